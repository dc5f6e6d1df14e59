"""Which of a strip's marks are a counter's places, and how likely each such layout is."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise, product

import numpy as np

from edge_ocr.arrays import Floats, median
from edge_ocr.matching.line import Mark, shared_chance
from edge_ocr.matching.places import DISPLAY, DRUM
from edge_ocr.matching.signs import BLOT, DASH, GAP, LETTER, POINT, ROW_HEIGHT, TURNED
from edge_ocr.readers.meter.carry import by_tenth, numerals_of, peak_share
from edge_ocr.readers.meter.counter import EVEN
from edge_ocr.readers.meter.options import MeterOptions

RARE = 0.02
"""The prior of a hidden place or a stray mark, and the least chance of a mark that is weighed."""
OTHER_COUNT = 0.1
"""The prior of a count of places that is not the one expected."""
SPARE_WHEELS = 0.5
"""The prior of more wheels than `digits`, for users often leave out the fast ones on the right."""
BLOT_AS_PLACE = 0.1
"""The prior that a blot is a covered wheel, where the others suffice. It is oftener the frame."""
MOST_DOUBTFUL = 4
COVERED, COVERED_BAR = 0.15, 4.0
"""What the odds of a cover count for. Real places are covered less often than the drawn ones
were; but what is left of a covered wheel most often looks like a 1."""

SAME, SKIPPED, APART = 0.4, 1.7, 2.6
"""In pitches: two marks that are one, that have room for a place between them, that are not of
one counter."""
HINT_OF_TURNING = 0.3
SMALLER = 0.84
"""Of the others' height: so a display shows its decimals."""


def presence(mark: Mark) -> float:
    """The chance that it is a wheel or a display's digit, legible or not."""
    return max(1 - mark.chance_of(POINT, DASH, LETTER, GAP), 0)


@dataclass(frozen=True)
class Places:
    marks: tuple[Mark, ...]
    strip: Sequence[Mark]
    """All the marks of their strip."""
    surplus: tuple[Mark, ...] = ()
    """Places on the right that are seen, and not asked for."""
    chance: float = 1.0
    """That these are the places, if the strip shows a counter."""

    @cached_property
    def kinds(self) -> Floats:
        """Their summed chances of being a drum, a display's digit, and a drum in Kannada."""
        total = np.sum([mark.chances for mark in self.marks], axis=0)
        return np.array([total[DRUM].sum(), total[DISPLAY].sum(), total[DISPLAY.stop]])

    @cached_property
    def tenths(self) -> Floats:
        return by_tenth(np.array([mark.chances for mark in self.marks]))

    @cached_property
    def clarity(self) -> Floats:
        """The chance that each is a numeral, and stands where it seems to."""
        foreign = [mark.chances[DISPLAY.stop] for mark in self.marks]
        return peak_share(self.tenths) * self.tenths.sum(axis=1) + foreign

    @cached_property
    def is_display(self) -> bool:
        return bool(self.kinds.argmax() == 1)

    @cached_property
    def steps(self) -> list[float]:
        """Between right edges, because a display's 1 stands at the right of its place."""
        return [right.right - left.right for left, right in pairwise(self.marks)]

    @cached_property
    def pitch(self) -> float:
        return max(median(self.steps), 1) if self.steps else ROW_HEIGHT

    @cached_property
    def height(self) -> float:
        return median([mark.height for mark in self.marks])

    @property
    def uncovered(self) -> Floats:
        """The chance that nothing lies over each."""
        covered = np.array([mark.chance_of(BLOT) / presence(mark) for mark in self.marks])
        is_bar = np.equal(numerals_of(self.tenths), 1) & (not self.is_display)
        weighed = covered * np.where(is_bar, COVERED_BAR, COVERED)
        return (1 - covered) / (1 - covered + weighed)

    @cached_property
    def turned(self) -> float:
        """The chance that it is upside down."""
        return shared_chance(mark.chance_of(TURNED) / presence(mark) for mark in self.marks)

    @property
    def may_be_turned(self) -> bool:
        """Whether any mark hints that it is upside down. Its zeros look upright either way."""
        return sum(mark.chance_of(TURNED) for mark in self.strip) > HINT_OF_TURNING

    @cached_property
    def points(self) -> Floats:
        """The chance of a point after each place but the last. Smaller digits tell of one too."""
        chances, heights = np.zeros(len(self.marks) + 1), [mark.height for mark in self.marks]
        if self.is_display:
            middles = [mark.middle[0] for mark in self.marks]
            for mark in (mark for mark in self.strip if mark not in self.marks):
                chances[np.searchsorted(middles, mark.middle[0])] += mark.chance_of(POINT)
            for at in range(1, len(heights)):
                if max(heights[at:]) < SMALLER * min(heights[:at]):
                    chances[at] = 1
                    break
        return chances[1:-1].clip(0, 1)

    def minus(self, digits: int | None) -> float:
        """The chance of a minus sign. A dash beyond all its places may as well be a speck."""
        first = self.marks[0]
        before = [mark for mark in self.strip if mark.right < first.middle[0]]
        dash = max(before, key=lambda mark: mark.chance_of(DASH), default=None)
        if dash is None or not self.is_display:
            return 0.0
        blank = max((digits or MeterOptions.MAX_DIGITS) - len(self.marks), 0)
        is_near = first.right - dash.right < (blank + SKIPPED) * self.pitch
        return min(dash.chance_of(DASH), 1 if is_near else EVEN)


def layouts(strip: Sequence[Mark], digits: int | None, decimals: int | None) -> list[Places]:
    """The likely ones, best first. Of more places than `digits`, the leftmost are kept."""
    run, pitch = _longest_run(strip)
    if not run:
        return []
    chances = [presence(mark) for mark in run]
    whole_run = Places((*run,), strip)
    if digits and len(run) > digits:  # some may have to go, and a frame or a logo is no numeral
        numerals = [1 - mark.chance_of(POINT, DASH, LETTER, GAP, BLOT) for mark in run]
        chances = np.maximum(numerals, np.multiply(chances, BLOT_AS_PLACE)).tolist()
    spare = OTHER_COUNT if whole_run.is_display else SPARE_WHEELS
    sure = [at for at, chance in enumerate(chances) if chance > EVEN]
    by_doubt = sorted(range(len(run)), key=lambda at: abs(chances[at] - EVEN))
    doubtful = {*sure[:1], *sure[-1:], *by_doubt[:MOST_DOUBTFUL]}
    choices = [(True, False) if at in doubtful else (at in sure,) for at in range(len(run))]
    weights: dict[tuple[Mark, ...], float] = defaultdict(float)
    surplus: dict[tuple[Mark, ...], tuple[Mark, ...]] = {}
    priors = [(_prior(run, chances, kept, pitch), kept) for kept in product(*choices) if any(kept)]
    for weight, kept in sorted(priors, reverse=True)[:10]:
        marks = (*compress(run, kept),)
        own = marks[: digits or MeterOptions.MAX_DIGITS]
        if digits and len(marks) != digits:
            weight *= spare if len(marks) > digits else OTHER_COUNT
        if decimals and decimals < len(own):
            points = Places(own, strip).points
            weight *= 1 + RARE + points[-decimals] - points.max()
        weights[own] += weight
        surplus.setdefault(own, marks[len(own) :])
    total, ranked = sum(weights.values()), sorted(weights, key=lambda own: -weights[own])
    likely = (own for own in ranked[:2] if weights[own] > OTHER_COUNT * total)
    return [Places(own, strip, surplus[own], weights[own] / total) for own in likely]


def _prior(run: list[Mark], chances: list[float], kept: Sequence[bool], pitch: float) -> float:
    """That just the `kept` marks are places, by how they look and how evenly they stand."""
    edges, reach = [mark.right for mark in compress(run, kept)], SKIPPED * pitch
    weight = math.prod(RARE for left, right in pairwise(edges) if right - left > reach)
    for mark, chance, is_kept in zip(run, chances, kept, strict=True):
        is_beside = edges[0] - reach < mark.right < edges[-1] + reach
        weight *= chance if is_kept else max(1 - chance, 0 if is_beside else RARE)
    return weight


def _longest_run(strip: Sequence[Mark]) -> tuple[list[Mark], float]:
    """The marks that may be places of the plainest counter, and their pitch."""
    sure = tuple(mark for mark in strip if presence(mark) > EVEN)
    pitch, distinct = Places(sure, strip).pitch, list[Mark]()
    for mark in sorted(strip, key=presence, reverse=True):
        if presence(mark) > RARE and all(
            abs(mark.right - m.right) > SAME * pitch for m in distinct
        ):
            distinct.append(mark)
    runs: list[list[Mark]] = []
    for mark in sorted(distinct, key=lambda mark: mark.right):
        if not runs or mark.right - runs[-1][-1].right > APART * pitch:
            runs.append([])
        runs[-1].append(mark)
    return max(runs, key=lambda run: sum(map(presence, run))) if sure else [], pitch
