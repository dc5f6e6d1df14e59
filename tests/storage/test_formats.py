"""What a device stored with format version 1 opens whole. Never remake the files in formats/."""

import shutil
from contextlib import closing
from pathlib import Path

import pytest

from edge_ocr.channels.taught import current_models
from edge_ocr.cli.run import run_device
from edge_ocr.config.file import load_config
from edge_ocr.matching.modelfile import load_model
from edge_ocr.station.recorder import Recorder
from edge_ocr.storage.lookup import Lookup
from edge_ocr.storage.outbox import Outbox
from edge_ocr.teaching.teacher import Teacher
from tests.meters import frame
from tests.scenes import photo, save


@pytest.fixture
def stored(tmp_path, port):
    folder = shutil.copytree(Path(__file__).parents[1] / "formats/1", tmp_path / "device")
    path = folder / "device.toml"
    path.write_text(path.read_text("utf-8").replace("18898", str(port)), "utf-8")
    return path


def test_the_outbox_is_delivered_and_the_model_and_its_lesson_read(stored, inbox, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    save(stored.parent / "frames/1.png", photo("42S7S0"))
    run_device(stored)
    (kept,), (new,) = (inbox.payloads(f"frozen/{name}/reading") for name in ("water", "ticket"))
    assert (kept["seq"], kept["value"], kept["unit"]) == (1, 160.7, "m³")
    assert (new["seq"], new["text"]) == (2, "425750")

    config = load_config(stored)
    ticket, state = config.reader("ticket"), config.device.state_dir
    assert [lesson.labels for lesson in Teacher(ticket, state).lessons] == [[*"425750"]]
    (taught,) = current_models(ticket, state)
    assert (taught.projection != load_model(ticket.model).projection).any()


def test_the_meter_remembers_its_value(stored, inbox, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    save(stored.parent / "frames/1.png", frame(1200))
    run_device(stored)
    assert inbox.texts("water/reading") == ["00160.7"]
    assert "160.7" in inbox.payloads("water/rejected")[0]["reason"]


def test_the_history_begins_with_what_version_1_knew(stored):
    with closing(Outbox(stored.parent / "state")) as outbox:
        Recorder(load_config(stored), outbox, None)
    with closing(Outbox(stored.parent / "state")) as outbox:
        Recorder(load_config(stored), outbox, None)
        (entry,), latest = (
            Lookup(outbox).newest("water", 9),
            Lookup(outbox).latest("water", "meter/1"),
        )
        assert (entry.value, outbox.fate_of(entry.seq), latest["text"]) == (
            160.7,
            "waiting",
            "00160.7",
        )
        assert outbox.rows("PRAGMA user_version") == [(4,)]
