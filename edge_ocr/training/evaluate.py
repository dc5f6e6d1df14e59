"""Score a model on labelled glyphs, or a reader on labelled images."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.batch import read_files
from edge_ocr.errors import DataError
from edge_ocr.matching.model import log_probabilities
from edge_ocr.matching.second_look import careful_log_odds
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading, Status
from edge_ocr.scripts import to_ascii
from edge_ocr.sources.images import load_image
from edge_ocr.training.glyphsets import load_pack
from edge_ocr.training.labels import Labelled
from edge_ocr.vision.glyph import lone_glyph


@dataclass(frozen=True)
class Outcome:
    """One labelled picture, read."""

    name: str
    truth: str
    """Empty if there is nothing to read."""
    guess: str
    accepted: bool
    right: bool
    group: str
    picture: Callable[[], Grey] | None
    """None if it cannot be decoded."""
    reason: str | None = None


@dataclass(frozen=True)
class Score:
    count: int
    right: float
    """The share whose best guess is right, accepted or not."""
    accepted: float
    wrong_of_accepted: float

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> "Score":
        accepted = [outcome for outcome in outcomes if outcome.accepted]
        return cls(
            count=len(outcomes),
            right=sum(outcome.right for outcome in outcomes) / len(outcomes),
            accepted=len(accepted) / len(outcomes),
            wrong_of_accepted=sum(not o.right for o in accepted) / max(1, len(accepted)),
        )


def pack_outcomes(path: Path, reader: Reader) -> list[Outcome]:
    """For the glyphs whose labels the model has, in the reader's script if one is given."""
    if reader.options.profile == "meter":
        raise DataError("a meter is scored on a folder of images, not on a glyph pack")
    pack, model, script = load_pack(path), reader.models[0], reader.options.script
    classes = list(range(len(model.labels) - 1)) if script == "auto" else model.classes_of(script)
    labels = [model.labels[index] for index in classes]
    chosen = [index for index, label in enumerate(pack.labels) if label in labels]
    if not chosen:
        raise DataError(f"{path} has none of the labels {''.join(labels)}")
    odds = careful_log_odds(model, [lone_glyph(pack.images[index]) for index in chosen])
    chances = np.exp(log_probabilities(odds[:, [*classes, -1]]))[:, :-1]
    outcomes = []
    for index, row in zip(chosen, chances, strict=True):
        truth, guess = pack.labels[index], labels[row.argmax()]
        sure = bool(row.max() >= reader.options.least_confidence)
        right, picture = to_ascii(guess) == to_ascii(truth), partial(pack.images.__getitem__, index)
        outcomes.append(Outcome(str(index), truth, guess, sure, right, pack.groups[index], picture))
    return outcomes


def image_outcomes(images: Sequence[Labelled], reader: Reader, jobs: int) -> list[Outcome]:
    readings = read_files(reader, [image.path for image in images], jobs, "reading")
    outcomes = []
    for image, reading in zip(images, readings, strict=True):
        truth, decoded = to_ascii(image.text).replace(" ", ""), reading.status is not Status.ERROR
        right = is_right(reading, truth, reader.options) if truth else not reading.accepted
        outcomes.append(
            Outcome(
                name=image.path.name,
                truth=truth,
                guess=reading.text,
                accepted=reading.accepted,
                right=right and decoded,
                group=image.group,
                picture=partial(load_image, image.path) if decoded else None,
                reason=reading.reason,
            )
        )
    return outcomes


def is_right(reading: Reading, truth: str, options: Options) -> bool:
    """Exactly; but a meter within 1 of its label's last place, and one wheel within 0.2."""
    if options.profile != "meter" or not reading.glyphs:
        return reading.text == truth
    if not re.fullmatch(r"[0-9]+(\.[0-9]+)?", truth):
        raise DataError(f"the label {truth!r} is not a meter's value")
    if options.digits == 1:
        apart = abs((reading.glyphs[0].position or 0) - float(truth)) % 10
        return min(apart, 10 - apart) < 0.25
    last_place = Decimal(10) ** -len(truth.partition(".")[2])
    return abs(Decimal(reading.text) - Decimal(truth)) <= last_place


def confusions(outcomes: Sequence[Outcome]) -> Counter[tuple[str, str]]:
    """How often each character was read as each other, where the lengths agree."""
    return Counter(
        (true, read)
        for outcome in outcomes
        if not outcome.right and len(outcome.truth) == len(outcome.guess)
        for true, read in zip(outcome.truth, outcome.guess, strict=True)
        if true != read
    )


def edit_distance(one: str, other: str) -> int:
    """The fewest code points to insert, delete or replace."""
    codes, steps = np.array([*map(ord, other)], np.intp), np.arange(len(other) + 1)
    row = steps
    for character in one:
        row = np.append(row[0] + 1, np.minimum(row[1:] + 1, row[:-1] + (codes != ord(character))))
        row = np.minimum.accumulate(row - steps) + steps
    return int(row[-1])
