"""Accuracy on whole pictures, for each half of a set.

A hash of its file's name puts a picture in one half. Look at the failures of the first half only:
the second then shows how well a change holds on pictures that nobody has seen.
"""

import hashlib
import time
from collections.abc import Callable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from edge_ocr.readers.options import Options
from edge_ocr.readers.plate.formats import shapes_of
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading
from edge_ocr.sources.images import load_image, load_with_chroma
from edge_ocr.training.evaluate import is_right
from edge_ocr.training.labels import Labelled, labelled_images
from tools.bench.rig import print_table, run_device

HEADINGS = ("Set", "Count", "Right", "Accepted", "Wrong", "Seen half", "Unseen half", "Mean ms")
BANDS = tuple(pairwise((0, 0.5, 0.8, 0.9, 0.97, 0.99, 1)))
BAND_HEADINGS = tuple(f"{low} to {high}" for low, high in BANDS)
PAGE_WORDS = 0.8
"""A page is right if more than this share of its words are."""


class Trial(NamedTuple):
    title: str
    folder: str
    options: Callable[[Labelled], Options]
    wanted: Callable[[Labelled], bool] = lambda _: True


class _Result(NamedTuple):
    half: int
    right: bool
    accepted: bool
    seconds: float
    confidence: float | None
    """None where there was no guess."""


def always(**options: Any) -> Callable[[Labelled], Options]:
    return lambda _: Options(**options)


def table(trials: Sequence[Trial], data: Path) -> None:
    """Each half is given as its pictures: right, accepted, and accepted but wrong."""
    results = [list(_results(trial, data)) for trial in trials]
    print_table(HEADINGS, (_row(t.title, own) for t, own in zip(trials, results, strict=True)))
    unseen = (one for own in results for one in own if one.half)
    guesses = [(one.confidence, one.right) for one in unseen if one.confidence is not None]
    print_table(("Unseen halves", *BAND_HEADINGS), [["Right", *by_band(guesses)]])


def by_band(guesses: Sequence[tuple[float, bool]]) -> list[str]:
    """From pairs of a confidence and whether that guess was right."""
    bands = ([right for c, right in guesses if low <= min(c, 0.999) < high] for low, high in BANDS)
    return [f"{sum(band)} of {len(band)}" for band in bands]


def addresses(data: Path) -> None:
    """The photos of addresses, as a folder source, through a real broker."""
    images = labelled_images(data / "real-addresses")
    frames = [(load_image(image.path), time.time()) for image in images]
    run = run_device(frames, {"profile": "pin", "confirm": 1})
    arrived = [reading["text"] for reading in run.readings]
    print("arrived:", arrived, "labels:", [image.text for image in images], f"{run.peak_mib} MiB")


def half_of(image: Labelled) -> int:
    return hashlib.sha256(image.path.name.encode()).digest()[0] % 2


def judged(reading: Reading, image: Labelled, options: Options) -> bool:
    if not image.text:
        return not reading.accepted
    if image.group == "cheque":  # their labels leave the points out
        return reading.text.replace(".", "") == image.text
    if options.profile == "text":
        return SequenceMatcher(None, reading.text.split(), image.text.split()).ratio() > PAGE_WORDS
    if image.group == "eu":
        return shapes_of(reading.text) == shapes_of(image.text)
    labels = (image.text, *image.columns.get("also", "").split())
    return any(is_right(reading, label, options) for label in labels)


def _results(trial: Trial, data: Path) -> Iterator[_Result]:
    for image in filter(trial.wanted, labelled_images(data / trial.folder)):
        options, picture = trial.options(image), load_with_chroma(image.path)
        reader, started = Reader(options), time.process_time()
        reading = reader.read(*picture)
        seconds = time.process_time() - started
        right = judged(reading, image, options)
        # With nothing to read, a rejection is right but its guess is not, so it is in no band.
        confidence = reading.confidence if reading.text and (image.text or not right) else None
        yield _Result(half_of(image), right, reading.accepted, seconds, confidence)


def _row(title: str, results: Sequence[_Result]) -> list[object]:
    def counts(some: Sequence[_Result]) -> tuple[int, int, int]:
        wrong = sum(one.accepted and not one.right for one in some)
        return sum(one.right for one in some), sum(one.accepted for one in some), wrong

    halves = [[one for one in results if one.half == half] for half in (0, 1)]
    (right, accepted, wrong), count = counts(results), len(results)
    shown = ["{}: {}, {}, {}".format(len(half), *counts(half)) for half in halves]
    mean = 1000 * sum(one.seconds for one in results) / count
    return [title, count, right / count, accepted / count, wrong, *shown, f"{mean:.1f}"]
