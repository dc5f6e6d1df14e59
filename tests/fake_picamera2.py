"""Stands in for picamera2 and libcamera, following picamera2.py and request.py, with a Camera
Module 3's sensor modes and lens, or a USB camera's formats."""

import time
from types import SimpleNamespace

import cv2
import numpy as np

libcamera = SimpleNamespace(ColorSpace=SimpleNamespace(Sycc=lambda: "sYCC"))

SENSOR = (4608, 2592)
MODES = [
    {"size": (1536, 864), "bit_depth": 10, "crop_limits": (768, 432, 3072, 1728)},
    {"size": (2304, 1296), "bit_depth": 10, "crop_limits": (0, 0, *SENSOR)},
    {"size": SENSOR, "bit_depth": 10, "crop_limits": (0, 0, *SENSOR)},
]
LAST_STEP, MOST_GAIN = 66_666, 8
PI_CONTROLS = ("ExposureTime", "AnalogueGain", "FrameDurationLimits")
LENS_CONTROLS = ("AfMode", "LensPosition")


class Picamera2:
    """Each test subclasses it, with `scenes` to show. A scene of None is a hang."""

    scenes: list
    opened: list
    controls = PI_CONTROLS
    usb_format = None
    crops = False
    """Whether a scene is what the whole sensor sees, and not already what the mode does."""
    cb = cr = 128
    dioptres = 1.0
    """Of the subject. The lens rests at 1."""
    exposure_needed = 10_000
    """Microseconds. Automatic exposure closes a third of the gap in each frame. As in
    libcamera's agc_channel.cpp, its time stops at the tuning file's last step, then gain rises."""

    def __init__(self, camera_num=0):
        if any(not camera.closed for camera in self.opened):
            raise RuntimeError("Camera __init__ sequence did not complete.")
        self.camera_controls = dict.fromkeys(self.controls, ())
        self.sensor_modes = [{"format": self.usb_format}] if self.usb_format else MODES
        self.closed = self.started = self.job_pending = False
        self.lens, self.exposure, self.focus_cycles = 1.0, 10_000, 0
        self.fixed_time = 0
        self.opened.append(self)

    def create_video_configuration(
        self, main, colour_space=None, buffer_count=6, controls=None, queue=True, sensor=None
    ):
        if "FrameDurationLimits" in self.camera_controls:
            controls = {"FrameDurationLimits": (33333, 33333)} | controls
        usual = "Rec709" if main["size"] >= (1280, 720) else "Smpte170m"
        return {
            "main": main,
            "colour_space": colour_space or usual,
            "queue": queue,
            "controls": controls,
            "sensor": sensor,
        }

    def configure(self, configuration):
        self.configuration = configuration
        self.set_controls(configuration["controls"])
        if self.usb_format:
            configuration["main"] = {"format": self.usb_format, "size": (410, 200)}
        wanted = (configuration["sensor"] or {}).get("output_size", configuration["main"]["size"])
        self.mode = min(MODES, key=lambda mode: _score(mode["size"], wanted))

    def camera_configuration(self):
        return self.configuration

    def set_controls(self, controls):
        if unknown := controls.keys() - self.camera_controls.keys():
            raise RuntimeError(f"Control {unknown} is not advertised by libcamera")
        self.fixed_time = controls.get("ExposureTime", self.fixed_time)
        if controls.get("AfMode") == 0:
            self.lens = controls["LensPosition"]

    def start(self):
        self.started = True

    def autofocus_cycle(self, wait=None):
        self.set_controls({"AfMode": 1})
        self.lens, self.focus_cycles = self.dioptres, self.focus_cycles + 1
        return True

    def capture_metadata(self, wait=None):
        self._expose()
        return {
            "ExposureTime": self.time,
            "AnalogueGain": self.exposure / self.time,
            "LensPosition": self.lens,
        }

    def capture_array(self, name="main", wait=None):
        assert self.started
        scene = self.scenes.pop(0) if self.scenes else None
        if scene is None or self.job_pending:
            assert not isinstance(wait, bool | None), "this capture would wait for ever"
            self.job_pending = True
            time.sleep(wait)
            raise TimeoutError
        return self._buffer(self._seen(scene))

    def cancel_all_and_flush(self):
        self.job_pending = False

    def close(self):
        assert not self.job_pending, "closing would wait for ever behind the timed-out job"
        self.closed = True

    def _expose(self):
        longest = self.configuration["controls"].get("FrameDurationLimits", (0, 33333))[1]
        limit = min(self.fixed_time or LAST_STEP, longest)
        wanted = min(max(self.exposure_needed, limit if self.fixed_time else 0), MOST_GAIN * limit)
        self.exposure += (wanted - self.exposure) / 3
        self.time = limit if self.fixed_time else min(self.exposure, limit)

    def _seen(self, scene):
        self._expose()
        if self.crops:
            x, y, width, height = np.multiply(self.mode["crop_limits"], scene.shape[1]) // SENSOR[0]
            scene = scene[y : y + height, x : x + width]
        scene = cv2.resize(scene, self.configuration["main"]["size"])
        if blur := abs(self.lens - self.dioptres):
            scene = cv2.GaussianBlur(scene, (0, 0), blur)
        return cv2.convertScaleAbs(scene, alpha=self.exposure / self.exposure_needed)

    def _buffer(self, scene):
        (height, width), kind = scene.shape, self.configuration["main"]["format"]
        if kind == "MJPEG":
            return np.dstack([scene] * 3)
        if kind == "YUYV" or self.configuration["colour_space"] != "sYCC":
            scene = cv2.convertScaleAbs(scene, alpha=219 / 255, beta=16)
        stride, junk = -(-width // 64) * 64, np.random.default_rng(0).integers
        shape = (height, stride, 2) if kind == "YUYV" else (height * 3 // 2, stride, 1)
        planes = junk(256, size=shape, dtype="u1")
        planes[:height, :width, 0] = scene
        if kind == "YUYV":
            planes[:height, :width:2, 1], planes[:height, 1:width:2, 1] = self.cb, self.cr
        else:
            halves = planes[height:].reshape(2, height // 2, stride // 2)
            halves[0, :, : width // 2], halves[1, :, : width // 2] = self.cb, self.cr
        return planes if kind == "YUYV" else planes[..., 0]


def _score(mode, wanted):
    """A mode that is too small costs eight times what one too large does, and shape costs most."""
    gaps = [*np.subtract(wanted, mode), 1500 * (wanted[0] / wanted[1] - mode[0] / mode[1])]
    return sum(2 * gap if gap > 0 else -gap / 4 for gap in gaps)
