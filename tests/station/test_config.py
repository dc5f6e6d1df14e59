import re
from dataclasses import fields
from pathlib import Path

import pytest

from edge_ocr import Box, ConfigError
from edge_ocr.config import file
from edge_ocr.config.file import load_config

GOOD = """\
[device]
id = "ಪಂಪ್-1"
[source]
kind = "folder"
path = "frames"
[[reader]]
name = "main"
box = [1, 2, 30, 40]
[mqtt]
port = 1884
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_any_editor_may_save_it(tmp_path, encoding, newline):
    (tmp_path / "a.toml").write_bytes(GOOD.replace("\n", newline).encode(encoding))
    config = load_config(tmp_path / "a.toml")
    assert (config.device.id, config.mqtt.port) == ("ಪಂಪ್-1", 1884)
    assert config.readers[0].box == Box(1, 2, 30, 40)
    assert config.source.path == str(tmp_path / "frames")
    assert config.device.state_dir == tmp_path / "state"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("port", "prot", r"in \[mqtt\], unknown key 'prot'; did you mean 'port'"),
        ("port", "interval", r"it belongs in \[source\]"),
        ("[mqtt]", "[mqqt]", "did you mean 'mqtt'"),
        ("1884", '"1884"', "port = '1884': expected a whole number, got text"),
        ("1884", "99999", "port must be from 1 to 65535"),
        ('"folder"', '"webcam"', "kind must be one of folder, picamera, video"),
        ('path = "frames"', "", "needs a path"),
        ('id = "ಪಂಪ್-1"', "", "'id' is missing"),
        ('"main"', '"a/b"', "cannot have '/'"),
        ("ಪಂಪ್-1", "#", "cannot have '#'"),
        ("[[reader]]", "[reader]", "double brackets"),
        ("[mqtt]", '[[reader]]\nname = "main"\n[mqtt]', "two readers have the name 'main'"),
        (", 40]", "]", "box = "),
        ('"main"', "“main”", "line 7.*straight quotes"),
        ("port = ", "port =\xa0", "line 10.*no-break"),
        ("[device]", "```toml\n[device]", "line 1.*remove the lines with ```"),
        ("[device]", "version = 2\n[device]", "format version 2"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, words):
    (tmp_path / "a.toml").write_text(GOOD.replace(old, new))
    with pytest.raises(ConfigError, match=rf"a\.toml: .*{words}"):
        load_config(tmp_path / "a.toml")


def test_init_writes_a_valid_file_and_never_overwrites(cli, tmp_path):
    path = tmp_path / "new.toml"
    assert cli("init", path).status == 0
    assert load_config(path).source.kind == "picamera"
    path.write_text("mine")
    assert cli("init", path).status == 2
    assert path.read_text() == "mine"


def test_the_manual_names_every_key():
    docs = Path(__file__).parents[2] / "docs"
    pages = ("configuration.md", "web.md", "webhooks.md")
    manual = "".join((docs / page).read_text("utf-8") for page in pages)
    keys = {field.name for table in file._TABLES.values() for field in fields(table)}
    assert [key for key in sorted(keys) if not re.search(rf"`{key}\b", manual)] == []
