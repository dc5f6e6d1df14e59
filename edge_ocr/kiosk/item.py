"""One item of mail, and whether a frame shows it."""

from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import zip_longest
from uuid import uuid4

import numpy as np

from edge_ocr.arrays import Floats, median
from edge_ocr.channels.tracker import State
from edge_ocr.kiosk.likeness import Likeness, Overlay, overlaid
from edge_ocr.kiosk.scene import Scene
from edge_ocr.reading import Reading

# Shares of the PIN's length.
STILL = 0.025
"""The most that a PIN moves between frames while its item lies still."""
SAME_HAND = 0.03
"""The most that its numerals' spacing differs, when the same item has only been moved."""
SAME_LENGTH = 0.15
SAME_SIZE = 0.35
"""The most that its length and its numerals' size differ then."""

MOST_UNDER_A_HAND = 0.5
"""The share of its writing that a hand may hide while the rest still speaks for the item."""
MOST_SLIPS = 2
"""The numerals of a PIN that a finger may cause to be misread."""
SAME_INK = 16
"""The most by which two fingerprints of one unmoved item differ in any cell, of 255."""


class Match(Enum):
    """What a frame shows of an item."""

    IN_VIEW = auto()
    COVERED = auto()
    """The item is there, but not the part that tells where it goes."""
    UNKNOWN = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Numerals:
    """A PIN as it was read, and where it lay."""

    text: str
    centres: Floats
    """(6, 2): of its numerals, in the frame."""
    size: float | None
    """Of a usual numeral. None in a state that was stored without it."""

    @classmethod
    def of(cls, reading: Reading) -> "Numerals | None":
        if not reading.glyphs:
            return None
        boxes = np.array([glyph.box for glyph in reading.glyphs], float)
        centres = boxes[:, :2] + boxes[:, 2:] / 2
        return cls(reading.text, centres, median(boxes[:, 2:].max(axis=1).tolist()))

    def lies_as(self, other: "Numerals") -> bool:
        if len(self.centres) != len(other.centres):
            return False
        moved = np.linalg.norm(self.centres - other.centres, axis=1).mean()
        return bool(moved <= STILL * self._reach().max())

    def is_written_as(self, other: "Numerals") -> bool:
        if len(self.centres) != len(other.centres):
            return False
        mine = self._reach()
        theirs = other._reach()
        spaced_alike = np.abs(mine / mine.max() - theirs / theirs.max()).max() <= SAME_HAND
        sized_alike = self.is_as_long_as(other)
        if self.size and other.size:
            sized_alike &= abs(self.size / other.size - 1) <= SAME_SIZE
        return bool(spaced_alike and sized_alike)

    def is_as_long_as(self, other: "Numerals") -> bool:
        return bool(abs(self._reach().max() / other._reach().max() - 1) <= SAME_LENGTH)

    def slips_from(self, other: "Numerals") -> int:
        """The number of places in which the two texts differ."""
        return sum(mine != theirs for mine, theirs in zip_longest(self.text, other.text))

    def overlaps(self, other: "Numerals") -> bool:
        apart = np.linalg.norm(self.centres.mean(axis=0) - other.centres.mean(axis=0))
        return bool(apart < self._reach().max() / 2)

    def _reach(self) -> Floats:
        return np.linalg.norm(self.centres - self.centres[0], axis=1) + 1e-6


@dataclass(eq=False)
class Item:
    """What is known of one item of mail."""

    numerals: Numerals | None
    scene: Scene | None
    """The clearest view of it, in which `numerals` lie. None after a restart."""
    read: str | None = None
    """The PIN that was published as read."""
    answer: str | None = None
    """What its sender said that its PIN is."""
    id: str | None = None
    """Of the first message that gave its PIN. None in a state that was stored without it."""
    fingerprint: list[int] | None = None
    """How an item with no numerals is known again after a restart."""
    key: str = field(default_factory=lambda: str(uuid4()))
    """What a screen knows it by."""

    @classmethod
    def restored(cls, state: State) -> "Item | None":
        if not (state.get("text") or state.get("answer")):
            return None
        numerals = None
        if "centres" in state:
            numerals = Numerals(state["text"], np.array(state["centres"]), state.get("size"))
        known: State = {key: state.get(key) for key in ("answer", "id", "fingerprint")}
        return cls(numerals, None, read=state.get("text"), **known)

    @property
    def state(self) -> State:
        known = {"answer": self.answer, "id": self.id, "fingerprint": self.fingerprint}
        state: State = {key: value for key, value in known.items() if value is not None}
        if numerals := self.numerals:
            text = self.read or numerals.text
            state |= {"text": text, "centres": numerals.centres.tolist(), "size": numerals.size}
        return state

    @property
    def pin(self) -> str | None:
        """The PIN that holds for it, once one has been published."""
        return self.answer or self.read

    def match(self, numerals: Numerals | None, scene: Scene | None, is_sure: bool) -> Match:
        """`numerals` are what was read in `scene`, and `is_sure` whether that was accepted.

        A scene that shows the item better than any before is kept, to compare later ones with.
        """
        if self.scene is None or scene is None:
            match = self._match_from_memory(numerals, scene, is_sure)
            is_better = True
        else:
            size = max((one.size or 0.0 for one in (self.numerals, numerals) if one), default=0.0)
            overlay = overlaid(self.scene, scene, self._pairs(numerals), size)
            match = self._match_by_sight(overlay, numerals)
            if numerals and match in (Match.COVERED, Match.UNKNOWN):
                match = Match.UNKNOWN if self._may_be_misread_as(numerals) else Match.OTHER
            is_better = overlay.shows_more
        if match is Match.IN_VIEW:
            has_gained_numerals = numerals and not self.numerals
            is_alike = self._reads_as(numerals) or not (numerals or self.numerals)
            if has_gained_numerals or (is_better and is_alike):
                self.numerals = numerals
                self.scene = scene
        return match

    def note_its_place(self, scene: Scene | None) -> None:
        """It lies still in `scene`. One whose PIN was only typed is known so after a restart."""
        if scene and self.answer and not (self.numerals or self._has_the_fingerprint_of(scene)):
            self.fingerprint = scene.fingerprint

    def _pairs(self, numerals: Numerals | None) -> tuple[Floats, Floats] | None:
        own = self.numerals
        if own and numerals and len(own.centres) == len(numerals.centres):
            return own.centres, numerals.centres
        return None

    def _match_by_sight(self, overlay: Overlay, numerals: Numerals | None) -> Match:
        likeness = overlay.likeness
        if likeness is Likeness.DIFFERENT:
            # A hand as pale as the paper wipes writing out, and its creases look like new writing.
            is_mostly_alike = overlay.hidden_share < MOST_UNDER_A_HAND
            if numerals and not (
                self.numerals and numerals.slips_from(self.numerals) <= MOST_SLIPS
            ):
                return Match.OTHER
            if is_mostly_alike and overlay.has_an_outline:
                return Match.UNKNOWN
            if not (is_mostly_alike and overlay.had_an_outline):
                return Match.OTHER
        if self.numerals and numerals and self._reads_as(numerals):
            looks_same = likeness is Likeness.SAME and numerals.is_as_long_as(self.numerals)
            is_same = looks_same or numerals.is_written_as(self.numerals)
            return Match.IN_VIEW if is_same else Match.OTHER
        if likeness is Likeness.SAME:
            return self._match_closely(overlay)
        if overlay.was_blank and likeness is Likeness.HIDDEN and not (numerals or self.numerals):
            return Match.IN_VIEW  # nothing tells one plain envelope from another
        if overlay.has_an_outline and overlay.hidden_share < MOST_UNDER_A_HAND:
            return Match.UNKNOWN
        return Match.UNKNOWN if likeness is Likeness.HIDDEN and not numerals else Match.OTHER

    def _may_be_misread_as(self, numerals: Numerals) -> bool:
        """Whether a hand could bring that about: by spoiling a numeral or two, or by hiding all
        of them, so that a number elsewhere is read."""
        own = self.numerals
        return own is None or numerals.slips_from(own) <= MOST_SLIPS or not numerals.overlaps(own)

    def _reads_as(self, numerals: Numerals | None) -> bool:
        known = (self.read, self.answer, self.numerals and self.numerals.text)
        return numerals is not None and numerals.text in known

    def _match_closely(self, overlay: Overlay) -> Match:
        """The rest is the same, but two letters of one batch may differ in a single numeral."""
        own = self.numerals
        if own is None or own.size is None:
            return Match.COVERED if self.pin and overlay.hides_a_word else Match.IN_VIEW
        matches = {Likeness.SAME: Match.IN_VIEW, Likeness.HIDDEN: Match.COVERED}
        return matches.get(overlay.numerals(own.centres, own.size), Match.OTHER)

    def _match_from_memory(
        self, numerals: Numerals | None, scene: Scene | None, is_sure: bool
    ) -> Match:
        """With no picture to compare, an item is known by how its PIN is written."""
        own = self.numerals
        if own and numerals:
            if self._reads_as(numerals):
                return Match.IN_VIEW if numerals.is_written_as(own) else Match.OTHER
            is_a_flicker = numerals.slips_from(own) == 1 and not is_sure and numerals.lies_as(own)
            return Match.IN_VIEW if is_a_flicker else Match.OTHER
        if numerals:
            return Match.OTHER
        if self.fingerprint and scene:
            return Match.IN_VIEW if self._has_the_fingerprint_of(scene) else Match.UNKNOWN
        return Match.UNKNOWN if own else Match.IN_VIEW

    def _has_the_fingerprint_of(self, scene: Scene) -> bool:
        if self.fingerprint is None:
            return False
        return bool(np.abs(np.subtract(self.fingerprint, scene.fingerprint)).max() <= SAME_INK)
