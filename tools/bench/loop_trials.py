"""What the loop costs: its memory, its start, and a frame in which nothing has changed."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np

from edge_ocr import read
from edge_ocr.arrays import Grey
from edge_ocr.config.file import load_config
from edge_ocr.demo import COUNTER
from edge_ocr.demo.broker import free_port
from edge_ocr.demo.subscriber import subscription
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.folder import FolderSource
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.images import images_in, load_image
from edge_ocr.station.loop import run
from tools.bench.gate_trials import gate_photos
from tools.bench.meter_trials import FACE
from tools.bench.rig import DEMO, ROOT, configured, in_a_frame, print_table, run_device
from tools.mosquitto import Mosquitto

STILL_FRAMES = 500
STARTS = 7


def loop(data: Path) -> None:
    gate = [photo.path for photo in gate_photos(data)]
    meter = {"profile": "meter", "digits": 6}
    scenes: dict[str, tuple[dict[str, Any], list[Path]]] = {
        "`meter` with its region": ({**meter, "box": COUNTER}, images_in(FACE)),
        "`meter` with none": (meter, images_in(data / "meter-sequence")[::8]),
        "`pin`": ({"profile": "pin"}, images_in(DEMO / "pin") * 5),
        "`plate`": ({"profile": "plate"}, gate[::3]),
        "`digits`": ({"profile": "digits"}, images_in(data / "printed-kannada")[::3]),
        "`text`": ({"profile": "text"}, images_in(data / "pages")),
    }
    rows = (
        [title, *_costs([in_a_frame(load_image(path)) for path in paths], options)]
        for title, (options, paths) in scenes.items()
    )
    print_table(
        ["Reader", "Peak MiB", "First reading, s", "Over the imports", "Unchanged frame, ms"], rows
    )
    size = sum(path.stat().st_size for path in (ROOT / "models").iterdir() if path.suffix != ".md")
    print(f"\nAll models: {size / 1e6:.2f} MB")


def _costs(pictures: Sequence[Grey], options: Mapping[str, Any]) -> list[str]:
    whole = run_device([(picture, time.time()) for picture in pictures], options)
    legible = next(picture for picture in pictures if read(picture, **options).accepted)
    starts = [(_start_up(legible, options), _bare_imports()) for _ in range(STARTS)]
    start, bare = map(median, zip(*starts, strict=True))
    still = 1000 * _unchanged(legible, options)
    return [f"{whole.peak_mib}", f"{start:.2f}", f"{start / bare:.1f}", f"{still:.2f}"]


def _bare_imports() -> float:
    """From starting Python until it has the libraries that any such program needs."""
    command = [sys.executable, "-uc", "import cv2, numpy, paho.mqtt.client, sqlite3; print()"]
    started = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout and process.stdout.readline()
        return time.monotonic() - started


def _start_up(picture: Grey, options: Mapping[str, Any]) -> float:
    """From starting `edge-ocr run` until a subscriber has its first reading."""
    with tempfile.TemporaryDirectory() as name, ExitStack() as cleanup:
        home, port = Path(name), free_port()
        for frame in ("1.jpg", "2.jpg"):  # a meter's first value waits for a second frame
            cv2.imwrite(str(home / frame), picture)
        config = configured(home, port, {**options, "confirm": 1})
        (broker := Mosquitto(home, port)).start()
        cleanup.callback(broker.stop)
        inbox = cleanup.enter_context(subscription(port, "+/+/+/reading"))
        command, started = [sys.executable, "-m", "edge_ocr", "run", str(config)], time.monotonic()
        with subprocess.Popen(command, stderr=subprocess.DEVNULL):
            json.loads(inbox.get(timeout=30).payload)
            return time.monotonic() - started


def _unchanged(picture: Grey, options: Mapping[str, Any]) -> float:
    """One whole turn of the loop, fed decoded frames that differ by a camera's noise."""
    rng, asked = np.random.default_rng(0), []
    noisy = [cv2.add(picture, rng.normal(0, 2, picture.shape), dtype=cv2.CV_8U) for _ in range(8)]

    def frames() -> Iterator[Frame | None]:
        for number in range(STILL_FRAMES):
            asked.append(time.perf_counter())
            yield Frame(noisy[number % len(noisy)], Moment.now(), "camera")
        yield None

    with tempfile.TemporaryDirectory() as name, ExitStack() as cleanup:
        home, port = Path(name), free_port()
        (broker := Mosquitto(home, port)).start()
        cleanup.callback(broker.stop)
        cleanup.enter_context(patch.object(FolderSource, "next_frame", frames().__next__))
        source = {"kind": "folder", "path": str(FACE)}
        run(load_config(configured(home, port, options, source=source)), threading.Event())
    return median(after - before for before, after in pairwise(asked))
