"""Today's code opens what each release stored, and answers as that release did.

The folders here were written by the releases themselves, through tools/released. Never edit them.
"""

import io
import json
import shutil
from contextlib import chdir, closing, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from types import SimpleNamespace

import pytest

from edge_ocr.cli.main import main
from edge_ocr.config.file import load_config
from edge_ocr.demo.broker import free_port
from edge_ocr.storage.outbox import Outbox
from tools.mosquitto import PROGRAM, Mosquitto
from tools.released import story
from tools.released.device import BOXES, Device
from tools.released.shapes import breaks

HERE = Path(__file__).parent

VARYING = ("id", "visit", "time", "expires", "confidence", "glyphs", "plates", "raw", "frames")
"""The fields of a payload that differ from run to run, or with the models."""


class InProcess(Device):
    def call(self, *words):
        if words[0] == "run":
            return super().call(*words)
        with chdir(self.folder), redirect_stdout(io.StringIO()) as output:
            try:
                status = main([str(word) for word in words])
            except SystemExit as stop:
                status = stop.code
        return status, output.getvalue()


@pytest.fixture(scope="module", params=["0371bc5", "573f432", "56dd005"])
def release(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgraded") / "device"
    shutil.copytree(HERE / request.param / "device", folder)
    results = json.loads((HERE / request.param / "results.json").read_text("utf-8"))
    return SimpleNamespace(name=request.param, device=InProcess(HERE.parents[1], folder), **results)


@pytest.fixture(scope="module")
def today(release, tmp_path_factory):
    if PROGRAM is None:
        pytest.skip("this needs Mosquitto")
    config = release.device.folder / "device.toml"
    lasting = config.read_text("utf-8").replace("[device]", "[device]\nhistory_days = 9000")
    config.write_text(lasting, "utf-8")
    broker = Mosquitto(tmp_path_factory.mktemp("broker"), free_port())
    broker.start()
    try:
        results = story.running(release.device, release.start, broker.port, release.has_screens)
    finally:
        broker.stop()
    return SimpleNamespace(**results)


def changes(old, new, path=""):
    """The values in `old` that `new` no longer has. A key that was not set may now have a value."""
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if isinstance(old, dict) and isinstance(new, dict):
        return [one for key in old for one in changes(old[key], new.get(key), f"{path} {key}")]
    return [] if old in (None, new) else [f"{path} was {old!r}, and is {new!r}"]


@pytest.mark.parametrize("name", ["init.toml", "device.toml"])
def test_a_configuration_keeps_its_meaning(release, name):
    folder = HERE / release.name / "device"
    settings = json.dumps(asdict(load_config(folder / name)), default=str)
    assert changes(release.settings[name], json.loads(settings.replace(f"{folder}/", ""))) == []


def test_the_commands_keep_their_flags_their_json_and_their_readings(release):
    now = story.command_line(release.device)
    assert [*breaks(release.shapes, now["shapes"])] == []
    sure = {name: text for name, text in release.accepted.items() if "doubtful" not in name}
    assert changes(sure, now["accepted"]) == []


def test_what_waited_in_the_outbox_arrives_unchanged(release, today):
    waited = release.events[: release.waiting]
    assert [list(event) for event in today.events[: len(waited)]] == waited


@pytest.mark.parametrize("reader", BOXES)
def test_a_reader_goes_on_from_its_state(release, today, reader):
    old, new = (
        [story.meaning(event) for event in run.events[release.waiting :] if reader in event[0]]
        for run in (release, today)
    )
    assert old
    assert changes(old, new) == []


def test_seq_goes_on_without_a_gap(today):
    assert [payload["seq"] for _, payload in today.events] == [*range(1, len(today.events) + 1)]


def test_the_history_is_whole(release, today):
    """The first release kept none, so its history is what waited in its outbox."""
    for _, payload in release.events[: release.waiting]:
        keys = ("time", "reader", "status", "text")
        then = [row for row in today.history if all(row[key] == payload[key] for key in keys)]
        assert len(then) == 1
        for row in release.history:
            if all(row[key] == payload[key] for key in keys):
                assert changes(row, then[0]) == []


def test_lessons_and_the_list_are_whole(release, today):
    assert changes([release.lessons, release.list], [today.lessons, today.list]) == []


@pytest.mark.parametrize("kind", ["http", "mqtt", "retained"])
def test_answers_keep_their_shapes(release, today, kind):
    assert [*breaks(getattr(release, kind), getattr(today, kind))] == []


def test_home_assistant_keeps_its_entities(release, today):
    keys = ("unique_id", "state_topic", "unit_of_measurement", "state_class")
    old = {topic: {key: one.get(key) for key in keys} for topic, one in release.entities.items()}
    assert changes(old, today.entities) == []


def steady(events):
    return [
        {"topic": topic} | {key: value for key, value in payload.items() if key not in VARYING}
        for topic, payload in events
    ]


def test_a_gate_s_and_a_kiosk_s_payloads_keep_their_values(release, today):
    """Each field of their readings, and of what people do at their screens."""
    if not hasattr(release, "acts"):
        pytest.skip("they were not recorded for this release")
    for reader in ("entry", "letters"):
        old, new = (
            [one for one in steady(run.events + run.acts) if one["reader"] == reader]
            for run in (release, today)
        )
        for one in old:
            del one["seq"]  # a reading may come before or after an act
        assert changes(old, new) == []


def test_the_screens_show_what_the_release_stored(release, today):
    if not hasattr(release, "stored"):
        pytest.skip("they were not recorded for this release")
    log, inside, use = "/api/gate/log", "/api/gate/inside", "/api/meter/use?edges=0,9e9"

    def logged(run):
        entries = run.stored[log]["entries"]
        return {one["seq"]: one for one in entries if 0 < (one["seq"] or 0) <= release.waiting}

    def vehicles(run):
        return sorted(
            (one["text"], one["time"], one["flat"]) for one in run.stored[inside]["entries"]
        )

    assert len(logged(release)) == 5
    assert changes(logged(release), logged(today)) == []
    assert vehicles(today) == vehicles(release)
    assert changes(release.stored[use], today.stored[use]) == []


def test_a_released_backup_restores_the_device_that_was_backed_up(tmp_path, cli):
    original = shutil.copytree(HERE / "56dd005/device", tmp_path / "original")
    (restored := tmp_path / "restored").mkdir()
    assert cli("restore", restored / "device.toml", HERE / "56dd005/backup.zip").status == 0

    def contents(folder):
        config = load_config(folder / "device.toml")
        state_dir = config.device.state_dir
        with closing(Outbox(state_dir)) as outbox:
            tables = ("outbox", "history", "attachments", "latest")
            rows = [outbox.rows(f"SELECT * FROM {table}") for table in tables]
            state = {key: outbox.state(key) for key in outbox.keys if key != "revision"}
            assert (outbox.depth, outbox.problem) == (10, None)
        files = [*state_dir.glob("lessons-*/*"), *state_dir.glob("reference-*")]
        files += [config.reader("entry").allow_list, config.reader("letters").pin_list]
        files += [config.reader("ticket").model]
        settings = repr(config).replace(str(state_dir), "state").replace(str(folder), "")
        return rows, state, {file.name: file.read_bytes() for file in files}, settings

    assert contents(restored) == contents(original)
