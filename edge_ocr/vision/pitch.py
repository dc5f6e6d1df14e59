"""Cut a line as the published methods do: at empty columns, and then at even steps."""

from itertools import pairwise

import numpy as np

from edge_ocr.arrays import Ink, median
from edge_ocr.reading import Box
from edge_ocr.vision.ink import ink_box, solid
from edge_ocr.vision.pieces import SHORTEST, Atom, marks_in
from edge_ocr.vision.strip import GLYPH_HEIGHT

USUAL_WIDTH = 0.8
"""In glyph heights: assumed where every character touches another."""

TOUCHING = 1.7
"""A run of inked columns this many usual widths wide holds more than one character."""


def cut_by_pitch(ink: Ink) -> list[Atom]:
    """Each cut goes to the column of least ink near where the usual width puts it."""
    own = np.zeros_like(ink)
    for mark in marks_in(ink):
        own[mark.box.slices] |= mark.ink[1:-1, 1:-1]
    profile = solid(own).sum(axis=0)
    runs = np.flatnonzero(np.diff(profile > 0, prepend=False, append=False)).reshape(-1, 2)
    single = [width for width in np.diff(runs)[:, 0] if 0.4 < width / GLYPH_HEIGHT < 1.3]
    usual = median(single or [USUAL_WIDTH * GLYPH_HEIGHT])
    atoms, slack = [], round(usual / 4)
    for left, right in runs.tolist():
        count = round((right - left) / usual) if right - left > TOUCHING * usual else 1
        expected = np.linspace(left, right, count + 1)[1:-1].astype(int).tolist()
        cuts = [at - slack + int(profile[at - slack : at + slack + 1].argmin()) for at in expected]
        for start, end in pairwise([left, *cuts, right]):
            box = Box(*ink_box(solid(own[:, start:end]))).moved(start, 0)
            if box.height >= SHORTEST * GLYPH_HEIGHT:
                atoms.append(Atom(box, np.pad(own[box.slices], 1), int(profile[start:end].sum())))
    return atoms
