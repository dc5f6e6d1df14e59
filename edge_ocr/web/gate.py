"""The routes of the guard's screen."""

from datetime import date
from typing import Any

from edge_ocr.channels.entries import as_jpeg
from edge_ocr.errors import RefusedError
from edge_ocr.gate import roster
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.reading import Box
from edge_ocr.station.kinds import kind_of
from edge_ocr.web import reports
from edge_ocr.web.access import GUARD, OWNER
from edge_ocr.web.app import OWNERS, App, Json, jpeg, period, query
from edge_ocr.web.screens import Screen
from edge_ocr.web.workbench import Workbench

MOST_ROWS = 40
LIVE_SIDE = 720


def add_gate(app: App, screen: Screen, bench: Workbench) -> None:
    console = screen.console

    def now() -> Json:
        view = screen.view()
        newest = reports.lookup(console).newest(view["reader"], 1)
        gone = {} if view["is_live"] else {"vehicle": None}
        return view | gone | {"newest": newest[0].number if newest else 0}

    def live() -> bytes:
        picture = bench.frame()[1]
        zone = (screen.reader.box or Box.whole(picture.shape)).within(picture.shape)
        return jpeg(as_jpeg(picture[zone.slices], LIVE_SIDE))

    def photo_at_barrier() -> bytes:
        gate: Any = console.station.channel(screen.reader.name, kind_of("plate"))
        return jpeg(gate.photo_of(query("visit")))

    def log() -> Json:
        lookup, part = reports.lookup(console), roster.plain(query("part") or "")[:14]
        found = lookup.search(screen.reader.name, part, period(), MOST_ROWS)
        rows = [
            reports.record_json(r) | {"has_photo": lookup.has(r.number, "photo")} for r in found
        ]
        return {"entries": rows, "is_cut": len(rows) == MOST_ROWS}

    def listed() -> Json:
        reader, part = screen.reader, query("part") or ""
        entries = (
            roster.load_roster(reader.allow_list, formats_of(reader.patterns)).entries
            if reader.allow_list
            else []
        )
        mark, words = roster.plain(part), part.casefold()
        found = [e for e in entries if mark in e.plate or words in (e.label or "").casefold()]
        rows = [
            {"plate": e.plate, "label": e.label, "until": e.until and str(e.until)} for e in found
        ]
        return {
            "entries": rows[::-1][:MOST_ROWS],
            "count": len(entries),
            "is_cut": len(rows) > MOST_ROWS,
        }

    def add(asked: Json) -> Json:
        try:
            until = date.fromisoformat(str(asked["until"])) if asked.get("until") else None
        except ValueError as cause:
            raise RefusedError("bad_date", "until must be a date such as 2027-01-31") from cause
        if until and until < date.today():
            raise RefusedError("bad_date", f"{until} has passed")
        label = str(asked.get("label") or "")
        return screen.act(lambda gate: gate.add(str(asked.get("text")), label, until))

    def correct(asked: Json) -> Json:
        return screen.act(lambda gate: gate.correct(str(asked.get("id")), str(asked.get("text"))))

    def remove(asked: Json) -> Json:
        return screen.act(lambda gate: gate.remove(str(asked.get("text"))))

    def stored_photo(number: int) -> bytes:
        return jpeg(reports.lookup(console).attachment(number, "photo"))

    lookers, doers = (*OWNERS, GUARD), (OWNER, GUARD)
    app.screen("gate", lookers)
    pages = {
        "": now,
        "/live.jpg": live,
        "/photo.jpg": photo_at_barrier,
        "/log": log,
        "/list": listed,
    }
    for route, page in pages.items():
        app.get(f"/api/gate{route}", page, lookers)
    app.get("/api/gate/log/<number:int>.jpg", stored_photo, lookers)
    app.post("/api/gate/open", lambda _: screen.act(lambda gate: gate.open()), doers)
    for act in (add, correct, remove):
        app.post(f"/api/gate/{act.__name__}", act, doers)
