"""Score a model on labelled glyphs, or a reader on labelled images."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np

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
from edge_ocr.training.scores import Outcome
from edge_ocr.vision.glyph import lone_glyph


def pack_outcomes(path: Path, reader: Reader) -> list[Outcome]:
    """For the glyphs whose labels the model has, in the reader's script if one is given."""
    if reader.options.profile == "meter":
        raise DataError("a meter is scored on a folder of images, not on a glyph pack")
    pack, script = load_pack(path), reader.options.script
    model = next((m for m in reader.models if m.recipe.framing == "moments"), None)
    if model is None:
        raise DataError("this model reads rows, so it is scored on images, not on a glyph pack")
    numerals = all(model.scripts[:-1])
    every = script == "auto" or not numerals
    classes = list(range(len(model.labels) - 1)) if every else model.classes_of(script)
    labels = [model.labels[index] for index in classes]
    chosen = [index for index, label in enumerate(pack.labels) if label in labels]
    if not chosen:
        raise DataError(f"{path} has none of this model's labels, which are {''.join(labels)}")
    odds = careful_log_odds(model, [lone_glyph(pack.images[index], numerals) for index in chosen])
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
        truth, decoded = _truth(image.text, reader.options), reading.status is not Status.ERROR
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


def _truth(label: str, options: Options) -> str:
    if options.profile == "text":
        return "\n".join(" ".join(line.split()) for line in label.splitlines() if line.strip())
    return to_ascii(label).replace(" ", "")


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
