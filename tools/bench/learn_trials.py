"""What `edge-ocr learn` gains: it learns from one half of a set, and the other half is read."""

import csv
import os
import random
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

from edge_ocr.learning.photos import LabelledPhoto
from edge_ocr.learning.site import Result, learn_site
from edge_ocr.readers.learned import SiteModel
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.sources.images import load_with_chroma
from edge_ocr.training.labels import Labelled, labelled_images
from tools.bench.real_trials import half_of, judged
from tools.bench.rig import peak_mib, print_table

HEADINGS = ("Set", "Count", "Before: right, accepted, wrong", "After", "By half", "CPU s")
FIRST_FRAMES = 3
SLIP_PERIOD = 10


class Site(NamedTuple):
    folder: str
    group: str
    options: Options
    is_mounted: bool = False
    """Whether it is learned from its first frames, and not from each half in turn."""

    def images(self, data: Path) -> list[Labelled]:
        return [one for one in labelled_images(data / self.folder) if one.group == self.group]


SITES = {
    "kwh-th": Site("field-meters", "kwh-th", Options(profile="meter", digits=5, decimals=0)),
    "lorry": Site("field-plates", "lorry", Options(profile="plate")),
    "cheque": Site("real-lines", "cheque", Options()),
    "kannada-grid": Site("real-lines", "kannada-grid", Options()),
    "mounted-gas": Site(
        "mounted-gas", "gas-hu", Options(profile="meter", digits=7, decimals=2), is_mounted=True
    ),
}


def gains(data: Path, names: Sequence[str] = tuple(SITES)) -> None:
    """Only the texts are given to it, and no boxes. If it writes nothing, nothing is changed."""
    print_table(HEADINGS, (_row(name, SITES[name], data) for name in names))


def slips(data: Path, names: Sequence[str] = ("lorry", "kannada-grid")) -> None:
    """As `gains`, with one numeral changed in every tenth label that is learned from."""
    rows = (_row(name, SITES[name], data, has_slips=True) for name in names)
    print_table((*HEADINGS, "Slips: made, named", "True labels doubted"), rows)


def cost(data: Path, counts: Sequence[int] = (100,)) -> None:
    """The time and the memory of the whole command. A larger count repeats the photos."""
    images = labelled_images(data / "field-plates")
    rows = []
    for count in counts:
        with tempfile.TemporaryDirectory() as name:
            with Path(name, "labels.csv").open("w", newline="") as file:
                chosen = ((one.path.absolute(), one.text) for one in islice(cycle(images), count))
                csv.writer(file).writerows([("file", "text"), *chosen])
            started = _children_seconds()
            peak = peak_mib("learn", name, "--profile", "plate", "--out", Path(name, "model"))
            rows.append((count, round(_children_seconds() - started), f"{peak:.0f}"))
    print_table(("Photos", "CPU s", "Peak MiB"), rows)


def _row(name: str, site: Site, data: Path, has_slips: bool = False) -> list[object]:
    before: list[tuple[bool, bool]] = []
    halves = []
    seconds = []
    slipped: set[Path] = set()
    named: set[Path] = set()
    doubted: set[Path] = set()
    for learning, measuring in _splits(site, data):
        photos = [LabelledPhoto(one.path, one.text) for one in learning]
        if has_slips:
            photos[::SLIP_PERIOD] = map(_with_a_slip, photos[::SLIP_PERIOD])
            slipped |= {photo.path for photo in photos[::SLIP_PERIOD] if photo.text}
        started = time.process_time()
        result = learn_site(photos, site.options, on_skip=lambda one: named.add(one.photo.path))
        seconds.append(round(time.process_time() - started))
        doubted |= {remark.photo.path for remark in result.doubted}
        shipped = SiteModel.of(site.options)
        before += _outcomes(measuring, site.options, shipped)
        halves.append(_outcomes(measuring, site.options, _written(result) or shipped))
    after = [outcome for half in halves for outcome in half]
    by_half = "; ".join("{}: {}, {}, {}".format(len(half), *_counts(half)) for half in halves)
    row = [name, len(after), _shares(before), _shares(after), by_half, ", ".join(map(str, seconds))]
    if has_slips:
        row += [f"{len(slipped)}, {len(slipped & (named | doubted))}", len(doubted - slipped)]
    return row


def _splits(site: Site, data: Path) -> Iterator[tuple[list[Labelled], list[Labelled]]]:
    """The photos to learn from, and those to measure on. Half 0 is measured first."""
    images = site.images(data)
    if site.is_mounted:
        yield images[:FIRST_FRAMES], images[FIRST_FRAMES:]
        return
    first, second = ([one for one in images if half_of(one) == half] for half in (0, 1))
    yield second, first
    yield first, second


def _with_a_slip(photo: LabelledPhoto) -> LabelledPhoto:
    rng = random.Random(photo.path.name)
    places = [at for at, character in enumerate(photo.text) if character.isdigit()]
    if not places:
        return photo
    at = rng.choice(places)
    other = rng.choice([digit for digit in "0123456789" if digit != photo.text[at]])
    return replace(photo, text=photo.text[:at] + other + photo.text[at + 1 :])


def _written(result: Result) -> SiteModel | None:
    return result.model if result.has_helped else None


def _outcomes(
    images: Sequence[Labelled], options: Options, model: SiteModel
) -> list[tuple[bool, bool]]:
    """For each image, whether it is read right, and whether it is accepted."""
    reader = Reader(options, model.glyph_models, model.model_set)
    readings = ((reader.read(*load_with_chroma(image.path)), image) for image in images)
    return [(judged(reading, image, options), reading.accepted) for reading, image in readings]


def _counts(outcomes: Sequence[tuple[bool, bool]]) -> tuple[int, int, int]:
    right = sum(is_right for is_right, _ in outcomes)
    accepted = sum(is_accepted for _, is_accepted in outcomes)
    return right, accepted, sum(is_accepted and not is_right for is_right, is_accepted in outcomes)


def _shares(outcomes: Sequence[tuple[bool, bool]]) -> str:
    right, accepted, wrong = _counts(outcomes)
    return f"{right / len(outcomes):.0%}, {accepted / len(outcomes):.0%}, {wrong}"


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system
