"""What a guard looks up: the log of all plate readers, who is inside, and the list."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from itertools import islice
from typing import Any

from bottle import response

from edge_ocr.errors import DataError
from edge_ocr.gate import passages
from edge_ocr.gate.allowlist import AllowList, local_time
from edge_ocr.gate.card import limits_of
from edge_ocr.gate.listing import Doubt, Listing, Roster
from edge_ocr.gate.marks import key_of, plain
from edge_ocr.gate.passes import Refusal
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.sources.clock import Moment
from edge_ocr.station.kinds import kind_of
from edge_ocr.storage.history import Record
from edge_ocr.storage.lookup import PAGE
from edge_ocr.tables import as_text
from edge_ocr.web import reports
from edge_ocr.web.app import Json, period, query, typed
from edge_ocr.web.screens import Screen

MOST_ROWS = 40
MOST_DOUBTS = 200
"""The doubtful rows that are given unless the query's `doubts` asks for another number."""
COLUMNS = "time,reader,plate,label,flat,status,allowed,opened,direction,by,read as,reason,last day"


class Books:
    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        self._console = screen.console

    @property
    def roster(self) -> Roster:
        """Empty while the list cannot be read, since the log can be read even so."""
        return self._allowed.roster if self._allowed else Roster()

    def loaded(self) -> Roster:
        """As `roster`, but raises DataError while the list cannot be read."""
        if self._allowed and self._allowed.error:
            raise DataError(self._allowed.error)
        return self.roster

    def log(self) -> Json:
        """By part of a plate, or by the name or the flat that the list or the log has for it."""
        lookup = reports.lookup(self._console)
        words = self._words
        roster = self.roster
        found = [
            record
            for name in self._names
            for record in lookup.search(name, plain(words)[:14], period(), MOST_ROWS)
        ]
        if words:
            part = plain(words)
            named = (one for one in roster.listings if _is_named(part, one.pass_.label, one.flat))
            marks = [listing.pass_.plate for listing in named]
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
        roster = self.roster
        every = self._inside()
        fits = self._search()
        found = [
            record
            for record in every
            if fits(record.text, record.more.get("label"), self._flat(record.text, roster))
        ]
        rows = [self._row(record, roster) for record in found[:MOST_ROWS]]
        return {"entries": rows, "count": len(every), "is_cut": len(found) > MOST_ROWS}

    def inside_entry(self, entry_id: object, plate: str) -> Record | None:
        """The entry by which a vehicle is inside: the one with this id, or else this plate."""
        if entry_id:
            return next((one for one in self._inside() if one.more.get("id") == entry_id), None)
        key = self._key(plain(plate))
        return next((one for one in self._inside() if key and self._key(one.text) == key), None)

    def listed(self) -> Json:
        roster = self.loaded()
        allowed = self._allowed
        now = local_time(Moment.now())

        def row(listing: Listing) -> Json:
            pass_ = listing.pass_
            refusal = allowed and allowed.refusal(pass_, now, visit="")
            if allowed and allowed.decide(pass_.plate, Moment.now()).refusal is Refusal.BLOCKED:
                refusal = Refusal.BLOCKED
            own = {"plate": pass_.plate, "label": pass_.label, "flat": listing.flat or None}
            return own | limits_of(pass_) | {"refusal": refusal}

        fits = self._search()
        found = [one for one in roster.listings if fits(one.pass_.plate, one.pass_.label, one.flat)]
        part = plain(self._words)
        doubts = [doubt for doubt in roster.doubts if _is_about(part, doubt)]
        most = query("doubts") or ""
        shown = doubts[: int(most) if most.isdecimal() and len(most) < 9 else MOST_DOUBTS]
        return {
            "entries": [row(listing) for listing in found[::-1][:MOST_ROWS]],
            "count": len(roster.entries),
            "is_cut": len(found) > MOST_ROWS,
            "doubts": [doubt._asdict() for doubt in shown],
            "doubt_count": len(doubts),
        }

    def export(self) -> Iterator[bytes]:
        """Oldest first, in the device's local time. It is written as it is sent."""
        records = reports.lookup(self._console).during(self._names, period())
        flats = self.roster.flats
        formats = formats_of(self._screen.reader.patterns)
        flags = {True: "yes", False: "no", None: ""}

        def cells(record: Record) -> list[str]:
            more = record.more
            row = (
                datetime.fromtimestamp(record.time).astimezone().isoformat(" ", "seconds"),
                record.reader,
                record.text,
                more.get("label"),
                flats.get(key_of(record.text, formats)),
                record.status,
                flags[record.allowed],
                flags[more.get("opened")],
                more.get("direction"),
                more.get("by"),
                more.get("guess"),
                record.reason or more.get("reason_code"),
                more.get("until"),
            )
            return [as_text(cell or "") for cell in row]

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
    def _allowed(self) -> AllowList | None:
        """The loop's own list, so that a long one is not in memory twice."""
        gate: Any = self._console.station.channel(self._screen.reader.name, kind_of("plate"))
        allowed: AllowList | None = gate.allowed
        return allowed

    def _inside(self) -> list[Record]:
        formats = formats_of(self._screen.reader.patterns)
        outbox = self._console.station.outbox
        return passages.inside(outbox, self._screen.readers, partial(key_of, formats=formats))

    def _key(self, mark: str) -> str:
        return key_of(mark, formats_of(self._screen.reader.patterns))

    def _flat(self, mark: str, roster: Roster) -> str | None:
        return roster.flats.get(self._key(mark)) or None

    def _search(self) -> Callable[[str, str | None, str | None], bool]:
        """A test of whether a vehicle's plate, name or flat fits the query."""
        formats = formats_of(self._screen.reader.patterns)
        part = plain(self._words)
        key = key_of(part, formats)

        def fits(mark: str, label: str | None, flat: str | None) -> bool:
            return part in mark or key == key_of(mark, formats) or _is_named(part, label, flat)

        return fits

    def _row(self, record: Record, roster: Roster) -> Json:
        has_photo = reports.lookup(self._console).has(record.number, "photo")
        own = {"has_photo": has_photo, "flat": self._flat(record.text, roster)}
        return reports.record_json(record) | own


def _is_named(part: str, label: str | None, flat: str | None) -> bool:
    return part in plain(f"{label or ''}|{flat or ''}")


def _is_about(part: str, doubt: Doubt) -> bool:
    """By its text, its plates or its line's number."""
    return part == str(doubt.line) or part in plain(f"{doubt.text}|{doubt.plates}")
