"""The routes of the guard's screen."""

from datetime import date
from typing import Any

from bottle import request

from edge_ocr.channels.entries import photo_of
from edge_ocr.errors import RefusedError
from edge_ocr.gate.passages import event_text
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.station.kinds import kind_of
from edge_ocr.web import reports
from edge_ocr.web.access import GUARD, OWNER
from edge_ocr.web.app import OWNERS, App, Json, jpeg, query
from edge_ocr.web.gate_books import Books
from edge_ocr.web.screens import Screen
from edge_ocr.web.workbench import Workbench

LIVE_SIDE = 720
MAX_LIST = 2 * 2**20
"""Bytes of an uploaded list."""


def add_gate(app: App, screen: Screen, bench: Workbench) -> None:
    console, books = screen.console, Books(screen)

    def broker() -> Json:
        is_used = console.config.mqtt.enabled
        return {
            "broker": ("up" if console.status.get("connected") else "down") if is_used else None
        }

    def now() -> Json:
        view, lookup = screen.view(), reports.lookup(console)
        numbers = (one.number for name in view["readers"] for one in lookup.newest(name, 1))
        gone = {} if view["is_live"] else {"vehicle": None}
        return view | gone | broker() | {"newest": max(numbers, default=0)}

    def live() -> bytes:
        return jpeg(photo_of(bench.frame()[0], LIVE_SIDE, screen.reader.box))

    def photo_at_barrier() -> bytes:
        gate: Any = console.station.channel(screen.reader.name, kind_of("plate"))
        return jpeg(gate.photo_of(query("visit")))

    def stored_photo(number: int) -> bytes:
        return jpeg(reports.lookup(console).attachment(number, "photo"))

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
        event, text = str(asked.get("id")), str(asked.get("text"))
        guess = event_text(console.station.outbox, screen.reader.name, event)
        return screen.act(lambda gate: gate.correct(event, text, guess)) | broker()

    def remove(asked: Json) -> Json:
        return screen.act(lambda gate: gate.remove(str(asked.get("text"))))

    def clear(_: Json) -> Json:
        return screen.act(lambda gate: gate.clear())

    def upload() -> Json:
        from edge_ocr.gate.roster_edits import uploaded_list

        is_form = request.content_type.startswith("multipart/")
        part = next(iter(request.files.values()), None) if is_form else None
        if len(raw := (part.file if part else request.body).read(MAX_LIST + 1)) > MAX_LIST:
            raise RefusedError("list_too_large", f"a list may have {MAX_LIST // 2**20} MiB at most")
        content, roster = uploaded_list(raw, formats_of(screen.reader.patterns))
        plates = len({entry.plate for entry in roster.entries})
        return screen.act(lambda gate: gate.upload(content, plates)) | {"warnings": roster.warnings}

    lookers, doers = (*OWNERS, GUARD), (OWNER, GUARD)
    app.screen("gate", lookers)
    pages: dict[str, Any] = {
        "": now,
        "/live.jpg": live,
        "/photo.jpg": photo_at_barrier,
        "/log": books.log,
        "/log.csv": books.export,
        "/log/<number:int>.jpg": stored_photo,
        "/inside": books.inside,
        "/list": books.listed,
    }
    for route, page in pages.items():
        app.get(f"/api/gate{route}", page, lookers)
    app.post("/api/gate/open", lambda _: screen.act(lambda gate: gate.open()) | broker(), doers)
    for act in (add, correct, remove, clear):
        app.post(f"/api/gate/{act.__name__}", act, doers)
    app.post_anything("/api/gate/upload", upload, (OWNER,))
