"""A record of the steps that led to a reading, which `read --explain` shows.

As with a log, each step notes what it did, and nothing is kept unless somebody is listening.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from edge_ocr.arrays import Grey
from edge_ocr.matching.line import Mark
from edge_ocr.reading import Reading
from edge_ocr.vision.row import Row


class Searched(NamedTuple):
    """The finder has passed over a picture."""

    picture: Grey
    rows: Sequence[Row]


class Matched(NamedTuple):
    """The line matcher has read a strip."""

    strip: Grey
    marks: Sequence[Mark]
    is_second_cut: bool


class Weighed(NamedTuple):
    """A judge has chosen a text."""

    text: str
    costs: dict[str, float]
    """What each measurement takes from its log odds, beside a typical right reading."""


class Viewed(NamedTuple):
    """One view of the picture has been read. The steps since the last view were this one's."""

    title: str
    reading: Reading


Step = Searched | Matched | Weighed | Viewed

_steps: ContextVar[list[Step] | None] = ContextVar("steps", default=None)


def note(step: Step) -> None:
    if (steps := _steps.get()) is not None:
        steps.append(step)


@contextmanager
def tracing() -> Iterator[list[Step]]:
    """Give a list, to which the steps that this thread takes meanwhile are added."""
    steps: list[Step] = []
    token = _steps.set(steps)
    try:
        yield steps
    finally:
        _steps.reset(token)
