"""The benchmarks that only meters have."""

import tempfile
import time
from datetime import datetime
from itertools import groupby
from pathlib import Path

import numpy as np

from edge_ocr.channels.taught import current_models
from edge_ocr.config.file import ReaderSettings
from edge_ocr.demo import COUNTER
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.sources.images import images_in, load_image
from edge_ocr.teaching.teacher import Teacher
from edge_ocr.training.evaluate import image_outcomes
from edge_ocr.training.labels import labelled_images
from tools.bench.rig import DEMO, in_a_frame, milliseconds, run_device

FACE = DEMO / "face"
TAUGHT = 30
SPLITS = 3


def history(data: Path) -> None:
    """`meter-sequence` through `run`. A change is published if a value within 1 of the new label
    is, with the time of one of the frames that have that label."""
    images = labelled_images(data / "meter-sequence")
    times = [datetime.fromisoformat(image.columns["time"]).timestamp() for image in images]
    frames = [(load_image(image.path), taken) for image, taken in zip(images, times, strict=True)]
    truth = [int(image.text) for image in images]
    changes = [set(run) for _, run in groupby(range(len(truth)), truth.__getitem__)][1:]
    for confirm in (1, 2):
        run = run_device(frames, {"profile": "meter", "digits": 6, "confirm": confirm})
        values = {int(Path(reading["source"]).stem): reading["value"] for reading in run.readings}
        close = {at for at, value in values.items() if abs(value - truth[at]) <= 1}
        share = sum(bool(change & close) for change in changes) / len(changes)
        print(f"confirm {confirm}: {len(values) - len(close)} of {len(values)} are off by over 1;")
        print(f"  {share:.1%} of {len(changes)} changes are published", flush=True)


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
