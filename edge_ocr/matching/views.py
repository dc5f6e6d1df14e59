"""What any model makes of the picture of one glyph, whichever profile cut it out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.features.density import in_negative
from edge_ocr.features.sliding import slide
from edge_ocr.matching.model import Model
from edge_ocr.scripts import to_ascii


class Match(NamedTuple):
    nearest: str
    runner_up: str
    margin: float
    """In nats."""


def vectors_of(model: Model, pictures: Sequence[Grey]) -> Floats:
    if model.recipe.framing != "strip":
        return model.recipe.describe(pictures)
    slides = (slide(picture, model.recipe) for picture in pictures)
    return np.array([windows[len(windows) // 2] for windows in slides])


def odds_of(model: Model, pictures: Sequence[Grey]) -> Floats:
    """(polarities, N, classes). Only a meter's cells come in either polarity."""
    vectors = vectors_of(model, pictures)
    views = [vectors, in_negative(vectors)] if model.recipe.framing == "cell" else [vectors]
    return np.stack([model.log_odds(model.vector_distances(view)) for view in views])


def match_of(model: Model, picture: Grey) -> Match:
    """The class of the nearest prototype, and the nearest that would mean something else."""
    odds = odds_of(model, [picture]).max(axis=0)[0]
    best, *others = np.argsort(-odds).tolist()
    labels = model.labels
    rival = next(at for at in others if not mean_alike(labels[best], labels[at]))
    return Match(labels[best], labels[rival], float(odds[best] - odds[rival]))


def mean_alike(one: str, other: str, tenths: int = 4) -> bool:
    """Whether two labels are one numeral in any script or on any display, within some tenths."""
    try:
        apart = abs(float(to_ascii(one).strip("[]")) - float(to_ascii(other).strip("[]"))) % 10
    except ValueError:
        return one == other
    return round(10 * min(apart, 10 - apart)) <= tenths
