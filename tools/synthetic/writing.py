"""A line of ink, with the truth about each character in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Ink
from edge_ocr.matching.signs import BLOT, DASH, LETTER, PUNCTUATION
from edge_ocr.scripts import script_of

UNIT = 40
"""The height of a numeral, in pixels."""
CANVAS = 104
MIDDLE = CANVAS // 2
MARGIN = 56

CROSSED_OUT = "■"
"""Stands in a text for a blot."""

Text = Sequence[str]
"""Characters, Indic syllables and spaces."""


class KeywordLetter(str):
    """A letter of a word that the line matcher knows, which is named by the word's kind."""

    kind: str

    def __new__(cls, letter: str, kind: str) -> "KeywordLetter":
        made = super().__new__(cls, letter)
        made.kind = kind
        return made


class Spanned:
    """Something with characters along it."""

    boxes: Floats

    @property
    def left(self) -> float:
        return float(self.boxes[:, 0].min())

    @property
    def right(self) -> float:
        return float(self.boxes[:, 2].max())


@dataclass(frozen=True)
class Writing(Spanned):
    ink: Ink
    """CANVAS high, with the row along its middle."""
    signs: Sequence[str]
    boxes: Floats
    """(signs, 4): left, top, right and bottom."""

    def then(self, other: "Writing", gap: float) -> "Writing":
        """With `other` after it on the same row, `gap` pixels on."""
        shift = max(0, round(self.right + gap - other.left))
        ink = np.zeros((CANVAS, max(self.ink.shape[1], shift + other.ink.shape[1])), np.uint8)
        stamp(ink, self.ink, 0, 0)
        stamp(ink, other.ink, shift, 0)
        boxes = np.vstack([self.boxes, other.boxes + (shift, 0, shift, 0)])
        return Writing(ink, [*self.signs, *other.signs], boxes)


def sign_of(character: str) -> str:
    if isinstance(character, KeywordLetter):
        return character.kind
    if script_of(character) or character in PUNCTUATION:
        return character
    return {"=": DASH, CROSSED_OUT: BLOT}.get(character, LETTER)


def blank_line(right: float) -> Ink:
    return np.zeros((CANVAS, int(right) + MARGIN), np.uint8)


def stamp(canvas: Ink, ink: Ink, x: int, y: int) -> None:
    """Add as much of `ink` as falls on `canvas`, with its top left corner at `x`, `y`."""
    part = canvas[max(y, 0) : max(y + len(ink), 0), max(x, 0) : max(x + ink.shape[1], 0)]
    if part.size:
        np.maximum(part, ink[max(-y, 0) :, max(-x, 0) :][: len(part), : part.shape[1]], out=part)


def faded(ink: Ink, strength: float) -> Ink:
    return cv2.convertScaleAbs(ink, alpha=strength)


def moved_boxes(boxes: Floats, matrix: Floats) -> Floats:
    """(N, 4) boxes after an affine map that turns them only a little, or right over."""
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2 @ matrix[:, :2].T + matrix[:, 2]
    halves = (boxes[:, 2:] - boxes[:, :2]) / 2 * np.abs(matrix.diagonal())
    return np.hstack([middles - halves, middles + halves])
