"""The routes of the guard's screen. The code behind them is loaded when one is first used."""

from collections.abc import Callable
from functools import cache
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

from edge_ocr.web.access import GUARD, OWNER
from edge_ocr.web.app import OWNERS, App
from edge_ocr.web.screens import Screen

_PAGES = {
    "": "lanes.now",
    "/live.jpg": "lanes.live",
    "/photo.jpg": "lanes.photo_at_barrier",
    "/log": "books.log",
    "/log.csv": "books.export",
    "/log/<number:int>.jpg": "lanes.stored_photo",
    "/inside": "books.inside",
    "/list": "books.listed",
}
_ACTS = {
    "/open": "lanes.open",
    "/clear": "lanes.clear",
    "/correct": "lanes.correct",
    "/take_off": "lanes.take_off",
    "/put_inside": "lanes.put_inside",
    "/add": "lists.add",
    "/remove": "lists.remove",
}


def add_gate(app: App, screen: Screen, bench: object = None) -> None:
    """`bench` is not used. It is accepted for callers that still pass one."""

    @cache
    def parts() -> SimpleNamespace:
        from edge_ocr.web.gate_books import Books
        from edge_ocr.web.gate_lanes import Lanes
        from edge_ocr.web.gate_lists import Lists

        books = Books(screen)
        return SimpleNamespace(books=books, lanes=Lanes(screen, books), lists=Lists(screen, books))

    def method(name: str) -> Callable[..., Any]:
        return lambda *arguments, **named: attrgetter(name)(parts())(*arguments, **named)

    lookers = (*OWNERS, GUARD)
    app.screen("gate", lookers)
    for route, name in _PAGES.items():
        app.get(f"/api/gate{route}", method(name), lookers)
    for route, name in _ACTS.items():
        app.post(f"/api/gate{route}", method(name), (OWNER, GUARD))
    app.get("/api/gate/columns", method("lists.columns"), OWNERS)
    app.post("/api/gate/columns", method("lists.set_roles"), (OWNER,))
    app.post_anything("/api/gate/upload", method("lists.upload"), (OWNER,))
