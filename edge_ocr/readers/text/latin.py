"""What Latin print is like: the forms of its words, and its spaces. There is no word list."""

from collections.abc import Sequence

import numpy as np

from edge_ocr.arrays import Ints, median
from edge_ocr.vision.columns import BASE, HEIGHT

ROWS = ((np.arange(HEIGHT) >= 4) & (np.arange(HEIGHT) < BASE + 2)).astype(np.float32)
"""The rows in which characters are parted. A tail below them may run under its neighbour."""

CAPITALS = 1.38
"""Their height over that of small letters."""

SPACE = 4.4
"""Pixels by which a space is wider than the usual gap between letters."""
USUAL_WIDTH = 13
"""Of a letter. A face with narrower letters has narrower spaces."""

# Pixels by which these stand further from a neighbour than most, before them and after them.
_BEFORE = {"1": 2, "j": -1.5, "J": -0.5, "A": -1, **dict.fromkeys(".,:;!?)]", 2.5)}
_AFTER = {"1": 2.5, "f": -2, "r": -1, "y": -0.7, "A": -1, "(": 2.5, "[": 2.5}

_VOWELS = "aeiouy"


class Words:
    """Small letters, a capital and small letters, capitals, or a number; punctuation parts them.

    This tells l from I and 1, and O from 0. Before a vowel a bar is l, and otherwise I.
    """

    start = ""

    def after(self, state: str, label: str) -> str | None:
        if label.isdigit():
            return "number" if state in ("", "number") else None
        if label.isupper():
            if state == "":
                return "I" if label == "I" else "capital"
            return "capitals" if state in ("I", "capital", "capitals") else None
        if label.islower():
            clashes = {"I": label in _VOWELS, "l": label not in _VOWELS + "l"}
            if state in ("number", "capitals") or clashes.get(state):
                return None
            return "l" if (state, label) == ("", "l") else "small"
        return None if state == "l" else ""

    def is_complete(self, state: str) -> bool:
        return state != "l"


def spaces(spans: Ints, labels: Sequence[str]) -> Ints:
    """For each character but the first, whether a space comes before it."""
    strides = np.diff(spans.mean(axis=1))
    if len(strides) >= 6 and not "".join(labels).isdigit():
        pitches = strides / median(strides.tolist())
        if np.mean(np.abs(pitches - np.maximum(np.rint(pitches), 1)) < 0.16) > 0.85:
            return pitches > 1.45  # typewritten: every character has the same room
    gaps = (spans[1:, 0] - spans[:-1, 1]).astype(float)
    gaps -= [_BEFORE.get(label[0], 0) for label in labels[1:]]
    gaps -= [_AFTER.get(label[-1], 0) for label in labels[:-1]]
    width = median([*np.diff(spans)[:, 0].tolist(), *[USUAL_WIDTH] * 5])
    return gaps > SPACE * min(width / USUAL_WIDTH, 1) + median([*gaps.tolist(), 2, 2, 2])
