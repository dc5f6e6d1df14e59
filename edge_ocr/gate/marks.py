"""Registration marks, as people write them in a list."""

import re
import unicodedata

from edge_ocr.matching.plates import SPELLINGS, spellings_of
from edge_ocr.readers.plate.formats import LONGEST, Formats, shapes_of
from edge_ocr.scripts import to_ascii

_STANDARD = re.compile(r"([A-Z]{2})(\d\d?)([A-Z]{1,3})(\d{1,4})")
_MAY_BE_INDIAN = re.compile(r"[A-Z]{2}(VA[A-Z]{2})?\d|T?\d+[A-Z]")
"""How every Indian mark begins. It spares most cells of a long list the slow test."""
_FILLERS = re.compile(r"[\s._'\-\u200b-\u200d\u2010-\u2015\u2191]")
_SEPARATORS = re.compile(r"[/,;&|+\n]|\s(?:and|or|ಮತ್ತು|और)\s", re.IGNORECASE)

_LETTER_OF = {"".join(way): letter for letter in SPELLINGS for way in spellings_of(letter)}
_SPELLED = re.compile("|".join(sorted(_LETTER_OF, key=len, reverse=True)))
"""A letter's name in Kannada. The longest comes first, since ಎ (A) also begins ಎಂ (M)."""


def plain(cell: str) -> str:
    """As a plate is read: upper case, in ASCII numerals, with nothing between the characters."""
    if not cell.isascii():
        cell = to_ascii(unicodedata.normalize("NFKC", cell))
        spelled = _FILLERS.sub("", _SPELLED.sub(lambda found: _LETTER_OF[found[0]], cell))
        if spelled.isascii():  # otherwise it is a word, such as a name
            cell = spelled
    return _FILLERS.sub("", cell).upper()


def plates_in(cell: str) -> list[str]:
    """The parts of a cell that may each be a mark."""
    return [mark for mark in map(plain, _SEPARATORS.split(cell)) if mark]


def marks_in(cell: str, formats: Formats) -> list[str]:
    """As `plates_in`, except that one mark may be on two lines, and whole marks on one."""
    if "\n" in cell and is_mark(plain(cell), formats):
        return [plain(cell)]
    if len(cell) > LONGEST and all(is_mark(plain(word), formats) for word in cell.split()):
        return [plain(word) for word in cell.split()]
    return plates_in(cell)


def is_mark(text: str, formats: Formats) -> bool:
    """Whether `text`, which is `plain`, fits one of the formats."""
    if len(text) > LONGEST or not (text.isascii() and text.isalnum()):
        return False
    if formats.is_indian and not _MAY_BE_INDIAN.match(text):
        return False
    return formats.is_issued(text) or formats.is_issued(_with_zeros(text, formats))


def key_of(mark: str, formats: Formats) -> str:
    """The same for all ways of writing one mark: with or without its zeros, and with O or 0."""
    return shapes_of(_with_zeros(mark, formats))


def _with_zeros(mark: str, formats: Formats) -> str:
    if not (formats.is_indian and (parts := _STANDARD.fullmatch(mark))):
        return mark
    state, office, series, number = parts.groups()
    return f"{state}{office:0>2}{series}{number:0>4}"
