"""How long, and how hard, the models are trained."""

from collections.abc import Sequence
from typing import NamedTuple

from edge_ocr.learning.examples import Example
from edge_ocr.learning.trust import CONTRADICTED

MOST_MATCHER_STEPS = 2000
MOST_LESSON_STEPS = 100


class Schedule(NamedTuple):
    """How many steps each network takes. They fix the time, however many examples there are."""

    matcher_steps: int
    finder_steps: int
    strips: int = 12
    """The labelled strips in each of the matcher's steps."""
    held_strips: int = 4
    """The further strips of each step, on which the matcher is held to its old answers."""
    rate: float = 0.008
    """The size of such a step, as a share of the root mean square of the weights."""
    is_checked: bool = False
    """Whether a person has checked each label, so that none is taken for a slip."""


def schedule_for(photos: int) -> Schedule:
    """More photos deserve more steps, though far from in proportion."""
    matcher_steps = min(round(100 + 18 * photos**0.5), MOST_MATCHER_STEPS)
    return Schedule(matcher_steps, finder_steps=matcher_steps // 2)


def schedule_for_lessons(examples: Sequence[Example]) -> Schedule:
    """For a device, where a person has checked each label, and waits for the result.

    A character that the matcher was sure was another takes far more training than the rest.
    """
    excerpts = (excerpt for example in examples for excerpt in example.labelled)
    is_hard = any(one.chance < CONTRADICTED for excerpt in excerpts for one in excerpt.characters)
    steps = min(20 + 20 * len(examples) + 50 * is_hard, MOST_LESSON_STEPS)
    return Schedule(steps, steps // 3, strips=6, rate=0.02 if is_hard else 0.013, is_checked=True)
