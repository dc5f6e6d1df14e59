"""Every labelled picture, in each framing that suits it."""

import hashlib
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from edge_ocr.readers.options import Options
from edge_ocr.training.labels import Labelled, labelled_images
from tools.bench.counter_sets import METERS
from tools.bench.plate_sets import PLATES
from tools.bench.real_trials import Trial, always
from tools.bench.writing_sets import WRITING
from tools.framings import FRAMINGS

AS_TAKEN = "as-taken"
ONE_FEWER = "one-fewer"
"""The picture as it was taken, with `digits` one fewer than the meter's wheels."""
ALL_FRAMINGS = (AS_TAKEN, *FRAMINGS, ONE_FEWER)
IN_PLACE = ("dim", "jpeg")
"""These move nothing, so they suit a picture whose regions were given in pixels."""

SAMPLE = 60
"""The most pictures of one set that are read in each of FRAMINGS."""

PAGES = Trial("real-pages", "real-pages", always(profile="text"))
TRIALS = (*METERS, *PLATES, *WRITING, PAGES)

_DRUM_GROUPS = ("water-cn", "gas-it", "kwh-vn", "kwh-th", "gas-hu", "water-rw")


class Case(NamedTuple):
    """A labelled picture, and how it is to be framed and read."""

    image: Labelled
    framing: str
    options: Options

    @property
    def task(self) -> dict[str, Any]:
        """What the worker is told."""
        given = {
            field.name: getattr(self.options, field.name)
            for field in fields(self.options)
            if getattr(self.options, field.name) != field.default
        }
        return {"path": str(self.image.path), "framing": self.framing, "options": given}


def cases_of(trial: Trial, framing: str, data: Path, most: int | None = SAMPLE) -> list[Case]:
    images = [image for image in labelled_images(data / trial.folder) if trial.wanted(image)]
    cases = [Case(image, framing, trial.options(image)) for image in images]
    if framing == AS_TAKEN:
        return cases
    if framing == ONE_FEWER:
        return [*_with_one_fewer(cases)]
    return sorted(filter(_is_suitable, cases), key=_shuffled)[:most]


def _is_suitable(case: Case) -> bool:
    options = case.options
    if options.profile == "text":
        return False
    if options.regions or options.digits == 1:
        return case.framing in IN_PLACE
    is_one_numeral = options.profile == "digits" and len(case.image.text) == 1
    return not (is_one_numeral and case.framing in ("sideways", "upside-down"))


def _shuffled(case: Case) -> bytes:
    """An order that has nothing to do with a picture's half."""
    return hashlib.sha256(case.image.path.name.encode()).digest()[1:]


def _with_one_fewer(cases: list[Case]) -> Iterator[Case]:
    for image, framing, options in cases:
        if image.group in _DRUM_GROUPS and options.digits:
            decimals = max((options.decimals or 0) - 1, 0)
            also = " ".join(map(_shortened, image.columns.get("also", "").split()))
            yield Case(
                Labelled(image.path, _shortened(image.text), {**image.columns, "also": also}),
                framing,
                replace(options, digits=options.digits - 1, decimals=decimals),
            )


def _shortened(label: str) -> str:
    return label[:-1].removesuffix(".")
