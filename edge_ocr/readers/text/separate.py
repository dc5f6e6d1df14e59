"""Read a line of separate characters, with a model of whole glyphs such as `train` makes."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from edge_ocr.arrays import Grey, median
from edge_ocr.matching.model import Model, log_probabilities
from edge_ocr.readers.lattice import Matched, lattice_from, match_marks
from edge_ocr.readers.text.written import Written
from edge_ocr.reading import Box, Glyph
from edge_ocr.scripts import script_of_text
from edge_ocr.vision.page import TextLine
from edge_ocr.vision.pitch import cut_by_pitch
from edge_ocr.vision.row import Row
from edge_ocr.vision.strip import GLYPH_HEIGHT, Strip, cut_strip

MAX_MARKS = 200
WORD = 10
"""Marks matched at a time, which keeps the work on a long line in proportion."""

SURE_BONUS = 0.15
"""For each nat of a piece's odds: a cut is worth its cost if it frees a perfect character."""

DOT_COST = 5.0
"""Nats for leaving out a speck. Among numerals that is free, but a dot makes ड into ङ."""

# Gaps, in glyph heights.
LEAST_SPACE = 0.3
LEAST_SPACE_AMONG_FEW = 1.0
"""Three or four gaps say too little about the usual one."""


class Separate:
    """With `by_pitch`, touching characters are cut at even steps and not by recognition."""

    def __init__(self, model: Model, by_pitch: bool = False) -> None:
        self._model, self._by_pitch = model, by_pitch
        self.script = script_of_text("".join(model.labels))

    def sizes(self, line: TextLine, usual: float) -> list[float]:
        return [line.height]

    def read(self, picture: Grey, line: TextLine, size: float) -> Written:
        cos, sin = math.cos(line.angle), math.sin(line.angle)
        x = line.x + cos * line.length / 2 + sin * line.middle
        y = line.y + sin * line.length / 2 - cos * line.middle
        strip = cut_strip(picture, Row(x, y, line.length, size, line.angle), MAX_MARKS)
        glyphs, share = self._cut_evenly(strip) if self._by_pitch else self._recognised(strip)
        if not glyphs:
            return Written(self.script, [], 0.0)
        placed = [replace(glyph, box=strip.in_picture(glyph.box)) for glyph in glyphs]
        starts = [0, *_spaces([glyph.box for glyph in glyphs]), len(glyphs)]
        confidence = share * sum(glyph.confidence for glyph in glyphs) / len(glyphs)
        return Written(self.script, [placed[a:b] for a, b in pairwise(starts)], confidence)

    def _recognised(self, strip: Strip) -> tuple[list[Glyph], float]:
        """The glyphs, and the share of the ink that they hold."""
        matched = match_marks(strip, self._model, MAX_MARKS)
        labels, glyphs, read = self._model.labels[:-1], [], 0
        for part in _parts(matched):
            lattice = lattice_from(part, self._model)
            costs = [max(cost, DOT_COST) for cost in lattice.skip_costs]
            lattice = replace(lattice, skip_costs=costs)
            chances = log_probabilities(lattice.log_odds)[:, :-1]
            scores = chances + SURE_BONUS * lattice.log_odds[:, :-1].clip(0, 12)
            for index in lattice.decoder(scores, labels).best_pieces():
                piece, row = lattice.pieces[index], chances[index]
                label, chance = labels[row.argmax()], math.exp(row.max())
                glyphs.append(Glyph(label, chance, piece.box, picture=piece.ink))
                read += sum(atom.area for atom in lattice.atoms[piece.start : piece.end])
        return glyphs, read / max(1, sum(mark.area for mark in matched.marks))

    def _cut_evenly(self, strip: Strip) -> tuple[list[Glyph], float]:
        model, atoms = self._model, cut_by_pitch(strip.ink)
        odds = model.log_odds(model.distances([atom.ink for atom in atoms]))
        chances = np.exp(log_probabilities(odds))[:, :-1]
        return [
            Glyph(model.labels[row.argmax()], float(row.max()), atom.box, picture=atom.ink)
            for atom, row in zip(atoms, chances, strict=True)
        ], 1.0


def _parts(matched: Matched) -> list[Matched]:
    """The line, parted at its widest gaps into runs of at most WORD marks."""
    marks = matched.marks
    if len(marks) <= WORD:
        return [matched]
    at = max(range(1, len(marks)), key=lambda at: marks[at].box.x - marks[at - 1].box.right)
    halves = marks[:at], marks[at:]
    known = [{mark: matched.odds[mark] for mark in half if mark in matched.odds} for half in halves]
    return [part for pair in zip(halves, known, strict=True) for part in _parts(Matched(*pair))]


def _spaces(boxes: list[Box]) -> list[int]:
    """The glyphs that start a new word."""
    gaps = [(right.x - left.right) / GLYPH_HEIGHT for left, right in pairwise(boxes)]
    least = LEAST_SPACE + 1.3 * median(gaps) if len(gaps) > 4 else LEAST_SPACE_AMONG_FEW
    return [at for at, gap in enumerate(gaps, 1) if gap > least]
