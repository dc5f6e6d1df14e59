"""The benchmarks that only meters have."""

import math
import random
import tempfile
import time
from collections.abc import Iterable
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.channels.taught import current_models
from edge_ocr.config.file import ReaderSettings
from edge_ocr.demo import COUNTER
from edge_ocr.matching.places import wheel_positions
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading
from edge_ocr.sources.images import images_in, load_image
from edge_ocr.synthetic.camera import Shot, photograph
from edge_ocr.synthetic.counters import Build, drum_counter, same_width
from edge_ocr.teaching.teacher import Teacher
from edge_ocr.training.evaluate import image_outcomes
from edge_ocr.training.labels import labelled_images
from tools.bench.meter_world import DAY, HOUR, Meter, shots
from tools.bench.rig import DEMO, in_a_frame, milliseconds, print_table, run_device
from tools.render_samples import face

FACE = DEMO / "face"
TAUGHT = 30
SPLITS = 3
COMPOSED_FRAMES = 200


def history(data: Path) -> None:
    """Real mounted meters, and pictures of simulated ones, through `run`."""
    rows = [
        *(_real(data / "mounted-water", confirm, 2) for confirm in (1, 2)),
        *(_real(data / "meter-sequence", confirm, 1) for confirm in (1, 2)),
        *(_real(data / "mounted-gas", confirm, 1) for confirm in (1, 2)),
        *(_composed(seed, interval) for seed, interval in enumerate((60, HOUR, DAY))),
    ]
    print_table(["Meter", "confirm", "Frames", "Published", "Wrong", "Up to date"], rows)


def _real(folder: Path, confirm: int, tolerance: int) -> list[object]:
    images = labelled_images(folder)
    first = images[0].columns
    reader: dict[str, Any] = {"digits": int(first.get("digits", 6)), "confirm": confirm}
    if "decimals" in first:
        reader["decimals"] = int(first["decimals"])
    if "dials" in first:
        reader["box"] = [int(first[key]) for key in "xywh"]
        reader["dials"] = [[*map(int, dial.split())] for dial in first["dials"].split(";")]
    times = (_seconds(image.columns["time"]) for image in images)
    frames = zip((np.asarray(cv2.imread(str(i.path))) for i in images), times, strict=True)
    shown = [int(image.text.replace(".", "")) for image in images]
    return [folder.name, confirm, *_scored(frames, shown, reader, tolerance)]


def _seconds(time: str) -> float:
    return float(time) if time.isdecimal() else datetime.fromisoformat(time).timestamp()


def _composed(seed: int, interval: float) -> list[object]:
    """A misread digit is drawn as that digit, and a refused frame as fog."""
    meter = Meter(interval, 6, 1, "drum", 20, None, 2)
    story = list(shots(meter, random.Random(seed), COMPOSED_FRAMES, 0.05))
    numerals = same_width([face("LiberationSansNarrow-Bold.ttf").line(c) for c in "0123456789"])

    def drawn(reading: Reading) -> Grey:
        positions = wheel_positions(int(reading.text.replace(".", "") or 0), 6)
        counter = drum_counter(numerals, positions, Build(), np.random.default_rng(5))
        scene = counter.picture if reading.accepted else counter.picture // 16 + 170
        return photograph(scene, Shot(2), noise)

    noise, pictures = np.random.default_rng(seed), (drawn(one.reading) for one in story)
    times = (1.7e9 + seconds for seconds in accumulate(one.elapsed for one in story))
    reader = {"digits": 6, "decimals": 1}
    shown = [one.shown for one in story]
    return [
        f"drawn every {interval} s",
        2,
        *_scored(zip(pictures, times, strict=True), shown, reader, 2),
    ]


def _scored(
    frames: Iterable[tuple[Grey, float]], shown: list[int], reader: dict[str, Any], tolerance: int
) -> list[object]:
    """A frame is up to date if the last value with its time, or an earlier one, is near `shown`."""
    readings = run_device(frames, {"profile": "meter", **reader}).readings
    steps = 10 ** reader.get("decimals", 0)
    published = {int(Path(one["source"]).stem): round(one["value"] * steps) for one in readings}
    wrong = sum(abs(value - shown[at]) > tolerance for at, value in published.items())
    latest, up_to_date = math.inf, 0
    for at, true in enumerate(shown):
        latest = published.get(at, latest)
        up_to_date += abs(latest - true) <= tolerance
    return [len(shown), len(published), wrong, up_to_date / len(shown)]


def region(_: Path) -> None:
    pictures = [in_a_frame(load_image(path)) for path in images_in(FACE)] * 20
    reader = Reader(Options(profile="meter", digits=6, box=COUNTER))
    print("a region:", milliseconds(pictures, reader))
    reader.refer_to(pictures[0])
    print("a region, with realignment:", milliseconds(pictures, reader))


def teaching(data: Path) -> None:
    """Teach each meter some of its crops, and count the errors on the rest, before and after."""
    settings, images = (
        ReaderSettings(profile="meter", digits=1),
        labelled_images(data / "meter-digits"),
    )
    untaught = Reader(settings)
    for meter in sorted({image.group for image in images}):
        own, errors = [image for image in images if image.group == meter], []
        for split in range(SPLITS):
            shuffled = [
                own[at] for at in np.random.default_rng(split).permutation(len(own)).tolist()
            ]
            lesson = [(untaught.read(load_image(i.path)), i.text) for i in shuffled[:TAUGHT]]
            with tempfile.TemporaryDirectory() as state:
                started = time.perf_counter()
                Teacher(settings, Path(state)).teach(lesson, meter)
                seconds = time.perf_counter() - started
                readers = untaught, Reader(settings, current_models(settings, Path(state)))
            results = (image_outcomes(shuffled[TAUGHT:], reader, 1) for reader in readers)
            errors.append([sum(not outcome.right for outcome in result) for result in results])
        print(meter, errors, f"{seconds:.1f} s", flush=True)
