"""The segmenter. A strip's ink falls into atoms, and any short run of atoms may be a glyph."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from edge_ocr.arrays import Ink
from edge_ocr.reading import Box
from edge_ocr.vision.ink import SOLID, ink_box, solid
from edge_ocr.vision.seams import seams
from edge_ocr.vision.strip import GLYPH_HEIGHT

# These are in glyph heights.
WIDEST = 2.6
SHORTEST = 0.35
WIDEST_BREAK = 0.4
"""The widest gap inside one glyph."""
BAND = 0.55
"""A mark belongs to the row if its centre is within this of the row's middle."""

MAX_RUN = 7
DUST = 5
"""Pixels: a smaller mark is dropped unseen."""


@dataclass(frozen=True, eq=False)
class Atom:
    """A connected mark, or a slice of one."""

    box: Box
    ink: Ink
    """Its own ink alone, over `box` and one pixel more on every side."""
    area: int
    whole: "Atom | None" = None
    """The mark that it was cut from."""

    @property
    def middle(self) -> float:
        return self.box.x + self.box.width / 2


@dataclass(frozen=True, eq=False)
class Piece:
    """The atoms from `start` up to `end`, taken for one glyph."""

    start: int
    end: int
    box: Box
    ink: Ink


def marks_in(ink: Ink) -> list[Atom]:
    """The connected marks along the middle of a strip, left to right."""
    ink = cv2.copyMakeBorder(ink, 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    count, labels, stats, centres = cv2.connectedComponentsWithStats(solid(ink), ltype=cv2.CV_16U)
    # A mark's soft edge is its own too.
    labels = cv2.copyTo(labels, solid(ink), cv2.dilate(labels, np.ones((3, 3), np.uint8)))
    marks = []
    for label in range(1, count):
        x, y, width, height, area = stats[label].tolist()
        off_row = abs(centres[label, 1] - len(ink) / 2) > BAND * GLYPH_HEIGHT + (height < 16) * 6
        if area < DUST or off_row or height >= len(ink) - 4:
            continue
        around = slice(y - 1, y + height + 1), slice(x - 1, x + width + 1)
        own = ink[around] * (labels[around] == label)
        marks.append(Atom(Box(x - 1, y - 1, width, height), own, area))
    return sorted(marks, key=lambda mark: mark.middle)


def cut_apart(marks: Sequence[Atom], doubted: Collection[Atom]) -> list[Atom]:
    """`marks`, with each of `doubted` sliced wherever two glyphs might touch."""
    atoms = [atom for mark in marks for atom in (_slices(mark) if mark in doubted else [mark])]
    return sorted(atoms, key=lambda atom: atom.middle)


def pieces_of(atoms: Sequence[Atom]) -> Iterator[Piece]:
    """Every run of atoms that has the size of a glyph."""
    for start, first in enumerate(atoms):
        box = first.box
        for end, last in enumerate(atoms[start : start + MAX_RUN], start + 1):
            if last.box.x - box.right > WIDEST_BREAK * GLYPH_HEIGHT:
                break
            box = box.joined(last.box)
            if box.width > WIDEST * GLYPH_HEIGHT * (1.4 if last.whole is first.whole else 1):
                break
            if stature(box) >= SHORTEST:
                yield Piece(start, end, box, _joined(atoms[start:end], box))


def stature(box: Box) -> float:
    """Its height, in glyph heights. A long ೨ is low, so length counts too, unless it is a dash."""
    return (
        max(box.height, min(0.45 * box.width, 1.5 * box.height, 0.6 * GLYPH_HEIGHT)) / GLYPH_HEIGHT
    )


def _joined(atoms: Sequence[Atom], box: Box) -> Ink:
    if len(atoms) == 1:
        return atoms[0].ink
    ink = np.zeros((box.height + 2, box.width + 2), np.uint8)
    for atom in atoms:
        x, y = atom.box.x - box.x, atom.box.y - box.y
        ink[y : y + atom.box.height + 2, x : x + atom.box.width + 2] |= atom.ink
    return ink


def _slices(mark: Atom) -> list[Atom]:
    paths = seams(mark.ink)
    if not len(paths):
        return [mark]
    sides = (np.arange(mark.ink.shape[1]) > paths[:, :, None]).sum(axis=0)
    atoms = []
    for side in range(len(paths) + 1):
        ink = mark.ink * (sides == side)
        mask = (ink > SOLID).view(np.uint8)
        if (area := cv2.countNonZero(mask)) >= DUST:
            x, y, width, height = ink_box(mask)
            box = Box(mark.box.x + x - 1, mark.box.y + y - 1, width, height)
            own = ink[y - 1 : y + height + 1, x - 1 : x + width + 1]
            atoms.append(Atom(box, own, area, whole=mark))
    return atoms or [mark]
