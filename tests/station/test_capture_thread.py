import threading

import cv2
import numpy as np

from edge_ocr.sources.opening import SourceSettings
from edge_ocr.station import capture


def test_one_thread_takes_every_frame_ahead_and_ends_with_its_capture(tmp_path, monkeypatch):
    """OpenCV leaks memory for each thread that has called it, so one for each frame is too many."""
    for number in range(20):
        cv2.imwrite(str(tmp_path / f"{number:02}.png"), np.full((40, 40), number, np.uint8))
    monkeypatch.setattr(capture, "_cores", lambda: {0, 1})
    takers, upright = set(), capture.upright

    def noting_the_thread(*arguments):
        takers.add(threading.current_thread())
        return upright(*arguments)

    monkeypatch.setattr(capture, "upright", noting_the_thread)
    camera = capture.Capture(SourceSettings(kind="folder", path=str(tmp_path)), None, bool)
    greys = [camera.next_frame(ahead=True).picture[0, 0] for _ in range(20)]
    camera.close()
    del camera

    assert greys == [*range(20)]
    (taker,) = takers - {threading.current_thread()}
    taker.join(10)
    assert not taker.is_alive()
