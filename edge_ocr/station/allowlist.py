"""The plates that may pass."""

import logging
import re
import unicodedata
from pathlib import Path

from edge_ocr.errors import DataError
from edge_ocr.scripts import to_ascii
from edge_ocr.tables import table_rows

log = logging.getLogger(__name__)

_HEADINGS = {"PLATE", "PLATES", "PLATENUMBER", "NUMBERPLATE", "REGISTRATION", "VEHICLENUMBER"}


class AllowList:
    """Raises DataError if the file is bad at the start. If it goes bad later, nobody is allowed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._version = self._stamp()
        self._plates = _load(path)

    def allows(self, plate: str) -> bool:
        if (version := self._stamp()) != self._version:
            self._version, self._plates = version, frozenset()
            try:
                self._plates = _load(self._path)
                log.info("%s now lists %d plates", self._path, len(self._plates))
            except DataError as error:
                log.error("%s; nobody is allowed until it is mended", error)
        return plate in self._plates

    def _stamp(self) -> tuple[int, int, int] | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_ctime_ns, status.st_size, status.st_ino


def _load(path: Path) -> frozenset[str]:
    """The column headed `plate`, or else the first."""
    plates: set[str] = set()
    column, has_heading = 0, False
    for line, cells in table_rows(path, lenient=True):
        marks = [_plain(cell) for cell in cells]
        if not has_heading and (
            headed := [at for at, mark in enumerate(marks) if mark in _HEADINGS]
        ):
            plates, column, has_heading = set(), headed[0], True  # what came before was a title
            continue
        mark = marks[column] if column < len(marks) else ""
        if re.fullmatch("[A-Z0-9]+", mark):
            plates.add(mark)
        elif not cells[0].startswith("#"):
            log.warning("%s, line %d: there is no plate in %r", path, line, ",".join(cells))
    return frozenset(plates)


def _plain(cell: str) -> str:
    return re.sub(
        r"[\s._\-\u2010-\u2015]", "", to_ascii(unicodedata.normalize("NFKC", cell))
    ).upper()
