"""How photos were read, beside what was typed for them, and whether learning has helped."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from edge_ocr.matching.plates import SAME_SHAPE
from edge_ocr.readers.options import Options
from edge_ocr.reading import Reading
from edge_ocr.training.evaluate import is_right

WRONG_WEIGHT = 5
"""One reading that is wrongly accepted outweighs this many that are gained."""
SURER = 0.02
"""The least rise in the mean confidence of right readings that counts as help."""


class Outcome(NamedTuple):
    """How one photo was read."""

    text: str
    confidence: float
    is_accepted: bool
    is_right: bool
    """Whether the best guess is what was typed. With nothing to read: whether it was refused."""

    @classmethod
    def of(cls, reading: Reading, typed: str, options: Options) -> "Outcome":
        """`typed` is normalised."""
        right = agrees(reading, typed, options) if typed else not reading.accepted
        return cls(reading.text, reading.confidence, reading.accepted, right)

    @property
    def is_wrongly_accepted(self) -> bool:
        return self.is_accepted and not self.is_right


class Score(NamedTuple):
    count: int  # type: ignore[assignment]
    right: int
    accepted: int
    wrong: int
    """How many of the accepted readings are wrong."""

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> "Score":
        return cls(
            len(outcomes),
            sum(one.is_right for one in outcomes),
            sum(one.is_accepted for one in outcomes),
            sum(one.is_wrongly_accepted for one in outcomes),
        )

    @property
    def worth(self) -> int:
        return self.right + self.accepted - (1 + WRONG_WEIGHT) * self.wrong


def agrees(reading: Reading, typed: str, options: Options) -> bool:
    """As `is_typed_value`, but a meter may be off by 1, as a turning wheel is read two ways."""
    is_near = options.profile == "meter" and is_right(reading, typed, options)
    return is_near or is_typed_value(reading, typed, options)


def is_typed_value(reading: Reading, typed: str, options: Options) -> bool:
    """Whether a reading is the typed value, which may lack its zeros, its decimals or its point."""
    text = reading.text
    if options.profile == "plate":
        return [SAME_SHAPE.get(one, one) for one in text] == [SAME_SHAPE.get(c, c) for c in typed]
    if options.profile == "pin" or not text:
        return text == typed
    if options.profile == "meter" and options.digits == 1:
        return is_right(reading, typed, options)
    if text.replace(".", "").lstrip("0") == typed.lstrip("0") and len(text) >= len(typed):
        return True
    whole, _, decimals = text.partition(".")
    typed_whole, _, typed_decimals = typed.partition(".")
    shortened = f"{whole or 0}.{decimals[: len(typed_decimals)]}"
    return len(whole) >= len(typed_whole) and Decimal(shortened) == Decimal(typed)


def has_helped(before: Sequence[Outcome], after: Sequence[Outcome]) -> bool:
    """Whether more photos are read well. If as many are, it helps to be clearly surer of them."""
    old = Score.of(before)
    new = Score.of(after)
    if new.worth != old.worth:
        return new.worth > old.worth and new.right >= old.right - new.count // 50
    pairs = [(a, b) for a, b in zip(before, after, strict=True) if a.is_accepted and b.is_right]
    return _mean(b.confidence - a.confidence for a, b in pairs) > SURER


def _mean(values: Iterable[float]) -> float:
    listed = list(values)
    return sum(listed) / max(len(listed), 1)
