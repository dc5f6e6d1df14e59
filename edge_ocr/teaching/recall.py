"""Check that a new lesson does not undo what the earlier ones taught."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.errors import DataError
from edge_ocr.learning.characters import Character
from edge_ocr.learning.examples import HEIGHT, ZOOM, Example, Excerpt
from edge_ocr.learning.matcher_loss import REACH
from edge_ocr.learning.trust import name_of
from edge_ocr.matching.line import LineMatcher
from edge_ocr.matching.model import Model
from edge_ocr.matching.signs import STEP, STRIP_HEIGHT
from edge_ocr.matching.views import mean_alike, odds_of
from edge_ocr.readers.modelset import ModelSet
from edge_ocr.vision.resample import resized

TOLERATED = 0.04
"""The share of earlier characters that may be lost. A barely legible one may go either way."""
DISPUTED = 0.3
"""A new label is compared with the old ones if the line matcher gave it less chance than this."""
SAME_SHAPE = 0.92
"""The correlation from which two characters' pictures show the same shape."""
ZOOMS = (0.82, 0.88, 0.94, 1, 1.07, 1.14, 1.22)
SLACK = 9
"""The pixels of an excerpt by which two such pictures may be out of line."""


def check_shapes(earlier: Sequence[Example], new: Sequence[Example]) -> None:
    """Raises DataError if a shape that was taught as one character is now given as another.

    The line matcher could learn both, by their neighbours, and would then guess in a new frame.
    """
    known = [*_shapes(earlier, margin=0)]
    for one, picture in _shapes(new, margin=SLACK):
        if one.chance > DISPUTED or not known:
            continue
        likeness = [_likeness(picture, old) for _, old in known]
        twin, _ = known[int(np.argmax(likeness))]
        old_name = name_of(twin.signs[0])
        if max(likeness) > SAME_SHAPE and old_name not in map(name_of, one.signs):
            raise DataError(
                f"the lesson is refused: its {name_of(one.signs[0])} looks just like "
                f"what was taught as {old_name}; undo that lesson first"
            )


def check_rows(examples: Sequence[Example], old: ModelSet, new: ModelSet) -> None:
    """Raises DataError if `new` misreads more of the examples' characters than `old` does."""
    excerpts = [example.labelled[0] for example in examples]
    before, after = ([*_named_rightly(excerpts, model_set)] for model_set in (old, new))
    _refuse_if(sum(before) - sum(after), tolerated=TOLERATED * len(before))


def check_glyphs(pictures: Sequence[Grey], classes: Sequence[int], old: Model, new: Model) -> None:
    """Raises DataError if `new` misreads more of these glyphs than `old` does."""
    lost = glyphs_right(old, pictures, classes) - glyphs_right(new, pictures, classes)
    _refuse_if(lost, tolerated=0)


def glyphs_right(model: Model, pictures: Sequence[Grey], classes: Sequence[int]) -> int:
    """How many of these glyphs have a nearest prototype that means what they do."""
    if not classes:
        return 0
    nearest = odds_of(model, pictures).max(axis=0).argmax(axis=1).tolist()
    pairs = zip(nearest, classes, strict=True)
    return sum(mean_alike(model.labels[one], model.labels[other], 2) for one, other in pairs)


def _likeness(picture: Grey, template: Grey) -> float:
    """Their best correlation. Two rows are never cut at quite the same size."""
    sizes = (resized(picture, zoom, zoom) for zoom in ZOOMS)
    return max(float(cv2.matchTemplate(one, template, cv2.TM_CCOEFF_NORMED).max()) for one in sizes)


def _shapes(examples: Sequence[Example], margin: int) -> Iterator[tuple[Character, Grey]]:
    """Each labelled character, with a picture of it that is the same size for all."""
    size = ZOOM * 14 + 2 * margin, ZOOM * 22 + 2 * margin
    for excerpt in (example.labelled[0] for example in examples):
        height, width = excerpt.picture.shape
        for one in excerpt.characters:
            if one.is_labelled and not one.is_punctuation:
                middle = width / 2 + ZOOM * one.x, height / 2 + ZOOM * one.y
                yield one, cv2.getRectSubPix(excerpt.picture, size, middle)


def _refuse_if(lost: int, tolerated: float) -> None:
    if lost > tolerated:
        raise DataError(
            f"the lesson is refused: it would spoil {lost} of the characters taught before"
        )


def _named_rightly(excerpts: Sequence[Excerpt], model_set: ModelSet) -> Iterator[bool]:
    """For each labelled character, whether the steps about it name it before any other."""
    matcher = LineMatcher(model_set.matcher)
    names = [name_of(sign) for sign in model_set.matcher.description.labels]
    rim = ZOOM * (HEIGHT - STRIP_HEIGHT) // 2
    for excerpt in excerpts:
        strip = resized(excerpt.picture[rim:-rim], excerpt.stretch / ZOOM, 1 / ZOOM)
        chances, _ = matcher.steps(strip)
        middles = STEP * np.arange(len(chances)) + 1 - strip.shape[1] / 2
        for one in (one for one in excerpt.characters if one.is_labelled):
            near = chances[np.abs(middles - excerpt.stretch * one.x) <= REACH, :-1]
            yield names[int(near.sum(axis=0).argmax())] in map(name_of, one.signs)
