"""A folder with `watch`. sources/watched.py states the promises."""

import os
import random
import shutil
from collections import Counter

import cv2
import numpy as np
import pytest

from edge_ocr.sources import ledger, watched
from edge_ocr.sources.opening import SourceSettings, open_source
from tests.scenes import photo, save


class Clock:
    """Stands in for the time, and for the event that ends the wait after `seconds`."""

    def __init__(self):
        self.now = self.until = 0.0

    def monotonic(self):
        return self.now

    time = monotonic

    def wait(self, seconds):
        self.now += seconds
        return self.now > self.until


class Watcher:
    """A device that stores each frame's bookmark, and can be killed."""

    def __init__(self, tmp_path, clock):
        self.folder = tmp_path / "uploads"
        self.state_dir = tmp_path / "state"
        self.folder.mkdir()
        self.state_dir.mkdir()
        self.bookmark = None
        self._clock = clock
        self.restart()

    def restart(self):
        settings = SourceSettings(kind="folder", path=str(self.folder), watch=True)
        self._source = open_source(settings, self.bookmark, self.state_dir, self._clock)

    def frames(self, seconds=3.0, most=99):
        self._clock.until = self._clock.now + seconds
        found = []
        while len(found) < most and (frame := self._source.next_frame()):
            found.append(frame)
            self.bookmark = frame.bookmark
        return found

    def names(self, seconds=3.0):
        return [frame.name for frame in self.frames(seconds)]


@pytest.fixture
def watcher(tmp_path, monkeypatch):
    clock = Clock()
    monkeypatch.setattr(watched, "time", clock)
    return Watcher(tmp_path, clock)


def encoded(seed, kind=".jpg"):
    noise = np.random.default_rng(seed).integers(0, 256, (48, 48), np.uint8)
    return cv2.imencode(kind, noise)[1].tobytes()


class Upload:
    """A file that arrives in pieces. Some servers give it its full length first."""

    def __init__(self, path, content, is_reserved):
        self.path = path
        self.content = content
        self.sent = 0
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(bytes(len(content) * is_reserved))

    def send(self, count, now):
        with self.path.open("r+b") as file:
            file.seek(self.sent)
            self.sent += file.write(self.content[self.sent : self.sent + count])
        os.utime(self.path, (now, now))


@pytest.mark.parametrize("seed", range(8))
def test_each_upload_is_read_whole_and_once(watcher, seed):
    rng = random.Random(seed)
    uploads, under_way, frames = {}, [], []
    for step in range(150):
        act = rng.choice(["begin", "send", "send", "send", "wait", "kill", "touch", "again"])
        done = [one for one in uploads.values() if one not in under_way]
        if act == "begin":
            kind = rng.choice([".jpg", ".png"])
            name = f"{rng.choice(['', 'day/'])}{rng.randrange(10**9)}{kind}"
            uploads[name] = Upload(watcher.folder / name, encoded(step, kind), rng.random() < 0.3)
            under_way.append(uploads[name])
        elif act == "send" and under_way:
            upload = rng.choice(under_way)
            upload.send(rng.randrange(300, 2000), step)
            if upload.sent == len(upload.content):
                under_way.remove(upload)
        elif act == "kill":
            watcher.restart()
        elif act == "touch" and done:
            os.utime(rng.choice(done).path, (step, step))
        elif act == "again" and done:
            upload = rng.choice(done)
            upload.path.unlink()
            upload.path.write_bytes(upload.content)
        frames += watcher.frames(rng.choice([0.1, 0.1, 2]), most=rng.randrange(1, 4))
    for upload in under_way:
        upload.send(10**6, 999)
    frames += watcher.frames()
    whole = [frame for frame in frames if frame.picture is not None]
    assert Counter(frame.name for frame in whole) == Counter(list(uploads))
    for frame in whole:
        truth = cv2.imdecode(np.frombuffer(uploads[frame.name].content, np.uint8), 0)
        assert np.array_equal(frame.picture, truth)


def test_a_broken_file_is_reported_once_and_read_if_it_is_completed(watcher):
    (watcher.folder / "a.jpg").write_bytes(encoded(1)[:900])
    (watcher.folder / "b.jpg").write_bytes(encoded(2))
    assert watcher.names(30) == ["b.jpg"]
    (broken,) = watcher.frames(200)
    assert (broken.name, "cut short" in broken.error) == ("a.jpg", True)
    (watcher.folder / "a.jpg").write_bytes(encoded(1))
    assert [frame.error for frame in watcher.frames()] == [None]


def test_a_file_that_may_not_be_read_is_reported_once_and_read_when_it_may(watcher, monkeypatch):
    def forbidden(*_):
        raise PermissionError(13, "Permission denied")

    (watcher.folder / "a.jpg").write_bytes(encoded(1))
    with monkeypatch.context() as patch:
        patch.setattr(watched.Path, "open", forbidden)
        errors = [frame.error for frame in watcher.frames(200)]
    assert errors == ["cannot open the file: Permission denied"]
    assert [frame.error for frame in watcher.frames(70)] == [None]


def test_a_new_picture_under_an_old_name_is_read_and_a_moved_one_is_not(watcher):
    (watcher.folder / "now.jpg").write_bytes(encoded(1))
    assert watcher.names() == ["now.jpg"]
    (watcher.folder / "done").mkdir()
    (watcher.folder / "now.jpg").rename(watcher.folder / "done/1.jpg")
    (watcher.folder / "now.jpg").write_bytes(encoded(2))
    (watcher.folder / "next.jpg.part").write_bytes(encoded(3))
    assert watcher.names() == ["now.jpg"]


def test_a_folder_that_is_copied_to_another_card_is_not_read_again(watcher, tmp_path):
    for number in range(3):
        (watcher.folder / f"{number}.jpg").write_bytes(encoded(number))
    assert watcher.names() == ["0.jpg", "1.jpg", "2.jpg"]
    shutil.copytree(watcher.folder.rename(tmp_path / "old"), watcher.folder)
    watcher.restart()
    assert watcher.names() == []


def test_the_ledger_forgets_files_that_have_left(watcher, monkeypatch):
    monkeypatch.setattr(ledger, "SLACK", 2)
    (watcher.folder / "stays.jpg").write_bytes(encoded(99))
    names = watcher.names()
    for number in range(40):
        (path := watcher.folder / f"{number}.jpg").write_bytes(encoded(number))
        names += watcher.names()
        path.unlink()
    watcher.restart()
    assert (len(names), watcher.names()) == (41, [])
    assert sum(file.stat().st_size for file in watcher.state_dir.iterdir()) < 200


def test_a_device_stays_up_and_reads_nothing_twice_as_watch_goes_on_and_off(
    device, inbox, monkeypatch
):
    monkeypatch.setattr(watched, "SETTLING_TIME", 0.05)
    device.show("1001", "1002")
    device.run()
    device.configure(source="watch = true")
    with device.running():
        for number in ("1003", "1004"):
            save(device.frames / f"0-{number}.png", photo(number))
            while number not in inbox.wait_for("/reading").payload.decode():
                pass
    device.configure()
    device.show("1005")
    device.run()
    assert inbox.texts() == ["1001", "1002", "1003", "1004", "1005"]
