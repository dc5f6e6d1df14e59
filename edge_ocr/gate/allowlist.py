"""The vehicles that may pass, kept in step with their file."""

import logging
from collections import defaultdict
from datetime import date
from pathlib import Path

from edge_ocr.errors import DataError
from edge_ocr.gate.roster import Entry, Roster, load_roster
from edge_ocr.readers.plate.formats import Formats, formats_of, shapes_of
from edge_ocr.sources.clock import Moment

log = logging.getLogger(__name__)


class AllowList:
    """Raises DataError if the file is bad at the start. If it goes bad later, nobody is allowed."""

    def __init__(self, path: Path, formats: Formats | None = None) -> None:
        self._path, self._formats = path, formats or formats_of(None)
        self._version = self._stamp()
        self._entries = self._indexed(load_roster(path, self._formats))

    def allows(self, plate: str, moment: Moment | None = None) -> bool:
        day = _day_of(moment or Moment.now())
        return any(entry.holds_on(day) for entry in self._entries_for(plate))

    def label_of(self, plate: str) -> str | None:
        return next(filter(None, (entry.label for entry in self._entries_for(plate))), None)

    def _entries_for(self, plate: str) -> list[Entry]:
        """Each fits a format, so it differs from `plate` only where a place allows O and 0."""
        if (version := self._stamp()) != self._version:
            self._version, self._entries = version, {}
            try:
                self._entries = self._indexed(load_roster(self._path, self._formats))
            except DataError as error:
                log.error("%s; nobody is allowed until it is mended", error)
        return self._entries.get(shapes_of(plate), [])

    def _indexed(self, roster: Roster) -> dict[str, list[Entry]]:
        for warning in roster.warnings:
            log.warning("%s", warning)
        entries = defaultdict(list)
        for entry in roster.entries:
            entries[shapes_of(entry.plate)].append(entry)
        log.info("%s lists %d plates", self._path, len(entries))
        return dict(entries)

    def _stamp(self) -> tuple[int, int, int] | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_ctime_ns, status.st_size, status.st_ino


def _day_of(moment: Moment) -> date | None:
    return date.fromtimestamp(moment.time) if moment.is_set and not moment.is_estimate else None
