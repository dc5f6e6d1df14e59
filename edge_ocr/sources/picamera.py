"""The Raspberry Pi's camera, through picamera2."""

import contextlib
import logging
import math
import time
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.colour import chroma_of, unless_grey
from edge_ocr.errors import SourceError
from edge_ocr.files import write_atomically
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.images import as_grey
from edge_ocr.sources.levels import at_full_range, stretched

log = logging.getLogger(__name__)

_PACKED = ("YUYV", "YVYU", "UYVY", "VYUY")
_MANUAL_FOCUS = 0  # libcamera's AfModeEnum.Manual
_VIDEO_FRAME = 33_333
"""Microseconds. A video configuration holds each frame, and so each exposure, to this."""

STEADY, STEADY_FRAMES, SETTLING_TIME = 0.03, 6, 4.0
"""Exposure has settled when it has changed by less than that share for so many frames, which is
more than a sensor lags behind its controls. It is waited for so many seconds at the most."""

EXPOSURE_CHECK = 10.0
"""Seconds between looks at the light, each of which costs a frame."""
GAIN_TO_FIX, GAIN_TO_RELEASE = 1.3, 1.15
"""Just above a sensor's least gain, which is up to 1.12."""


class CameraOptions(NamedTuple):
    whole_sensor: bool = False
    longest_exposure: float | None = None
    """Milliseconds."""
    has_lamp: bool = False
    focuses_once: bool = False
    lens_file: Path | None = None
    """Keeps the focus that was found, over restarts."""
    in_colour: bool = False


class PiCamera:
    """Configured once: switching modes leaks the camera's memory."""

    def __init__(
        self,
        number: int,
        size: tuple[int, int],
        timeout: float,
        controls: Mapping[str, float],
        options: CameraOptions = CameraOptions(),  # noqa: B008
    ) -> None:
        self._timeout, self._options, self._is_new = timeout, options, True
        is_automatic = not controls.keys() & {"ExposureTime", "AnalogueGain"}
        self._longest = round(1000 * (options.longest_exposure or 0)) * is_automatic
        self._is_at_longest, self._exposure_check_due = False, 0.0
        picamera2 = import_picamera2()
        try:
            self._camera = picamera2.Picamera2(number)
        except (RuntimeError, IndexError, OSError) as cause:
            raise SourceError(f"camera {number} is absent or in use: {cause}") from cause
        self._must_focus = options.focuses_once and "AfMode" in self._camera.camera_controls
        if self._must_focus and (position := _stored_position(options.lens_file)) is not None:
            controls, self._must_focus = {**controls, "LensPosition": position}, False
        try:
            self._camera.configure(self._configuration(size, controls))
            self._stream = self._camera.camera_configuration()["main"]
            self._camera.start()
        except (RuntimeError, OSError) as cause:
            self.close()
            raise SourceError(
                f"the camera cannot start at {size[0]} x {size[1]}: {cause}"
            ) from cause

    def next_frame(self) -> Frame:
        try:
            if self._is_new or self._options.has_lamp:
                self._let_exposure_settle()
            if self._options.has_lamp or time.monotonic() >= self._exposure_check_due:
                self._keep_to_longest_exposure()
            if self._must_focus:
                self._focus()
            pixels, self._is_new = self._camera.capture_array("main", wait=self._timeout), False
        except TimeoutError as cause:
            raise SourceError(f"the camera gave no frame in {self._timeout:g} s") from cause
        except (RuntimeError, OSError) as cause:
            raise SourceError(f"the camera failed: {cause}") from cause
        chroma = self._chroma(pixels) if self._options.in_colour else None
        return Frame(self._grey(pixels), Moment.now(), "picamera", chroma=chroma)

    def close(self) -> None:
        # A capture that timed out stays queued, and closing would wait behind it for ever.
        with contextlib.suppress(RuntimeError, OSError):
            self._camera.cancel_all_and_flush()
        with contextlib.suppress(RuntimeError, OSError):
            self._camera.close()

    def _configuration(self, size: tuple[int, int], controls: Mapping[str, float]) -> Any:
        import libcamera

        sensor = {}
        if self._options.whole_sensor and (mode := _widest(self._camera.sensor_modes, size[0])):
            sensor = {"output_size": mode["size"], "bit_depth": mode["bit_depth"]}
            size = size[0], 2 * round(size[0] * mode["size"][1] / mode["size"][0] / 2)
        # The first plane of YUV420 is the grey picture, and in sYCC its white is 255, not 235.
        # Without the queue, no frame is stale.
        return self._camera.create_video_configuration(
            main={"size": size, "format": "YUV420"},
            colour_space=libcamera.ColorSpace.Sycc(),
            buffer_count=2,
            queue=False,
            controls=self._supported(controls),
            sensor=sensor,
        )

    def _supported(self, controls: Mapping[str, float]) -> dict[str, Any]:
        known = self._camera.camera_controls
        if lacking := controls.keys() - known.keys():
            log.warning("this camera has no control for %s", ", ".join(sorted(lacking)))
        chosen: dict[str, Any] = {name: controls[name] for name in controls if name in known}
        if "LensPosition" in chosen:
            chosen["AfMode"] = _MANUAL_FOCUS
        longest = chosen.get("ExposureTime") or round(1000 * (self._options.longest_exposure or 0))
        if longest > 0.9 * _VIDEO_FRAME and "FrameDurationLimits" in known:
            chosen["FrameDurationLimits"] = _VIDEO_FRAME, round(1.1 * longest)
        return chosen

    def _let_exposure_settle(self) -> None:
        deadline, last, steady = time.monotonic() + SETTLING_TIME, math.inf, 0
        while steady < STEADY_FRAMES and time.monotonic() < deadline:
            light = self._light()
            steady, last = (steady + 1) * (abs(light - last) <= STEADY * light), light

    def _keep_to_longest_exposure(self) -> None:
        """libcamera's automatic exposure stops at 67 ms, and knows no lower limit than a frame.

        So in poor light the time is fixed at the longest, and only the gain stays automatic.
        """
        self._exposure_check_due = time.monotonic() + EXPOSURE_CHECK
        if not (self._longest and "ExposureTime" in self._camera.camera_controls):
            return
        gain_needed = self._light() / self._longest
        is_dim = gain_needed > (GAIN_TO_RELEASE if self._is_at_longest else GAIN_TO_FIX)
        if is_dim != self._is_at_longest:
            self._is_at_longest = is_dim
            self._camera.set_controls({"ExposureTime": self._longest * is_dim})  # 0 is automatic
            self._let_exposure_settle()

    def _light(self) -> float:
        told = self._camera.capture_metadata(wait=self._timeout)
        return told.get("ExposureTime", 1) * told.get("AnalogueGain", 1)

    def _focus(self) -> None:
        """If it finds nothing to focus on, it tries again at the next start."""
        self._must_focus = False
        if not self._camera.autofocus_cycle(wait=max(self._timeout, 10)):
            log.warning("the camera could not focus; light the subject, or set focus in metres")
            return
        position = self._camera.capture_metadata(wait=self._timeout)["LensPosition"]
        self._camera.set_controls({"AfMode": _MANUAL_FOCUS, "LensPosition": position})
        if self._options.lens_file:
            with contextlib.suppress(OSError):  # a full disk must not stop the camera
                write_atomically(self._options.lens_file, f"{position}\n".encode())

    def _grey(self, pixels: Any) -> Grey:
        """For a USB camera libcamera chooses a format and a size of its own. Rows may be padded."""
        kind, (width, height) = self._stream["format"], self._stream["size"]
        if kind in _PACKED:  # always in video's range
            return stretched(pixels[:height, :width, int(kind[0] != "Y")].copy())
        if pixels.ndim == 3:
            return at_full_range(as_grey(pixels[..., 2::-1] if kind != "RGB888" else pixels))
        return pixels[:height, :width].copy()

    def _chroma(self, pixels: Any) -> Chroma | None:
        kind, (width, height) = self._stream["format"], self._stream["size"]
        if kind == "YUV420":  # under the grey rows lie Cb and then Cr, at half the size and stride
            blue, red = pixels[height:].reshape(2, height // 2, -1)[..., : width // 2]
        elif kind in _PACKED:
            rows = pixels[:height:2, :width, int(kind[0] == "Y")]
            blue, red = (rows[:, int(kind.index(plane) > 1) :: 2] for plane in "UV")
        else:
            return chroma_of(pixels[..., :3] if kind == "RGB888" else pixels[..., 2::-1].copy())
        return unless_grey(np.dstack([red, blue]))


def _widest(modes: list[dict[str, Any]], width: int) -> dict[str, Any] | None:
    """Of the sensor's modes that see the most, the smallest that is wide enough."""
    raw = [mode for mode in modes if "crop_limits" in mode]
    most = max((math.prod(mode["crop_limits"][2:]) for mode in raw), default=0)
    whole = [mode for mode in raw if math.prod(mode["crop_limits"][2:]) > 0.97 * most]
    whole.sort(key=lambda mode: (mode["size"][0], -mode["bit_depth"]))
    return next((mode for mode in whole if mode["size"][0] >= width), whole[-1] if whole else None)


def _stored_position(file: Path | None) -> float | None:
    try:
        return float(file.read_text()) if file else None
    except (OSError, ValueError):
        return None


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
            f"picamera2 was built for another NumPy ({cause}): run `pip uninstall numpy` in the "
            "virtual environment, so that apt's is used"
        ) from cause
    return picamera2
