"""Learn how a mounted meter's pointers sit, and check each reading against that.

The next dial says how far past its numeral a pointer should stand. Seen from one side, or pressed
on askew, it is off by about as much in every frame, so the same dial is misread again and again.
"""

from collections import deque
from collections.abc import Sequence
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from edge_ocr.meter.settle import MIN_CHANCE, accepted_as
from edge_ocr.reading import Reading

MEMORY, MIN_FRAMES = 40, 3
"""Frames, each with another value than the one before."""
MAX_BIAS = 0.35
"""In numerals, as are the next two. A pointer that is off by nearly half of one tells nothing."""
MAX_MISFIT, NEAR = 0.25, 0.5
MIN_CONFIDENCE = 0.6
"""Of a rejected reading that may be accepted."""
THRESHOLD = 0.9


class _Sample(NamedTuple):
    position: float
    error: float


class DialCalibration:
    def __init__(self) -> None:
        self._frames: deque[list[_Sample]] = deque(maxlen=MEMORY)
        self._latest = ""

    def checked(self, reading: Reading) -> Reading:
        """Rejected if its pointers contradict it, and accepted if they fit one alternative only."""
        if (reading.dials or 0) < 2 or not (reading.accepted or reading.alternatives):
            return reading
        if reading.text != self._latest:
            self._latest = reading.text
            positions = [glyph.position or 0.0 for glyph in reading.glyphs[-reading.dials :]]
            self._frames.append(list(map(_Sample, positions, _errors(reading, reading.text))))
        if len(self._frames) < MIN_FRAMES:
            return reading
        by_dial = list(zip(*self._frames, strict=False))
        usual = [median(sample.error for sample in samples) for samples in by_dial]
        if max(map(abs, usual)) > MAX_BIAS:
            return reading
        biases = list(map(_bias, by_dial, usual))

        def misfits(text: str) -> list[float]:
            return [abs(e - bias) for e, bias in zip(_errors(reading, text), biases, strict=False)]

        if not reading.accepted:
            fitting = [
                one for one in reading.alternatives if max(misfits(one["text"])) <= MAX_MISFIT
            ]
            return _chosen(reading, {one["text"]: one["confidence"] for one in fitting})
        if (worst := max(own := misfits(reading.text))) <= MAX_MISFIT:
            return reading
        reason = f"dial {own.index(worst) + 1} does not stand where it usually would for this value"
        return reading.rejected(reason, "unclear_dial")


def _bias(samples: Sequence[_Sample], usual: float) -> float:
    """Of one dial, where its latest sample points. Earlier ones near there refine the `usual`."""
    *earlier, latest = samples
    near = [one.error for one in earlier if abs(_around(one.position - latest.position)) <= NEAR]
    return usual + sum((error - usual + 0.5) % 1 - 0.5 for error in near) / (len(near) + 1)


def _errors(reading: Reading, text: str) -> list[float]:
    """By how much each pointer but the last is past where `text` would put it."""
    *positions, last = (glyph.position or 0.0 for glyph in reading.glyphs[-reading.dials :])
    steps = int(text.replace(".", ""))
    exact = steps + _around(last - steps)
    return [_around(at - exact / 10 ** (len(positions) - n)) for n, at in enumerate(positions)]


def _around(difference: float) -> float:
    return (difference + 5) % 10 - 5


def _chosen(reading: Reading, chances: dict[str, float]) -> Reading:
    """Values that are one step apart do not compete: the last pointer stands between them."""
    text = max(chances, key=chances.__getitem__, default="")
    if chances.get(text, 0) < MIN_CHANCE or reading.confidence < MIN_CONFIDENCE:
        return reading
    step = Decimal(10) ** -len(text.partition(".")[2])
    near = sum(c for other, c in chances.items() if abs(Decimal(other) - Decimal(text)) <= step)
    share = near / sum(chances.values())
    return accepted_as(reading, text, share) if share >= THRESHOLD else reading
