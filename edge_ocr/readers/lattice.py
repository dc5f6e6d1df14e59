"""Every way to cut a strip into glyphs, with what the model makes of each piece."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Floats, median
from edge_ocr.matching.model import Model
from edge_ocr.matching.second_look import careful_log_odds
from edge_ocr.readers.decoder import Cuts, Decoder
from edge_ocr.vision.pieces import Atom, Piece, cut_apart, marks_in, pieces_of, stature
from edge_ocr.vision.strip import GLYPH_HEIGHT, Strip

SURE = 6.0
"""Log odds above which a mark is one whole character, and is not cut."""

MAX_DOUBTED = 12
"""With more marks in doubt, the strip is no number, and cutting them would be wasted work."""

MAX_MARKS = 60
"""More than this in one strip is texture, and the smallest are dropped."""

# Sizes are in glyph heights, and costs in nats.
SPECK = 0.36
NARROWEST_PAIR = 0.55
CUT_COST = 1.5
SLIVER_COST = 3.0
SPECK_COST = 1.0
USUAL_HEIGHTS = (0.55, 1.45)
ODD_HEIGHT_COST = 25.0
USUAL_WIDTH = 1.6
WIDTH_COST = 4.0
USUAL_BREAK = 0.12
BREAK_COST = 15.0


@dataclass(frozen=True)
class Lattice:
    atoms: Sequence[Atom]
    pieces: Sequence[Piece]
    log_odds: Floats
    """(pieces, classes)"""
    piece_costs: Sequence[float]
    """How unlikely each piece is as a glyph, from its size and cuts alone."""
    skip_costs: Sequence[float]
    """How unlikely each atom is to be part of no glyph."""

    def decoder(self, scores: Floats, labels: Sequence[str]) -> Decoder:
        """`scores` is (pieces, labels), in nats."""
        cuts = Cuts([(piece.start, piece.end) for piece in self.pieces], self.skip_costs)
        return Decoder(cuts, scores - np.array(self.piece_costs, np.float32)[:, None], labels)


@dataclass(frozen=True)
class Matched:
    """A strip's marks, and the log odds of those that are tall enough to be glyphs."""

    marks: Sequence[Atom]
    odds: Mapping[Atom, Floats]


def match_marks(strip: Strip, model: Model, most: int = MAX_MARKS) -> Matched:
    marks = marks_in(strip.ink)
    if len(marks) > most:
        largest = set(sorted(marks, key=lambda mark: -mark.area)[:most])
        marks = [mark for mark in marks if mark in largest]
    glyphs = [mark for mark in marks if not is_low(mark)]
    odds = careful_log_odds(model, [mark.ink for mark in glyphs])
    return Matched(marks, dict(zip(glyphs, odds, strict=True)))


def lattice_from(matched: Matched, model: Model) -> Lattice:
    """Cut the marks that are in doubt as they stand, and match every run of atoms."""
    marks, known, glyphs = matched.marks, matched.odds, list(matched.odds)
    sure = {mark for mark, odds in known.items() if odds.max() > SURE}
    wide = {mark for mark in glyphs if mark.box.width > NARROWEST_PAIR * GLYPH_HEIGHT}
    atoms = cut_apart(marks, wide - sure if len(wide - sure) <= MAX_DOUBTED else ())

    # Two marks that are each surely a character, side by side, are not one.
    pieces = [p for p in pieces_of(atoms) if not _joins(atoms[p.start : p.end], sure)]
    log_odds = np.empty((len(pieces), len(model.labels)), np.float32)
    new = []
    for index, piece in enumerate(pieces):
        if piece.end == piece.start + 1 and atoms[piece.start] in known:
            log_odds[index] = known[atoms[piece.start]]
        else:
            new.append(index)
    log_odds[new] = model.log_odds(model.distances([pieces[index].ink for index in new]))

    usual_area = median([_glyph_area(mark) for mark in glyphs]) if glyphs else 1.0
    return Lattice(
        atoms,
        pieces,
        log_odds,
        [_piece_cost(piece, atoms) for piece in pieces],
        [_skip_cost(atom, usual_area) for atom in atoms],
    )


def is_speck(atom: Atom) -> bool:
    return max(atom.box.width, atom.box.height) < SPECK * GLYPH_HEIGHT


def is_low(atom: Atom) -> bool:
    """Whether it is a speck or a dash."""
    return stature(atom.box) < SPECK


def _glyph_area(mark: Atom) -> float:
    """The ink of one glyph, also when the mark is a run of several."""
    return mark.area / max(1.0, mark.box.width / GLYPH_HEIGHT)


def _joins(run: Sequence[Atom], sure: set[Atom]) -> bool:
    whole = [a.box for a in run if a in sure and a.box.height > 0.8 * GLYPH_HEIGHT]
    return len(whole) > 1 and whole[-1].x > whole[0].right + 2


def _piece_cost(piece: Piece, atoms: Sequence[Atom]) -> float:
    height = stature(piece.box)
    cost = ODD_HEIGHT_COST * max(USUAL_HEIGHTS[0] - height, height - USUAL_HEIGHTS[1], 0)
    run = atoms[piece.start : piece.end]
    right = run[0].box.right
    for atom in run[1:]:
        cost += BREAK_COST * max((atom.box.x - right) / GLYPH_HEIGHT - USUAL_BREAK, 0)
        right = max(right, atom.box.right)
    if len(run) > 1:
        cost += WIDTH_COST * max(piece.box.width / GLYPH_HEIGHT - USUAL_WIDTH, 0)
        # A speck at either end is more likely a point, or dirt.
        cost += sum(SPECK_COST for end in (run[0], run[-1]) if is_speck(end) and not end.whole)
    cut_from = {atom.whole for atom in run} - {None}
    severed = any(atom.whole in cut_from for atom in atoms[piece.end : piece.end + 3])
    # Any upright stroke cut from a letter or a 0 makes a perfect 1.
    sliver = bool(cut_from) and piece.box.width < NARROWEST_PAIR * GLYPH_HEIGHT * 0.85
    return cost + CUT_COST * severed + SLIVER_COST * sliver


def _skip_cost(atom: Atom, usual_area: float) -> float:
    share = atom.area / usual_area
    if atom.whole is not None:
        return 2 + 60 * share
    if is_speck(atom):
        return 0.0
    return 2 + 25 * share + 8 * atom.box.height / GLYPH_HEIGHT
