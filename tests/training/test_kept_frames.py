import numpy as np
import pytest

from edge_ocr.channels.kept import KeptFrames, kept_folder, kept_frames
from edge_ocr.config.file import ReaderSettings
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame

HOUR = 3600


def frame_of(scene, time):
    """Each number is a scene of its own, in a light that changes with the time."""
    blocks = np.random.default_rng(scene).integers(40, 160, (6, 8))
    picture = (blocks + time % 50).astype(np.uint8).repeat(10, axis=0).repeat(10, axis=1)
    return Frame(picture, Moment.now()._replace(time=float(time)), "frame")


def refused(text="12", code="unsure"):
    return Reading("digits", Status.REJECTED, "it is not clear", text, reason_code=code)


def accepted(text):
    return Reading("digits", Status.ACCEPTED, text=text)


def keeper(state_dir, most):
    settings = ReaderSettings(keep_frames=most)
    return KeptFrames(settings, state_dir), kept_folder(settings, state_dir)


def test_nothing_is_kept_unasked_and_turning_it_off_deletes_all(tmp_path):
    for most, count in ((0, 0), (5, 2), (0, 0)):
        kept, _ = keeper(tmp_path, most)
        kept.see(frame_of(1, 0), refused())
        kept.correct("13")
        assert len([path for path in tmp_path.rglob("*") if path.is_file()]) == count


def test_a_scene_is_kept_once_and_only_if_it_could_be_labelled(tmp_path):
    kept, folder = keeper(tmp_path, 5)
    for hour in range(4):
        kept.see(frame_of(1, hour * HOUR + hour), refused())
    kept.see(frame_of(2, 5 * HOUR), accepted("12"))
    kept.see(frame_of(3, 6 * HOUR), refused(code="dark"))
    kept.see(frame_of(4, 7 * HOUR), Reading("digits", Status.EMPTY, "nothing is there"))
    assert [one.time for one in kept_frames(folder)] == [0]


def test_a_correction_is_kept_with_the_frame_that_was_misread(tmp_path):
    kept, folder = keeper(tmp_path, 5)
    kept.see(frame_of(1, 10), accepted("18"))
    kept.see(frame_of(2, 11), accepted("77"))
    kept.correct("13", guess="18")
    kept.correct("77", guess="77")
    kept.correct("45", guess="long gone")
    assert [(one.time, one.guess, one.correction) for one in kept_frames(folder)] == [
        (10, "18", "13")
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_set_stays_bounded_and_whole_and_keeps_its_corrections(tmp_path, seed):
    rng = np.random.default_rng(seed)
    kept, folder = keeper(tmp_path, 6)
    kept.see(frame_of(99, 0), accepted("18"))
    kept.correct("13")
    for time in rng.integers(1, HOUR, 60).cumsum().tolist():
        kept.see(frame_of(int(rng.integers(20)), time), refused(str(rng.integers(3))))
        if rng.random() < 0.1:
            kept, _ = keeper(tmp_path, 6)
            (folder / "torn.json").write_text("{")
        frames = kept_frames(folder)
        assert {path.stem for path in folder.glob("*.jpg")} == {one.key for one in frames}
        assert len(frames) <= 6
    assert len(frames) == 6
    assert frames[0].correction == "13"


def test_a_disk_that_cannot_be_written_to_does_not_stop_the_reading(tmp_path, caplog):
    (tmp_path / "state").write_text("a file, where a folder should be")
    kept, _ = keeper(tmp_path / "state", 5)
    kept.see(frame_of(1, 0), refused())
    assert "could not be kept" in caplog.text
