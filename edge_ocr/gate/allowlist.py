"""The vehicles that may pass, kept in step with their file."""

import logging
from datetime import date
from pathlib import Path

from edge_ocr.errors import DataError
from edge_ocr.gate.marks import key_of
from edge_ocr.gate.roster import Entry, Roster, load_roster
from edge_ocr.readers.plate.formats import Formats, formats_of
from edge_ocr.sources.clock import Moment

log = logging.getLogger(__name__)


class AllowList:
    """Raises DataError if the file is bad at the start. If it goes bad later, nobody is allowed."""

    _entries: dict[str, list[Entry]]

    def __init__(self, path: Path, formats: Formats | None = None) -> None:
        self._path, self._formats = path, formats or formats_of(None)
        self._version, self._error = stamp_of(path), ""
        self._use(load_roster(path, self._formats))

    @property
    def roster(self) -> Roster:
        self._refresh()
        return self._roster

    @property
    def error(self) -> str:
        """Why the file cannot be read now, or nothing."""
        self._refresh()
        return self._error

    def allows(self, plate: str, moment: Moment | None = None) -> bool:
        day = _day_of(moment or Moment.now())
        return any(entry.holds_on(day) for entry in self._entries_for(plate))

    def label_of(self, plate: str) -> str | None:
        return next(filter(None, (entry.label for entry in self._entries_for(plate))), None)

    def _entries_for(self, plate: str) -> list[Entry]:
        self._refresh()
        return self._entries.get(key_of(plate, self._formats), [])

    def _refresh(self) -> None:
        if (version := stamp_of(self._path)) != self._version:
            self._version, self._error = version, ""
            try:
                self._use(load_roster(self._path, self._formats))
            except DataError as error:
                self._roster, self._entries, self._error = Roster(), {}, str(error)
                log.error("%s; nobody is allowed until it is mended", error)

    def _use(self, roster: Roster) -> None:
        for warning in roster.warnings:
            log.warning("%s", warning)
        self._roster, self._entries = roster, {}
        for entry in roster.entries:
            self._entries.setdefault(key_of(entry.plate, self._formats), []).append(entry)
        log.info("%s lists %d plates", self._path, len(self._entries))


def stamp_of(path: Path) -> tuple[int, int, int] | None:
    """It changes whenever the file does."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ctime_ns, status.st_size, status.st_ino


def _day_of(moment: Moment) -> date | None:
    return date.fromtimestamp(moment.time) if moment.is_set and not moment.is_estimate else None
