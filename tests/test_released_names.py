"""What the README and the docs of a released commit name still answers to that name."""

import subprocess
import sys
from importlib import import_module

import pytest

from edge_ocr.moved import MOVED

MODULES = (
    "benchmark",
    "build_models",
    "methods",
    "peers",
    "render_samples",
    "soak",
    "unseen_fonts",
)
COMMANDS = ("read", "run", "demo", "init", "doctor", "set-meter", "train", "teach", "evaluate")
NAMES = (
    *(f"edge_ocr:{name}" for name in ("read", "Reading", "Status", "Box", "Glyph", "ConfigError")),
    "edge_ocr:ModelError",
    "edge_ocr.matching.modelfile:load_model",
    "edge_ocr.vision.glyph:lone_glyph",
    "edge_ocr.publish.courier:Courier",
    "edge_ocr.station.journal:Journal",
    "edge_ocr.station.post:state_key",
    "edge_ocr.training.teacher:Teacher",
    "edge_ocr.training.wheels:fit_places",
    "edge_ocr.synthetic.studio:Studio",
    "edge_ocr.sources.video:LiveVideo",
    "edge_ocr.tracking.limits:Scale",
)


@pytest.mark.parametrize("name", NAMES)
def test_an_import(name):
    module, _, member = name.partition(":")
    assert callable(getattr(import_module(module), member))


def test_an_old_module_is_the_new_one_and_no_copy():
    for old, new in MOVED.items():
        assert import_module(f"edge_ocr.{old}") is import_module(f"edge_ocr.{new}")


@pytest.mark.parametrize("module", MODULES)
def test_a_tool(module):
    done = subprocess.run([sys.executable, "-m", f"tools.{module}", "--help"], capture_output=True)
    assert (done.returncode, done.stdout[:6]) == (0, b"usage:")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command(command, cli):
    assert cli(command, "--help").out.startswith(f"usage: edge-ocr {command}")
