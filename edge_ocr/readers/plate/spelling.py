"""Plates in Kannada: their numerals, and letters that are spelled out, as ಕೆಎ for KA."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from edge_ocr.matching.plates import SPELLINGS, spellings_of
from edge_ocr.readers.plate.formats import Formats, State
from edge_ocr.scripts import to_ascii

_LETTER_OF = {tuple(way): letter for letter in SPELLINGS for way in spellings_of(letter)}
_STARTS = {way[0] for way in _LETTER_OF if len(way) > 1}

Spelled = tuple[State | None, State | None, str]
"""The format's state; that before the last syllable, if another may join it; and that syllable."""


@dataclass(frozen=True)
class SpelledFormats:
    """A Grammar over Kannada labels. ಎ is an A until what follows makes it ಎಂ, an M."""

    formats: Formats

    @property
    def start(self) -> Spelled:
        return self.formats.start, None, ""

    def after(self, state: Spelled, label: str) -> Spelled | None:
        now, before, last = state
        if before is not None and (letter := _LETTER_OF.get((last, label))):
            joined = self.formats.after(before, letter)
            return None if joined is None else (joined, None, "")
        if now is None:
            return None
        following = self.formats.after(now, _LETTER_OF.get((label,), to_ascii(label)))
        if label in _STARTS:
            return following, now, label
        return None if following is None else (following, None, "")

    def is_complete(self, state: Spelled) -> bool:
        return state[0] is not None and self.formats.is_complete(state[0])


def characters_of(labels: Sequence[str]) -> Iterator[tuple[str, slice]]:
    """Each character of the mark in ASCII, with the labels that write it."""
    at = 0
    while at < len(labels):
        end = at + (2 if tuple(labels[at : at + 2]) in _LETTER_OF else 1)
        yield _LETTER_OF.get(tuple(labels[at:end])) or to_ascii(labels[at]), slice(at, end)
        at = end
