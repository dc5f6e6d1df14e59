"""Whether two scenes show one item of mail, although it was moved, shaded or partly covered."""

from collections.abc import Iterator
from enum import Enum, auto
from functools import cached_property
from itertools import product

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey, median
from edge_ocr.kiosk.scene import Scene

FAINTER = 0.45
"""Ink in one scene bears out ink in the other if it has this share of its strength."""
FAINT_INK = 0.11
OUTLINE = 75
"""Pixels. A new mark that is longer than this is no word, but a pen or the outline of a finger."""
OUTLINE_REACH = 49
"""Pixels across the band round such a mark in which no writing is believed."""
RIM = 9
RIM_STEP = 0.07
"""Over that many pixels, the light changes by this much at the rim of a hand or a hard shadow."""
SHADE = 0.2
"""A change in the light that marks a softer one. Both are logarithms of ratios."""
SHOWING = 0.35
"""The share of the writing in a part of the paper that must match, or that part is a hand."""
MOST = 0.85
"""A part that has this share of the paper is no hand, whatever it shows."""
LEAST_MATCH = 150
"""Pixels of ink that must coincide before two scenes count as one item."""
LEAST_CONFLICT = 40
"""Pixels of ink that must be without a counterpart before two scenes differ."""
SPECK = 6
"""Fewer pixels than this without a counterpart are noise."""
TILE = 48
SLACK = (-6, -4, -2, 0, 2, 4, 6)
"""Pixels by which each tile may be out of place, since paper is never quite flat."""
FINGER = 0.2
"""The share of a numeral's surroundings that a finger on it hides, at the least."""
SAME_NUMERAL = 0.88
"""The least correlation between two pictures of one numeral."""
UNMOVED_MISMATCH = 0.03
"""If no more than this share of the writing is out of place, the item has not been moved."""

_UNMOVED = np.eye(2, 3)


class Likeness(Enum):
    SAME = auto()
    """All the writing that can be seen is the same."""
    ALTERED = auto()
    """One has marks that the other lacks, as when a pen lies on a letter."""
    DIFFERENT = auto()
    """Each has writing that the other lacks."""
    HIDDEN = auto()
    """Too little can be seen to tell."""


class Overlay:
    """An `old` scene, laid over a `new` one by the 2 x 3 matrix `move`.

    `size` is that of the numerals in either frame, or 0 if there are none.
    """

    def __init__(self, old: Scene, new: Scene, move: Floats, size: float = 0.0) -> None:
        self._outline = max(OUTLINE, 2.5 * old.length_of(size))
        self._old = old
        self._new = new
        self._move = move
        self._old_ink = self._moved(old.ink, cv2.INTER_LINEAR)
        self._old_writing = self._moved(old.writing, cv2.INTER_NEAREST)
        self._showing = np.minimum(self._old_writing, _is_borne_out(self._old_ink, new.ink))
        self.matched = cv2.countNonZero(self._showing)
        """The pixels of the old writing that are there in the new scene."""

    @cached_property
    def likeness(self) -> Likeness:
        visible = self._visible
        gone = _unexplained(self._old_writing & visible, self._old_ink, self._new.ink)
        come = _unexplained(self._new.writing & visible, self._new.ink, self._old_ink)
        if gone + come >= LEAST_CONFLICT:
            return Likeness.DIFFERENT if min(gone, come) >= SPECK else Likeness.ALTERED
        return Likeness.SAME if self.matched >= LEAST_MATCH else Likeness.HIDDEN

    @property
    def was_blank(self) -> bool:
        """Whether the old scene has too little writing to be known by."""
        return cv2.countNonZero(self._old.writing) < LEAST_MATCH

    @property
    def hides_a_word(self) -> bool:
        """Whether something lies on enough of the old writing to hide a word of it."""
        hidden = (self._old_writing - self._showing) & (1 - self._visible)
        return cv2.countNonZero(hidden) >= LEAST_MATCH

    @property
    def has_an_outline(self) -> bool:
        """Whether a finger or a pen is in the new scene, and was not in the old."""
        return bool(self._outlines[1].any())

    @property
    def had_an_outline(self) -> bool:
        """Whether a finger or a pen was in the old scene, and is not in the new."""
        return bool(self._outlines[0].any())

    @property
    def shows_more(self) -> bool:
        """Whether the new scene shows the item better than the old one does."""
        if self.has_an_outline or self.matched < LEAST_MATCH:
            return False
        is_uncovered = cv2.countNonZero(self._new.writing) > 1.1 * self.matched
        return self.had_an_outline or (is_uncovered and self.likeness is Likeness.SAME)

    @cached_property
    def hidden_share(self) -> float:
        """The share of the old writing that is not to be seen."""
        return 0.0 if self.was_blank else 1 - self.matched / cv2.countNonZero(self._old.writing)

    def numerals(self, centres: Floats, size: float) -> Likeness:
        """How the numerals compare that were at these places of the old frame, (n, 2)."""
        places = cv2.transform(self._old.from_frame(centres)[None], self._move)[0]
        side = max(8, round(self._old.length_of(size)))
        changed = [place for place in places if not self._is_unchanged(place, side)]
        if not changed:
            return Likeness.SAME
        around = (_patch(self._is_under_something, place, 3 * side) for place in changed)
        is_hidden = any(patch.mean() > FINGER for patch in around)
        return Likeness.HIDDEN if is_hidden else Likeness.DIFFERENT

    def _is_unchanged(self, place: Floats, side: int) -> bool:
        old = _patch(self._old_ink, place, side)
        around = _patch(self._new.ink, place, side + 2 * max(SLACK))
        return float(cv2.matchTemplate(around, old, cv2.TM_CCOEFF_NORMED).max()) >= SAME_NUMERAL

    @cached_property
    def _visible(self) -> Grey:
        """1 where both scenes show the paper itself.

        The paper is cut into parts along the rims of hands and shadows. Writing shows through a
        shadow, but not through a hand.
        """
        paper = self._moved(self._old.paper, cv2.INTER_NEAREST) & self._new.paper
        band = np.ones((OUTLINE_REACH, OUTLINE_REACH), np.uint8)
        cuts = self._rims(paper) | cv2.dilate(np.maximum(*self._outlines), band)
        count, parts = cv2.connectedComponents(paper & (1 - cuts), connectivity=4)
        under = np.bincount(parts[self._old_writing > 0], minlength=count)
        showing = np.bincount(parts[self._showing > 0], minlength=count)
        areas = np.bincount(parts[::2, ::2].ravel(), minlength=count)
        is_paper = (showing >= LEAST_MATCH / 3) & (showing >= SHOWING * under)
        is_paper |= areas >= MOST * areas[1:].sum()
        is_paper[0] = False
        visible: Grey = is_paper[parts].view(np.uint8)
        return visible

    @cached_property
    def _is_under_something(self) -> Grey:
        """1 where the old scene showed paper, and the new one does not."""
        return self._moved(self._old.paper, cv2.INTER_NEAREST) & (1 - self._visible)

    @cached_property
    def _outlines(self) -> tuple[Grey, Grey]:
        """1 on each long mark that only the old scene has, and on each that only the new has."""
        old_paper = self._moved(self._old.paper, cv2.INTER_NEAREST)
        paper = old_paper & self._new.paper
        old, new = self._old_ink, self._new.ink
        return _long_marks(old, new, paper, self._outline), _long_marks(
            new, old, paper, self._outline
        )

    def _rims(self, paper: Grey) -> Grey:
        """1 where the light has changed otherwise than just beside it."""
        old_surface = self._moved(self._old.surface, cv2.INTER_LINEAR)
        ratio = (self._new.surface + np.float32(8)) / (old_surface + np.float32(8))
        change = cv2.log(ratio)
        on_paper = change[::8, ::8][paper[::8, ::8] > 0]
        usual = median(on_paper.tolist()) if len(on_paper) else 0.0
        is_shaded = (np.abs(change - usual) > SHADE).view(np.uint8)
        reach = np.ones((RIM, RIM), np.uint8)
        is_steep = cv2.morphologyEx(change, cv2.MORPH_GRADIENT, reach) > RIM_STEP
        rims: Grey = np.maximum(cv2.morphologyEx(is_shaded, cv2.MORPH_GRADIENT, reach), is_steep)
        return rims

    def _moved(self, plane: Grey, interpolation: int) -> Grey:
        height, width = self._new.grey.shape
        return cv2.warpAffine(plane, self._move, (width, height), flags=interpolation)


def overlaid(
    old: Scene, new: Scene, pairs: tuple[Floats, Floats] | None = None, size: float = 0.0
) -> Overlay:
    """The best way to lay `old` over `new`. `pairs` are points of the two frames that may match."""
    best = Overlay(old, new, _UNMOVED, size)
    if best.hidden_share < UNMOVED_MISMATCH:
        return best
    tried = (Overlay(old, new, move, size) for move in _moves(old, new, pairs))
    return max([best, *tried], key=lambda overlay: overlay.matched)


def _moves(old: Scene, new: Scene, pairs: tuple[Floats, Floats] | None) -> Iterator[Floats]:
    """The ways in which the item may have been moved, by its keypoints and by `pairs`."""
    guesses = [(old.from_frame(pairs[0]), new.from_frame(pairs[1]))] if pairs else []
    old_points, old_descriptors = old.keypoints
    new_points, new_descriptors = new.keypoints
    if len(old_points) and len(new_points):
        matcher = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True)
        matches = matcher.match(old_descriptors, new_descriptors)
        matched_old = old_points[[one.queryIdx for one in matches]]
        matched_new = new_points[[one.trainIdx for one in matches]]
        guesses.append((matched_old, matched_new))
    for source, target in guesses:
        if len(source) >= 4:
            move, _ = cv2.estimateAffinePartial2D(source, target, ransacReprojThreshold=2.5)
            if move is not None and 0.85 < np.hypot(*move[0, :2]) < 1.18:
                yield move


def _spread(ink: Grey) -> Grey:
    return cv2.dilate(ink, np.ones((3, 3), np.uint8))


def _is_borne_out(ink: Grey, other: Grey) -> Grey:
    """1 where `other` has ink as good as that in `ink`, at the same place or beside it."""
    is_there: Grey = (_spread(other) >= cv2.convertScaleAbs(ink, alpha=FAINTER)).view(np.uint8)
    return is_there


def _long_marks(ink: Grey, other: Grey, paper: Grey, length: float) -> Grey:
    """1 on the marks in `ink` that exceed `length`, and that `other` lacks."""
    own = (ink > 255 * FAINT_INK).view(np.uint8) & (1 - _is_borne_out(ink, _spread(other))) & paper
    _, marks, sizes, _ = cv2.connectedComponentsWithStats(own)
    is_long = np.hypot(sizes[:, cv2.CC_STAT_WIDTH], sizes[:, cv2.CC_STAT_HEIGHT]) > length
    is_long[0] = False
    return is_long[marks].view(np.uint8) if is_long.any() else np.zeros_like(own)


def _unexplained(writing: Grey, ink: Grey, other: Grey) -> int:
    """The pixels of `writing` that `other` lacks, once each tile is moved to fit it best."""
    rows, columns = np.nonzero(writing)
    if not len(rows):
        return 0
    tiles = rows // TILE * writing.shape[1] + columns // TILE
    needed = FAINTER * ink[rows, columns]
    reach = max(SLACK)
    padded = np.pad(_spread(other), reach)
    counts = [
        np.bincount(tiles, padded[rows + reach + down, columns + reach + right] < needed)
        for down, right in product(SLACK, SLACK)
    ]
    return int(np.min(counts, axis=0).sum())


def _patch(plane: Grey, centre: Floats, side: int) -> Grey:
    return cv2.getRectSubPix(plane, (side, side), (float(centre[0]), float(centre[1])))
