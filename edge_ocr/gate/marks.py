"""Marks, as people write them in a list."""

import re
import unicodedata

from edge_ocr.readers.plate.formats import Formats, shapes_of
from edge_ocr.scripts import to_ascii

_STANDARD = re.compile(r"([A-Z]{2})(\d\d?)([A-Z]{1,3})(\d{1,4})")


def plain(cell: str) -> str:
    """As a plate is read: upper case, in ASCII numerals, with nothing between the characters."""
    normal = to_ascii(unicodedata.normalize("NFKC", cell))
    return re.sub(r"[\s._'\-\u200b\u2010-\u2015\u2191]", "", normal).upper()


def plates_in(cell: str) -> list[str]:
    return [mark for mark in map(plain, re.split(r"[/,;&\n]", cell)) if mark]


def marks_in(cell: str, formats: Formats) -> list[str]:
    """As `plates_in`, except that one mark may be written on two lines."""
    return [plain(cell)] if "\n" in cell and is_mark(plain(cell), formats) else plates_in(cell)


def is_mark(text: str, formats: Formats) -> bool:
    return formats.is_issued(text) or formats.is_issued(_with_zeros(text, formats))


def key_of(mark: str, formats: Formats) -> str:
    """The same for all ways of writing one mark: with or without its zeros, and with O or 0."""
    return shapes_of(_with_zeros(mark, formats))


def _with_zeros(mark: str, formats: Formats) -> str:
    if not (formats.is_indian and (parts := _STANDARD.fullmatch(mark))):
        return mark
    state, office, series, number = parts.groups()
    return f"{state}{office:0>2}{series}{number:0>4}"
