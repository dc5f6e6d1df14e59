"""Stands in for picamera2, with the habits that catch its users out."""

import time

import numpy as np


class Picamera2:
    """Each test subclasses it, with `scenes` to show. A scene of None is a hang."""

    scenes: list
    opened: list

    def __init__(self, camera_num=0):
        if any(not camera.closed for camera in self.opened):
            raise RuntimeError("Camera __init__ sequence did not complete.")
        self.camera_controls = {"ExposureTime": (), "AnalogueGain": ()}
        self.closed = self.started = self.job_pending = False
        self.opened.append(self)

    def create_video_configuration(self, main, buffer_count=6, queue=True, controls=None):
        return {"main": main, "queue": queue, "controls": controls or {}}

    def configure(self, configuration):
        if unknown := configuration["controls"].keys() - self.camera_controls.keys():
            raise RuntimeError(f"Control {unknown} is not advertised by libcamera")
        assert configuration["main"]["format"] == "YUV420"
        self.configuration = configuration

    def start(self):
        self.started = True

    def capture_array(self, name="main", wait=None):
        assert self.started
        scene = self.scenes.pop(0) if self.scenes else None
        if scene is None or self.job_pending:
            assert not isinstance(wait, bool | None), "this capture would wait for ever"
            self.job_pending = True
            time.sleep(wait)
            raise TimeoutError
        width, height = self.configuration["main"]["size"]
        stride = -(-width // 64) * 64
        planes = np.random.default_rng(0).integers(256, size=(height * 3 // 2, stride), dtype="u1")
        planes[:height, :width] = scene
        return planes

    def cancel_all_and_flush(self):
        self.job_pending = False

    def close(self):
        assert not self.job_pending, "closing would wait for ever behind the timed-out job"
        self.closed = True
