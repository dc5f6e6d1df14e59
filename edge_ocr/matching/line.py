"""The line matcher: at each step along a strip, the nearest prototype names what is there."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from edge_ocr.arrays import Floats, Grey, Ink
from edge_ocr.features.planes import POOL, density_planes
from edge_ocr.matching.filterfile import FilterModel
from edge_ocr.matching.search import Index, quantise
from edge_ocr.matching.signs import GAP, POINT, PUNCTUATION, STEP, STRIP_HEIGHT

FAINTEST = 0.004
"""A step that is less likely than this to hold a character is bare paper."""
SAME_PLACE = 0.7 * STEP
"""Steps that put a character's middle this near each other see the same one."""
SPLIT = 0.1
"""Two readings are multiplied, with this much of their sum, so that neither can veto."""
BATCH_LENGTH = 1600
"""Pixels of strips that are filtered together, which bounds the memory that they take."""

NO_INK: Ink = np.zeros((1, 1), np.uint8)


@dataclass(frozen=True, eq=False)
class Mark:
    """Something in a strip that may be a character. Its box is in the strip's pixels."""

    signs: Sequence[str]
    """The characters first, and GAP last."""
    chances: Floats
    """Of each of those. That of GAP is the chance that it is nothing."""
    left: float
    top: float
    right: float
    bottom: float
    ink: Ink = field(default_factory=lambda: NO_INK)
    """What the glyph matcher saw of it, once it has looked."""

    @cached_property
    def sign(self) -> str:
        """The likeliest, if it is more likely there than not."""
        return GAP if self.chances[-1] > 0.5 else self.signs[int(self.chances[:-1].argmax())]

    @cached_property
    def is_character(self) -> bool:
        """Whether it is more likely a numeral, a letter or a blot than punctuation or nothing."""
        return self.chance_of(GAP, *PUNCTUATION) < 0.5

    @cached_property
    def numeral_chance(self) -> float:
        return max(0, 1 - sum(self._others.values()))

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def middle(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def box(self) -> tuple[float, ...]:
        """Its middle and its size."""
        return *self.middle, self.right - self.left, self.height

    def chance_of(self, *signs: str) -> float:
        """For any signs but numerals."""
        others, total = self._others, 0.0
        for sign in signs:
            total += others.get(sign, 0)
        return total

    @cached_property
    def _others(self) -> dict[str, float]:
        """The chance of each sign that is no numeral."""
        first = self.signs.index(POINT)
        return dict(zip(self.signs[first:], self.chances[first:].tolist(), strict=True))


def shared_chance(chances: Iterable[float]) -> float:
    """Of something that all of a line's marks are, or none, such as upside down.

    A 0 cannot tell, and a 4 can. So their log odds are averaged, where the sure ones weigh most.
    """
    odds = [math.log(max(chance, 1e-6) / max(1 - chance, 1e-6)) for chance in chances]
    return 1 / (1 + math.exp(-sum(odds) / len(odds)))


def merged(marks: Sequence[Mark], others: Sequence[Mark]) -> list[Mark]:
    """Two readings of one strip as one. What only one of them saw is half as likely, or less."""
    spare, both = {other: other.box for other in others}, []
    for mark in sorted(marks, key=lambda mark: mark.chances[-1]):
        box = mark.box
        twins = [other for other, theirs in spare.items() if _is_same(box, theirs)]
        for twin in twins:
            del spare[twin]
        both.append(_blended(mark, min(twins, key=lambda twin: twin.chances[-1], default=None)))
    both += [_blended(mark, None) for mark in spare]
    return sorted(both, key=lambda mark: mark.left + mark.right)


def _blended(mark: Mark, twin: Mark | None) -> Mark:
    if twin is None:
        theirs = FAINTEST * mark.chances
        theirs[-1] = 1
    else:
        theirs = twin.chances
    chances = np.sqrt(mark.chances * theirs)
    chances += SPLIT * (mark.chances + theirs)
    return replace(mark, chances=chances / chances.sum())


class LineMatcher:
    """Its marks have a chance for each of `signs`, which may be more than `model` has learned."""

    def __init__(self, model: FilterModel, signs: Sequence[str] = ()) -> None:
        self._model = model
        self._signs = signs or model.description.labels
        self._columns = np.array([self._signs.index(sign) for sign in model.description.labels])
        self._index = Index(model.prototypes, model.description.counts)
        self._gap = STEP * max(layer.padding[1] for layer in model.filters.layers) // POOL

    def marks(self, strip: Grey) -> list[Mark]:
        """Left to right. `strip` is STRIP_HEIGHT high."""
        return self.marks_of([strip])[0]

    def marks_of(self, strips: Sequence[Grey]) -> list[list[Mark]]:
        """As `marks` for each, in less time: they pass through the filters side by side."""
        each = (steps for batch in _batches(strips) for steps in self._each(batch))
        return [_marks(self._signs, chances, boxes) for chances, boxes in each]

    def steps(self, strip: Grey) -> tuple[Floats, Floats]:
        """(steps, signs) chances, and (steps, 4): the middle and size of what each step sees."""
        return self._matched(self._model.filters(density_planes(strip))[0])

    def _each(self, strips: Sequence[Grey]) -> Iterator[tuple[Floats, Floats]]:
        """The steps of each strip. Blank columns, as wide as any filter reaches, part them."""
        if len(strips) == 1:
            yield self.steps(strips[0])
            return
        planes, stride = [*map(density_planes, strips)], STEP // POOL
        counts = [math.ceil(own.shape[1] / stride) for own in planes]
        starts = [0, *accumulate(stride * count + self._gap for count in counts)]
        joined = np.zeros((len(planes[0]), starts[-1] - self._gap, planes[0].shape[2]), np.float32)
        blank = np.ones(joined.shape[1], bool)
        for start, own in zip(starts, planes, strict=False):
            columns = slice(start, start + own.shape[1])
            joined[:, columns], blank[columns] = own, False
        chances, boxes = self._matched(self._model.filters(joined, blank)[0])
        for start, count in zip(starts, counts, strict=False):
            steps = slice(start // stride, start // stride + count)
            yield chances[steps], boxes[steps]

    def _matched(self, results: Floats) -> tuple[Floats, Floats]:
        description = self._model.description
        distances = self._index.class_distances(quantise(results[:, : description.dimensions]))
        margins = (distances - distances.min(axis=1, keepdims=True)) / description.temperature
        chances = np.zeros((len(results), len(self._signs)), np.float32)
        chances[:, self._columns] = np.exp(-np.minimum(margins, 40))
        return chances / chances.sum(axis=1, keepdims=True), results[:, description.dimensions :]


def _batches(strips: Sequence[Grey]) -> Iterator[list[Grey]]:
    batch: list[Grey] = []
    for strip in strips:
        if batch and sum(one.shape[1] for one in (*batch, strip)) > BATCH_LENGTH:
            yield batch
            batch = []
        batch.append(strip)
    if batch:
        yield batch


def _marks(signs: Sequence[str], chances: Floats, boxes: Floats) -> list[Mark]:
    boxes[:, 0] += STEP * np.arange(len(boxes)) + 1
    boxes[:, 1] += STRIP_HEIGHT / 2
    seen = boxes.tolist()
    if not (groups := _groups(signs, chances, seen)):
        return []
    members = chances[[step for own in groups.values() for step in own]]
    starts = [0, *accumulate(map(len, groups.values()))][:-1]
    pooled = np.add.reduceat(members, starts)
    present = pooled[:, :-1].sum(axis=1)
    # Steps that are unsure where a character's middle is share its chance between them.
    nothing = np.maximum(1 - present, np.multiply.reduceat(members[:, -1], starts) ** 2)
    pooled *= ((1 - nothing) / present)[:, None]
    pooled[:, -1] = nothing
    marks = []
    for step, own in zip(groups, pooled, strict=True):
        x, y, width, height = seen[step]
        across, down = max(width, 1) / 2, max(height, 1) / 2
        marks.append(Mark(signs, own, x - across, y - down, x + across, y + down))
    return sorted(marks, key=lambda mark: mark.left + mark.right)


def _groups(
    signs: Sequence[str], chances: Floats, seen: Sequence[Sequence[float]]
) -> dict[int, list[int]]:
    """Several steps may see one character. The surest of them gathers its neighbours."""
    present, groups = (1 - chances[:, -1]).tolist(), {}
    free = {step for step, chance in enumerate(present) if chance > FAINTEST}
    is_small = [signs[at] in PUNCTUATION for at in chances[:, :-1].argmax(axis=1).tolist()]
    for step in sorted(free, key=lambda step: -present[step]):
        if step in free:
            near = (s for s in range(step - 3, step + 4) if s in free)
            same = (s for s in near if s == step or _is_same(seen[s], seen[step]))
            groups[step] = [s for s in same if is_small[s] == is_small[step] or present[s] < 0.3]
            free.difference_update(groups[step])
    return groups


def _is_same(one: Sequence[float], other: Sequence[float]) -> bool:
    """For boxes as middle and size. A point may stand right under a 1, and is not it."""
    across = abs(one[0] - other[0])
    narrow, wide = (one[2], other[2]) if one[2] < other[2] else (other[2], one[2])
    is_near = across < SAME_PLACE or across < 0.5 * narrow or across < 0.4 * wide
    return is_near and abs(one[1] - other[1]) < 1.25 * STEP
