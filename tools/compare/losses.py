"""What the checkout gained and lost against a release, and whether a loss is more than noise."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tools.compare.runs import Result

DEVIATIONS = 2
"""A loss counts if it is this many standard deviations beyond what tossing coins would give."""
SLACK = 0.01
"""It must also be more than this share of the pictures, and more than one picture."""
RECKLESS = 0.01
"""A release that had more than this share of its accepted readings wrong accepted too many."""

MEASURES: dict[str, Callable[[Result], bool]] = {
    "right": lambda result: result.is_right,
    "accepted": lambda result: result.is_accepted and result.is_right,
    "not wrong": lambda result: not result.is_wrong,
}


class Pair(NamedTuple):
    before: Result
    after: Result


class Change(NamedTuple):
    """The pictures on which two versions differ by one measure."""

    measure: str
    gained: list[Pair]
    lost: list[Pair]
    is_a_loss: bool


def changes(released: Sequence[Result], own: Sequence[Result]) -> list[Change]:
    pairs = [Pair(*pair) for pair in zip(released, own, strict=True)]
    wrong = sum(result.is_wrong for result in released)
    was_reckless = wrong > RECKLESS * sum(result.is_accepted for result in released)
    found = []
    for measure, is_good in MEASURES.items():
        gained = [pair for pair in pairs if is_good(pair.after) and not is_good(pair.before)]
        lost = [pair for pair in pairs if is_good(pair.before) and not is_good(pair.after)]
        noise = max(DEVIATIONS * math.sqrt(len(gained) + len(lost)), SLACK * len(pairs), 1)
        is_excused = measure == "accepted" and was_reckless
        is_a_loss = len(lost) - len(gained) > noise and not is_excused
        found.append(Change(measure, gained, lost, is_a_loss))
    return found
