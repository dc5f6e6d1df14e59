"""One device with a meter, a kiosk, a gate and a ticket reader, driven from outside."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from paho.mqtt.publish import single

from edge_ocr.demo.broker import LOOPBACK, free_port
from edge_ocr.demo.subscriber import subscription

PICTURES = Path(__file__).parents[2] / "tests/released/pictures"
PASSWORD = "not-a-secret"
PATIENCE = 30

BOXES = {
    "water": (1280, 410, 449, 169),
    "letters": (0, 0, 1280, 720),
    "entry": (1280, 0, 664, 404),
    "ticket": (1280, 590, 360, 160),
}
Scene = Sequence[str | None]
"""What each reader sees, in the order of BOXES: the end of a picture's name, or nothing."""

Heard = list[tuple[str, Any]]
"""Topics and their payloads."""


class Device:
    """`tree` is the checkout whose edge-ocr runs it, and `folder` holds all that it stores."""

    def __init__(self, tree: Path, folder: Path) -> None:
        self.tree, self.folder, self.web_port = tree, folder, free_port()
        self._environment = {**os.environ, "PYTHONPATH": str(tree)}

    def python(self, *words: object) -> tuple[int, str]:
        """The exit status and the output."""
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(
            command, cwd=self.folder, env=self._environment, stdout=subprocess.PIPE, text=True
        )
        return done.returncode, done.stdout

    def call(self, *words: object) -> tuple[int, str]:
        return self.python("-m", "edge_ocr", *words)

    def play(self, scenes: Sequence[Scene], start: float, port: int) -> None:
        """Run on a folder of these frames, taken a second apart."""
        for at, scene in enumerate(scenes):
            path = self.draw(scene, f"frames/{start + at:.0f}.png")
            os.utime(path, (start + at,) * 2)
        if self.call("run", self.configure('path = "frames"', port))[0]:
            raise RuntimeError("the run failed")

    @contextmanager
    def watching(self, scene: Scene, port: int) -> Iterator[None]:
        """Run with the page on, in front of a scene that stands still."""
        self.draw(scene, "camera/still.png")
        (self.folder / "password").write_text(PASSWORD)
        web = f'[web]\nport = {self.web_port}\npassword_file = "password"\n'
        config = self.configure('path = "camera"\nrepeat = true\ninterval = 0.2', port, web)
        command = [sys.executable, "-m", "edge_ocr", "run", str(config)]
        with subprocess.Popen(command, cwd=self.folder, env=self._environment) as process:
            try:
                yield
            finally:
                process.send_signal(signal.SIGTERM)

    def configure(self, source: str, port: int, more: str = "") -> Path:
        """device.toml, with its source and its broker filled in."""
        text = (self.folder / "device.toml").read_text("utf-8")
        text = text.replace('path = "frames"', source).replace("port = 1883", f"port = {port}")
        (path := self.folder / "running.toml").write_text(text + more, "utf-8")
        return path

    def draw(self, scene: Scene, name: str) -> Path:
        frame = np.full((760, 1944), 220, np.uint8)
        for (reader, (x, y, width, height)), shown in zip(BOXES.items(), scene, strict=True):
            if shown:
                picture: Any = cv2.imread(f"{PICTURES}/{reader}-{shown}.jpg", cv2.IMREAD_GRAYSCALE)
                frame[y : y + height, x : x + width] = cv2.resize(picture, (width, height))
        (path := self.folder / name).parent.mkdir(exist_ok=True)
        cv2.imwrite(str(path), frame)
        return path


@contextmanager
def listening(port: int) -> Iterator[Heard]:
    """On leaving, the list holds all that the broker was given, or was retaining."""
    heard: Heard = []
    with subscription(port) as messages:
        yield heard
        single("end", "", qos=1, hostname=LOOPBACK, port=port)
        while (message := messages.get(timeout=PATIENCE)).topic != "end":
            text = message.payload.decode()
            heard.append((message.topic, json.loads(text) if text.startswith("{") else text))
