"""The Raspberry Pi's camera, through picamera2."""

import contextlib
import logging
from collections.abc import Mapping
from types import ModuleType

from edge_ocr.errors import SourceError
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame

log = logging.getLogger(__name__)

_MANUAL_FOCUS = 0  # libcamera's AfModeEnum.Manual


class PiCamera:
    """Configured once: switching modes leaks the camera's memory."""

    def __init__(
        self, number: int, size: tuple[int, int], timeout: float, controls: Mapping[str, float]
    ) -> None:
        self._size, self._timeout = size, timeout
        picamera2 = import_picamera2()
        try:
            self._camera = picamera2.Picamera2(number)
        except (RuntimeError, IndexError, OSError) as cause:
            raise SourceError(f"camera {number} is absent or in use: {cause}") from cause
        try:
            # The first plane of YUV420 is the grey picture. Without the queue, no frame is stale.
            configuration = self._camera.create_video_configuration(
                main={"size": size, "format": "YUV420"},
                buffer_count=2,
                queue=False,
                controls=self._supported(controls),
            )
            self._camera.configure(configuration)
            self._camera.start()
        except (RuntimeError, OSError) as cause:
            self.close()
            raise SourceError(
                f"the camera cannot start at {size[0]} x {size[1]}: {cause}"
            ) from cause

    def next_frame(self) -> Frame:
        width, height = self._size
        try:
            planes = self._camera.capture_array("main", wait=self._timeout)
        except TimeoutError as cause:
            raise SourceError(f"the camera gave no frame in {self._timeout:g} s") from cause
        except (RuntimeError, OSError) as cause:
            raise SourceError(f"the camera failed: {cause}") from cause
        return Frame(planes[:height, :width].copy(), Moment.now(), "picamera")  # rows are padded

    def close(self) -> None:
        # A capture that timed out stays queued, and closing would wait behind it for ever.
        with contextlib.suppress(RuntimeError, OSError):
            self._camera.cancel_all_and_flush()
        with contextlib.suppress(RuntimeError, OSError):
            self._camera.close()

    def _supported(self, controls: Mapping[str, float]) -> dict[str, float]:
        lacking = controls.keys() - self._camera.camera_controls.keys()
        if lacking:
            log.warning("this camera has no control for %s", ", ".join(sorted(lacking)))
        chosen = {name: value for name, value in controls.items() if name not in lacking}
        if "LensPosition" in chosen:
            chosen["AfMode"] = _MANUAL_FOCUS
        if (exposure := int(chosen.get("ExposureTime", 0))) > 30_000:
            chosen["FrameRate"] = 1e6 / exposure  # or the frame's length would cut it short
        return chosen


def import_picamera2() -> ModuleType:
    try:
        import picamera2
    except ImportError as cause:
        raise SourceError(
            f"picamera2 cannot be imported ({cause}): run `sudo apt install python3-picamera2 "
            "--no-install-recommends`, and make the virtual environment with --system-site-packages"
        ) from cause
    except ValueError as cause:
        raise SourceError(
            f"picamera2 was built for another NumPy ({cause}): run `pip uninstall numpy "
            "opencv-python-headless` in the virtual environment, and use python3-opencv from apt"
        ) from cause
    return picamera2
