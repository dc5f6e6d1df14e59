"""Several cameras on one device. station/cameras.py states the promises."""

import json
import os
import random
import socket
import threading
import time
from collections import Counter
from dataclasses import replace

import cv2
import numpy as np
import pytest

from edge_ocr.config.file import load_config, parse_config
from edge_ocr.errors import ConfigError, SourceError
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.station import cameras, capture
from edge_ocr.station.console import Console
from tests.devices import FIRST_FRAME_TIME, until
from tests.scenes import photo, save

FOLDER = 'kind = "folder"\npath = "frames"'


def configure(device, **sources):
    """Each camera gets a reader of its own name."""
    text = f'[device]\nid = "bench"\n[mqtt]\nport = {device.port}\n'
    for name, keys in sources.items():
        text += f'[[source]]\nname = "{name}"\n{keys}\n'
        text += f'[[reader]]\nname = "{name}"\nsource = "{name}"\nconfirm = 1\n'
    device.path.write_text(text)


def recording(device, name, numbers_by_second):
    (device.folder / name).mkdir(exist_ok=True)
    for second, number in numbers_by_second.items():
        path = save(device.folder / name / f"{second:03}.png", photo(number))
        os.utime(path, (FIRST_FRAME_TIME + second,) * 2)
    return f'kind = "folder"\npath = "{name}"'


def stream(url, timeout=60):
    return f'kind = "video"\npath = "{url}"\ninterval = 0.05\ntimeout = {timeout}'


@pytest.fixture
def stalled():
    """The address of a camera that takes a connection, and then says nothing."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/"


def test_recordings_are_merged_by_time_and_each_goes_on_where_it_was(device, inbox):
    entry = recording(device, "entry", {1: "1001", 2: "1002", 5: "1005"})
    leave = recording(device, "exit", {3: "2003", 4: "2004", 6: "2006"})
    configure(device, entry=entry, exit=leave)
    device.run()
    recording(device, "exit", {7: "2007"})
    device.run()
    assert inbox.texts() == ["1001", "1002", "2003", "2004", "1005", "2006", "2007"]
    assert inbox.texts("entry/reading") == ["1001", "1002", "1005"]


def test_a_stalled_camera_holds_up_no_other(device, inbox, snapshots, stalled, monkeypatch):
    monkeypatch.setattr(cameras, "CLOSE_TIME", 0)
    snapshots.picture = photo("4711")
    configure(device, exit=stream(stalled), entry=stream(snapshots.url))
    with device.running():
        inbox.wait_for("entry/reading")
        snapshots.picture = photo("8150")
        inbox.wait_for("entry/reading")
    assert inbox.texts() == ["4711", "8150"]


def test_health_names_a_lost_camera_until_it_is_back(device, inbox, snapshots, monkeypatch):
    monkeypatch.setattr(capture, "REOPEN_DELAYS", ())
    monkeypatch.setattr(capture, "PATIENT_DELAY", 0.05)
    snapshots.picture = photo("4711")
    configure(device, entry=stream(snapshots.url), exit=FOLDER + "\nrepeat = true\ninterval = 0.1")

    def health():
        return json.loads(inbox.wait_for("/health").payload)

    with device.running():
        lost = until(lambda: (told := health())["cameras"]["exit"]["problem"] and told)
        device.show("8150")
        back = until(lambda: not (told := health())["cameras"]["exit"]["problem"] and told)
    assert lost["problems"]["exit"]["code"] == "no_camera"
    assert "camera 'exit'" in lost["problems"]["exit"]["reason"]
    assert (lost["problems"]["entry"], lost["cameras"]["entry"]["problem"]) == (None, None)
    assert back["cameras"]["entry"]["frame_rate"] > 0
    assert "8150" in inbox.texts("exit/reading")


def test_a_missing_recording_is_an_error_once_the_other_has_been_read(device, inbox):
    configure(device, gone='kind = "folder"\npath = "gone"', entry=FOLDER)
    device.show("4711")
    with pytest.raises(SourceError, match="camera 'gone': cannot list the folder"):
        device.run()
    assert inbox.texts() == ["4711"]


def test_cameras_are_changed_while_it_runs(device, inbox, snapshots, port):
    snapshots.picture = photo("4711")
    down = stream("http://127.0.0.1:1/")
    configure(device, entry=stream(snapshots.url), exit=down)
    console = Console(load_config(device.path))

    def change(**sources):
        configure(device, entry=stream(snapshots.url), **sources)
        console.ask(lambda station: station.reconfigure(load_config(device.path), {}))

    with device.running(console):
        until(lambda: console.camera("entry").is_working and console.camera("exit").trouble)
        change(exit=down + "\nrotate = 90")
        with pytest.raises(SourceError, match=r"camera 'exit'.*holds no images"):
            change(exit=FOLDER + "\nrepeat = true")
        assert console.camera("exit").settings.rotate == 90
        device.show("8150")
        change(yard=FOLDER + "\nrepeat = true\ninterval = 0.1")
        inbox.wait_for("yard/reading")
        assert list(console.status["cameras"]) == ["entry", "yard"]
        assert console.camera_of("yard").frame.name == "0000.png"


def test_a_reader_that_is_not_set_up_publishes_nothing_and_uses_up_no_frame(device, inbox, cli):
    device.configure("confirm = 1\nset_up = false")
    device.show("4711")
    device.run()
    assert (inbox.texts(), inbox.payloads("/config")) == ([], [])
    assert "has not been set up" in cli("doctor", device.path).out
    device.configure()
    device.run()
    assert inbox.texts() == ["4711"]


def test_a_long_lamp_lead_delays_no_stop(device, broker, pins):
    device.configure(source="repeat = true\nlamp = 17\nlamp_lead = 120")
    device.show("4711")
    with device.running():
        until(lambda: pins.pin(17).state)
    assert not pins.pin(17).state


def test_the_doctor_tries_each_camera_with_its_own_readers(device, broker, cli):
    entry = recording(device, "entry", {1: "1001"})
    configure(device, entry=entry, exit='kind = "folder"\npath = "gone"')
    told = cli("doctor", device.path)
    assert told.status == 1
    assert "FAILED   camera exit: cannot list" in told.out
    assert "entry: reading: 1001" in told.out
    assert "exit: reading" not in told.out


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('source = "b"', "", "'source' is missing; it must be one of a, b"),
        ('source = "b"', 'source = "c"', "source must be one of a, b, not 'c'"),
        ('[[source]]\nname = "b"', '[[source]]\nname = "a"', "two sources have the name 'a'"),
        ("path = 1", "path = 0", "'a' and 'b' cannot both use Pi camera 0"),
        ("path = 1", "path = 1\nlamp = 17", "cannot both use GPIO 17"),
        ("path = 1", "path = 1\nwatch = true", r"in \[\[source\]\] 2, watch is for a folder"),
    ],
)
def test_a_mistake_is_named(device, old, new, words):
    configure(device, a='kind = "picamera"\nlamp = 17', b='kind = "picamera"\npath = 1')
    device.path.write_text(device.path.read_text().replace(old, new))
    with pytest.raises(ConfigError, match=words):
        load_config(device.path)


class MoodyCamera:
    """It is quick, slow, failing or hung by turns, and numbers the frames that it gives."""

    def __init__(self, rng):
        self.mood = "quick"
        self.given = 0
        self.awake = threading.Event()
        self._rng = rng

    def next_frame(self):
        if self.mood == "hung":
            self.awake.wait()
        if self.mood == "failing":
            raise SourceError("it is unplugged")
        time.sleep(self._rng.uniform(0, 0.004) * (self.mood == "slow"))
        self.given += 1
        return Frame(np.zeros((8, 8), np.uint8), Moment.now(), str(self.given))

    def close(self):
        if self.mood == "hung":
            self.awake.wait()


@pytest.mark.parametrize("seed", range(3))
def test_whatever_the_others_do_a_working_camera_is_read(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    world = {name: MoodyCamera(random.Random(seed)) for name in "abc"}
    monkeypatch.setattr(capture, "open_source", lambda settings, *_, **__: world[settings.name])
    monkeypatch.setattr(capture, "REOPEN_DELAYS", ())
    monkeypatch.setattr(capture, "PATIENT_DELAY", 0.002)
    sources = [{"name": name, "kind": "video", "path": at} for at, name in enumerate(world)]
    tables = {"device": {"id": "x"}, "source": sources, "reader": [{"source": "a"}]}
    read = Counter()

    def note(source, frame):
        read[source.name] += 1
        assert int(frame.name) == read[source.name], "a frame was lost or read twice"
        return False

    config = parse_config(tables, tmp_path)
    device = cameras.Cameras(config, threading.Event(), {}, {}.get, note, list, has_page=False)
    for _ in range(15):
        for camera in world.values():
            camera.mood = rng.choice(["quick", "slow", "failing", "hung"])
            camera.awake.clear() if camera.mood == "hung" else camera.awake.set()
        wanted = {name: count + 5 for name, count in read.items()}

        def is_as_promised(name, wanted=wanted):
            trouble = device.figures()[name]["problem"]
            if world[name].mood in ("quick", "slow"):
                return read[name] >= wanted.get(name, 5) and not trouble
            return world[name].mood == "hung" or trouble == "it is unplugged"

        deadline = time.monotonic() + 30
        while not all(map(is_as_promised, world)):
            assert time.monotonic() < deadline
            device.read_next() or device.sleep(0.01)
    for camera in world.values():
        camera.awake.set()
    device.close()


def test_a_program_may_still_replace_the_one_source(device):
    config = load_config(device.path)
    turned = replace(config, source=replace(config.source, rotate=90))
    assert [source.rotate for source in turned.sources] == [90]


def test_two_videos_are_decoded_on_a_thread_each_to_save_memory(device, inbox):
    for name, number in (("a", "1001"), ("b", "2002")):
        picture = cv2.resize(photo(number), (320, 160))
        codec = cv2.VideoWriter.fourcc(*"MJPG")
        video = cv2.VideoWriter(str(device.folder / f"{name}.avi"), codec, 5, (320, 160), False)
        video.write(picture)
        video.release()
    configure(device, **{name: f'kind = "video"\npath = "{name}.avi"' for name in "ab"})
    device.run()
    assert sorted(inbox.texts()) == ["1001", "2002"]
    assert [source.decoder_threads for source in load_config(device.path).sources] == [1, 1]
