"""Which of a strip's marks are a counter's places, and whether that is all of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from edge_ocr.arrays import Floats, median
from edge_ocr.matching.line import Mark, shared_chance
from edge_ocr.matching.places import DISPLAY, DRUM
from edge_ocr.matching.signs import BLOT, DASH, POINT, ROW_HEIGHT, TURNED

MAX_PLACES = 12
FAINT = 0.03
"""The least chance with which a mark makes up a count that is known."""
PLAINLY = 0.85
"""A point or a sign with more chance than this is there, and one with less than the rest is not."""
COVERED, COVERED_BAR = 0.4, 2.0
"""What the chance of a cover counts for. Real places are covered less often than the drawn ones
were; but what is left of a covered numeral most often looks like a 1."""

# In pitches.
APART = 2.6
"""Marks that are farther apart are not of one counter."""
NEAREST = 0.55
SKIPPED = 1.7
"""A step this long may pass over a place."""
SMALLER = 0.84
"""Of the others' height: so a display shows its decimals."""


def presence(mark: Mark) -> float:
    """The chance that it is a wheel or a display's digit, legible or not."""
    return mark.numeral_chance + mark.chance_of(BLOT, TURNED)


def uncovered(mark: Mark) -> float:
    """The chance that nothing lies over it, if it is a place."""
    tenth = int(mark.chances[: DISPLAY.stop].argmax())
    is_a_bar = 5 < tenth < 15 or tenth == DISPLAY.start + 1
    covered = mark.chance_of(BLOT) * (COVERED_BAR if is_a_bar else COVERED)
    return 1 - covered / (covered + presence(mark) - mark.chance_of(BLOT) + 1e-9)


def foreignness(mark: Mark) -> float:
    """The chance that it is a wheel with Kannada numerals."""
    return mark.chances.item(DISPLAY.stop)


@dataclass(frozen=True)
class Places:
    marks: Sequence[Mark]
    others: Sequence[Mark]
    """The strip's other marks."""
    surplus: int = 0
    """Places on the right that are seen, and not asked for."""

    @cached_property
    def is_display(self) -> bool:
        lit = sum(mark.chances[DISPLAY].sum() for mark in self.marks)
        return lit > sum(mark.chances[DRUM].sum() + foreignness(mark) for mark in self.marks)

    @cached_property
    def is_foreign(self) -> bool:
        return shared_chance(foreignness(m) / max(m.numeral_chance, 1e-9) for m in self.marks) > 0.5

    @cached_property
    def pitch(self) -> float:
        steps = [right.right - left.right for left, right in pairwise(self.marks)]
        return max(median(steps), 1) if steps else ROW_HEIGHT

    @cached_property
    def turned(self) -> float:
        """The chance that it is upside down."""
        return shared_chance(mark.chance_of(TURNED) / presence(mark) for mark in self.marks)

    @cached_property
    def skips(self) -> bool:
        """Whether there is room for a place between two of them. A display's 1 stands right."""
        return any(b.right - a.right > SKIPPED * self.pitch for a, b in pairwise(self.marks))

    @cached_property
    def small(self) -> Sequence[Mark]:
        """A display's last places, if they are smaller than all before them."""
        heights = [mark.height for mark in self.marks]
        splits = range(1, len(heights) * self.is_display)
        at = next((at for at in splits if max(heights[at:]) < SMALLER * min(heights[:at])), None)
        return () if at is None else self.marks[at:]

    def has_room_for(self, mark: Mark) -> bool:
        """Whether it stands about where another place would."""
        apart = min(abs(mark.right - own.right) for own in self.marks)
        return NEAREST * self.pitch < apart < SKIPPED * self.pitch

    def whole(self, count_is_met: bool, decimals: int | None) -> float:
        """The chance that it has no other place, and that each of these is one."""
        first, last = self.marks[0].right, self.marks[-1].right
        start, end = first - SKIPPED * self.pitch, last + SKIPPED * self.pitch
        if self.surplus or (count_is_met and not self.is_display):
            end = last  # of longer drums the left wheels are read, whatever follows
        own = self.marks
        if decimals and decimals < len(own) and self.points()[-decimals] > PLAINLY:
            end, own = last, own[:-decimals]  # the point stands where these places put it
        near = [m for m in self.others if start < m.right < end and self.has_room_for(m)]
        none_missed = math.prod(1 - presence(mark) * uncovered(mark) for mark in near)
        none_spurious = math.prod(map(presence, own))
        if count_is_met:  # it takes both to keep the count; or a wrong count, which is rare
            return 1 - (1 - none_missed) * min(1, 1.2 - none_spurious)
        return none_missed * none_spurious

    def points(self) -> Floats:
        """The chance of a point after each place but the last. Smaller digits tell of one too."""
        edges = [mark.middle[0] for mark in self.marks]
        chances = np.zeros(len(edges) + 1)
        for mark in self.others if self.is_display else ():
            chances[np.searchsorted(edges, mark.middle[0])] += mark.chance_of(POINT)
        if self.small:
            chances[-1 - len(self.small)] = 1
        return chances[1:-1].clip(0, 1)

    def minus(self, digits: int | None) -> float:
        """The chance of a minus sign. A dash beyond all its places may as well be a speck."""
        first = self.marks[0]
        before = [mark for mark in self.others if mark.right < first.middle[0]]
        dash = max(before, key=lambda mark: mark.chance_of(DASH), default=None)
        if dash is None or not self.is_display:
            return 0.0
        blank = MAX_PLACES if digits is None else max(digits - len(self.marks), 0)
        is_near = first.right - dash.right < (blank + SKIPPED) * self.pitch
        return min(dash.chance_of(DASH), 1 if is_near else 0.5)


def places_among(marks: Sequence[Mark], digits: int | None) -> Places | None:
    """The longest run of places; with `digits`, that many of them if it can be done."""
    sure = [mark for mark in marks if presence(mark) > 0.5]
    if not sure:
        return None
    while len(sure) > 2 and (twice := _seen_twice(sure)):
        sure.remove(twice)
    reach, runs = APART * Places(sure, ()).pitch, [[sure[0]]]
    for left, right in pairwise(sure):
        runs += [[]] * (right.right - left.right > reach)
        runs[-1].append(right)
    run, surplus = max(runs, key=lambda run: sum(map(presence, run)))[:MAX_PLACES], 0
    if not digits and len(run) > 2 and run[0].numeral_chance < 0.5:
        run = run[1:]  # as likely the window's edge; it stays as a doubt
    while digits and len(run) < digits and (faint := _likeliest_other(marks, run)):
        run = sorted([*run, faint], key=marks.index)
    while digits and len(run) > digits:
        weakest = min(run, key=presence)
        if presence(weakest) < 0.85 and weakest is not run[-1]:
            run.remove(weakest)
        else:
            surplus += presence(run.pop()) > 0.85
    return Places(run, [mark for mark in marks if mark not in run], surplus)


def _seen_twice(sure: Sequence[Mark]) -> Mark | None:
    """The less sure of two that are too near each other to be two places."""
    least = 0.4 * Places(sure, ()).pitch
    pairs = (pair for pair in pairwise(sure) if pair[1].right - pair[0].right < least)
    return next((min(pair, key=presence) for pair in pairs), None)


def _likeliest_other(marks: Sequence[Mark], run: Sequence[Mark]) -> Mark | None:
    """Among those that stand about where another place would."""
    places = Places(run, ())
    fitting = [mark for mark in marks if presence(mark) > FAINT and places.has_room_for(mark)]
    return max(fitting, key=presence, default=None)
