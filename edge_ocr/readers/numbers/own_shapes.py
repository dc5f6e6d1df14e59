"""Read shapes that a user trained or taught, and that the line matcher has never met."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Floats, median
from edge_ocr.matching.keywords import LINE_SIGNS
from edge_ocr.matching.line import Mark
from edge_ocr.matching.model import Model, log_probabilities
from edge_ocr.matching.modelfile import shipped_model
from edge_ocr.matching.second_look import TRAINED, by_numeral, fused, numeral_log_odds
from edge_ocr.matching.signs import LETTER, NUMERAL_COUNT, PUNCTUATION, ROW_HEIGHT, STRIP_HEIGHT
from edge_ocr.readers.cutting import Cut
from edge_ocr.readers.lattice import is_low, lattice_from, match_marks
from edge_ocr.readers.numbers.inks import inks_of
from edge_ocr.vision.pieces import marks_in
from edge_ocr.vision.strip import GLYPH_HEIGHT, cut_strip

LEAD, KNOWN = 3.0, 5.0
"""A shape is the user's own if their model's log odds lead the shipped model's by this much, and
the shipped model's are below that."""
PLAIN = 0.9
"""The line matcher sees punctuation between strange shapes, so it has to be this sure of any."""
SPECK_COST = 10.0
"""Nats. Ink that costs the lattice more to leave out may be a character."""

_CLASSES = [*range(NUMERAL_COUNT), LINE_SIGNS.index(LETTER)]
"""What is no numeral to the user's model is a letter."""


def own_marks(cut: Cut, marks: Sequence[Mark], model: Model) -> list[Mark]:
    """The line as `model` reads it, or nothing if it has none of the user's own shapes.

    The line matcher may split or join a strange shape, so the ink is also cut by `model` alone.
    That is preferred, unless ruled lines or a pattern spoil it.
    """
    found, odds = _segmented(cut, model)
    if characters := [mark for mark in marks if mark.is_character]:
        inked = inks_of(cut, characters)
        theirs = numeral_log_odds(model, [mark.ink for mark in inked])
        if not found or _support(theirs) > _support(odds) + 1:
            found, odds = [*map(_checked, inked, theirs)], theirs
        elif len(found) == len(inked):  # a lesson must see one picture alike before and after
            found = [replace(mark, ink=same.ink) for mark, same in zip(found, inked, strict=True)]
    if not found or not _are_own(found, odds):
        return []
    signs = [mark for mark in marks if mark.chance_of(*PUNCTUATION) > PLAIN]
    found += [s for s in signs if not any(m.left < s.right and s.left < m.right for m in found)]
    return sorted(found, key=lambda mark: mark.middle)


def _segmented(cut: Cut, model: Model) -> tuple[list[Mark], Floats]:
    """The best way to cut the row's ink into glyphs, and their log odds."""
    heights = [m.box.height for m in marks_in(cut_strip(cut.picture, cut.row).ink) if not is_low(m)]
    scale = median(heights or [GLYPH_HEIGHT]) / GLYPH_HEIGHT
    strip = cut_strip(cut.picture, replace(cut.row, height=scale * cut.row.height))
    lattice = lattice_from(match_marks(strip, model), model)
    if not lattice.pieces:
        return [], lattice.log_odds
    scores = log_probabilities(lattice.log_odds)[:, :-1]
    chosen = lattice.decoder(scores, model.labels[:-1]).best_pieces()
    pieces = [lattice.pieces[at] for at in chosen]
    used = {at for piece in pieces for at in range(piece.start, piece.end)}
    if any(cost > SPECK_COST and at not in used for at, cost in enumerate(lattice.skip_costs)):
        return [], lattice.log_odds
    odds, marks = by_numeral(model, lattice.log_odds[chosen]), []
    for piece, own in zip(pieces, log_probabilities(np.pad(odds, ((0, 0), (0, 1)))), strict=True):
        box, chances = piece.box, np.zeros(len(LINE_SIGNS))
        chances[_CLASSES] = np.exp(own)
        corners = np.array([box[:2], (box.right, box.bottom)]) - np.divide(strip.ink.shape, 2)[::-1]
        corners = corners * scale * ROW_HEIGHT / GLYPH_HEIGHT + (-cut.start, STRIP_HEIGHT / 2)
        (left, top), (right, bottom) = corners.tolist()
        marks.append(Mark(LINE_SIGNS, chances, left, top, right, bottom, piece.ink))
    return marks, odds


def _checked(mark: Mark, odds: Floats) -> Mark:
    prior = np.append(mark.chances[:NUMERAL_COUNT], 1 - mark.numeral_chance)
    chances = np.zeros(len(LINE_SIGNS))
    chances[_CLASSES] = fused(prior, np.append(odds, -np.inf), TRAINED)
    return replace(mark, chances=chances)


def _support(odds: Floats) -> float:
    return float(odds.max(axis=1).clip(-KNOWN, KNOWN).mean())


def _are_own(marks: Sequence[Mark], odds: Floats) -> bool:
    """A strange shape misleads the line matcher about its neighbours too, so this goes by line."""
    shipped = numeral_log_odds(shipped_model("numerals"), [mark.ink for mark in marks])
    mine, theirs = odds.max(axis=1), shipped[range(len(marks)), odds.argmax(axis=1)]
    return bool(((mine > 0) & (theirs < np.minimum(mine - LEAD, KNOWN))).any())
