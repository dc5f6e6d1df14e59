"""A device to configure and run, and the inbox that hears it."""

import json
import os
import subprocess
import sys
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from paho.mqtt.publish import single

from edge_ocr.config.file import load_config
from edge_ocr.station import loop
from tests.scenes import blank, photo, save

FIRST_FRAME_TIME = 1_700_000_000


def until(condition, seconds=30):
    """Wait for `condition` to give something true, and give that."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)
    return found


class Device:
    def __init__(self, folder, port):
        self.folder, self.port = folder, port
        self.path = folder / "device.toml"
        self.frames = folder / "frames"
        self.frames.mkdir(parents=True)
        self._count = 0
        self._processes = []
        self.configure()

    def configure(self, reader="confirm = 1", source="", mqtt="", device="", rest=""):
        source = source if "kind" in source else f'kind = "folder"\npath = "frames"\n{source}'
        self.path.write_text(
            f'[device]\nid = "bench"\n{device}\n[source]\n{source}\n[[reader]]\n{reader}\n'
            f"[mqtt]\nport = {self.port}\n{mqtt}\n{rest}\n"
        )

    def show(self, *scenes, seconds_apart=60):
        """Add frames: each a picture, a number to write, or None for an empty scene."""
        for scene in scenes:
            if scene is None or isinstance(scene, str):
                scene = blank() if scene is None else photo(scene, seed=self._count)
            path = save(self.frames / f"{self._count:04}.png", scene)
            os.utime(path, (FIRST_FRAME_TIME + seconds_apart * self._count,) * 2)
            self._count += 1

    def run(self, stop=None):
        loop.run(load_config(self.path), stop or threading.Event())

    @contextmanager
    def running(self, console=None):
        """Run on a thread of this process for as long as the block lasts."""
        stop = threading.Event()
        arguments = load_config(self.path), stop, console
        with ThreadPoolExecutor(1) as pool:
            outcome = pool.submit(loop.run, *arguments)
            try:
                yield
            finally:
                stop.set()
                outcome.result(30)

    def start(self, **environment):
        process = subprocess.Popen(
            [sys.executable, "-m", "edge_ocr", "run", self.path],
            stderr=subprocess.PIPE,
            text=True,
            env={**os.environ, **environment},
        )
        self._processes.append(process)
        return process

    def kill(self):
        for process in self._processes:
            process.kill()
            process.wait()
            process.stderr.close()


class Inbox:
    def __init__(self, queue, port):
        self._queue, self._port = queue, port
        self.messages = []

    def wait_for(self, ending, payload=None):
        """The next message whose topic has this ending."""
        while True:
            message = self._queue.get(timeout=30)
            self.messages.append(message)
            if message.topic.endswith(ending) and payload in (None, message.payload.decode()):
                return message

    def payloads(self, ending):
        """Of all such messages that the broker has taken so far."""
        marker = f"marker/{uuid.uuid4()}"
        single(marker, "x", qos=1, hostname="127.0.0.1", port=self._port)
        self.wait_for(marker)
        texts = [m.payload.decode() for m in self.messages if m.topic.endswith(ending)]
        return [json.loads(text) if text.startswith("{") else text for text in texts]

    def texts(self, ending="/reading"):
        return [payload["text"] for payload in self.payloads(ending)]
