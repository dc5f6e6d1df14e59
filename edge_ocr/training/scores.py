"""How well labelled pictures were read."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Grey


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
    characters: float
    """The share of characters that are right."""

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> "Score":
        accepted = [outcome for outcome in outcomes if outcome.accepted]
        return cls(
            count=len(outcomes),
            right=sum(outcome.right for outcome in outcomes) / len(outcomes),
            accepted=len(accepted) / len(outcomes),
            wrong_of_accepted=sum(not o.right for o in accepted) / max(1, len(accepted)),
            characters=characters_right(outcomes),
        )


def characters_right(outcomes: Sequence[Outcome]) -> float:
    """One less the character error rate, with spaces and line ends counted."""
    errors = sum(
        edit_distance(outcome.truth, outcome.guess) for outcome in outcomes if not outcome.right
    )
    return max(0.0, 1 - errors / max(1, sum(len(outcome.truth) for outcome in outcomes)))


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
