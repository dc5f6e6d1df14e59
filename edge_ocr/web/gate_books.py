"""What a guard looks up: the log of all plate readers, who is inside, and the list."""

from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from itertools import islice
from pathlib import Path

from bottle import response

from edge_ocr.errors import DataError
from edge_ocr.gate import passages
from edge_ocr.gate.allowlist import stamp_of
from edge_ocr.gate.marks import key_of, plain
from edge_ocr.gate.roster import Entry, Roster, load_roster
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.storage.history import Record
from edge_ocr.storage.lookup import PAGE
from edge_ocr.tables import as_text
from edge_ocr.web import reports
from edge_ocr.web.app import Json, period, query, typed
from edge_ocr.web.screens import Screen

MOST_ROWS = 40
COLUMNS = "time,reader,plate,label,flat,status,allowed,opened,direction,by,read as,reason"


class Books:
    def __init__(self, screen: Screen) -> None:
        self._screen, self._console = screen, screen.console

    def log(self) -> Json:
        """By part of a plate, or by the name or the flat that the list or the log has for it."""
        lookup, words, roster = reports.lookup(self._console), self._words, self._roster
        found = [
            record
            for name in self._names
            for record in lookup.search(name, plain(words)[:14], period(), MOST_ROWS)
        ]
        if words:
            marks = [
                one.plate for one in roster.entries if self._is_named(one.plate, one.label, roster)
            ]
            marks += map(self._key, marks.copy())
            outbox = self._console.station.outbox
            found += islice(passages.named(outbox, self._names, words, marks, period()), MOST_ROWS)
        unique = {record.number: record for record in found}.values()
        rows = sorted(unique, key=lambda one: (one.time, one.number), reverse=True)[:MOST_ROWS]
        return {
            "entries": [self._row(one, roster) for one in rows],
            "is_cut": len(rows) == MOST_ROWS,
        }

    def inside(self) -> Json:
        outbox, roster = self._console.station.outbox, self._roster
        every = passages.inside(outbox, self._screen.readers, self._key)
        found = [one for one in every if self._fits(one.text, one.more.get("label"), roster)]
        rows = [self._row(record, roster) for record in found[:MOST_ROWS]]
        return {"entries": rows, "count": len(every), "is_cut": len(found) > MOST_ROWS}

    def listed(self) -> Json:
        roster = self._loaded()

        def row(entry: Entry) -> Json:
            own = {
                "plate": entry.plate,
                "label": entry.label,
                "flat": self._flat(entry.plate, roster),
            }
            return own | {"until": entry.until and str(entry.until)}

        found = [one for one in roster.entries if self._fits(one.plate, one.label, roster)]
        return {
            "entries": [*map(row, found[::-1][:MOST_ROWS])],
            "count": len(roster.entries),
            "is_cut": len(found) > MOST_ROWS,
            "doubts": [doubt._asdict() for doubt in roster.doubts[:MOST_ROWS]],
        }

    def export(self) -> Iterator[bytes]:
        """Oldest first, in the device's local time. It is written as it is sent."""
        records, roster = reports.lookup(self._console).during(self._names, period()), self._roster
        formats = formats_of(self._screen.reader.patterns)

        def cells(record: Record) -> list[str]:
            more, flags = record.more, {True: "yes", False: "no", None: ""}
            local = datetime.fromtimestamp(record.time).astimezone().isoformat(" ", "seconds")
            whose = record.text, more.get("label"), roster.flats.get(key_of(record.text, formats))
            outcome = record.status, flags[record.allowed], flags[more.get("opened")]
            rest = *map(more.get, ("direction", "by", "guess")), record.reason
            return [as_text(cell or "") for cell in (local, record.reader, *whose, *outcome, *rest)]

        def pages() -> Iterator[bytes]:
            yield f"\ufeff{COLUMNS}\r\n".encode()  # the mark tells Excel that this is UTF-8
            while page := list(islice(records, PAGE)):
                yield reports.csv_rows(map(cells, page))

        response.set_header("Content-Disposition", 'attachment; filename="gate-log.csv"')
        return typed(pages(), "text/csv; charset=utf-8")

    @property
    def _names(self) -> list[str]:
        return [reader.name for reader in self._screen.readers]

    @property
    def _words(self) -> str:
        return " ".join((query("part") or "").split())

    @property
    def _roster(self) -> Roster:
        """The log can be read also while the list cannot."""
        try:
            return self._loaded()
        except DataError:
            return Roster()

    def _loaded(self) -> Roster:
        path, patterns = self._screen.reader.allow_list, self._screen.reader.patterns
        return _load(path, patterns, stamp_of(path)) if path else Roster()

    def _key(self, mark: str) -> str:
        return key_of(mark, formats_of(self._screen.reader.patterns))

    def _flat(self, mark: str, roster: Roster) -> str | None:
        return roster.flats.get(self._key(mark)) or None

    def _is_named(self, mark: str, label: str | None, roster: Roster) -> bool:
        return plain(self._words) in plain(f"{label or ''}|{self._flat(mark, roster) or ''}")

    def _fits(self, mark: str, label: str | None, roster: Roster) -> bool:
        part = plain(self._words)
        is_its_mark = part in mark or self._key(part) == self._key(mark)
        return is_its_mark or self._is_named(mark, label, roster)

    def _row(self, record: Record, roster: Roster) -> Json:
        has_photo = reports.lookup(self._console).has(record.number, "photo")
        own = {"has_photo": has_photo, "flat": self._flat(record.text, roster)}
        return reports.record_json(record) | own


@lru_cache(2)
def _load(path: Path, patterns: tuple[str, ...] | None, _stamp: object) -> Roster:
    return load_roster(path, formats_of(patterns))
