"""The routes of the householder's screen."""

import math
import time
from collections.abc import Iterator

from bottle import response

from edge_ocr.channels.base import scale_of
from edge_ocr.channels.entries import photo_of
from edge_ocr.channels.meter_values import meter_value
from edge_ocr.errors import DataError
from edge_ocr.web import reports
from edge_ocr.web.access import VIEWER
from edge_ocr.web.app import OWNERS, App, Json, jpeg, period, query, typed
from edge_ocr.web.meter_cycle import CycleWatcher
from edge_ocr.web.screens import Screen

MOST_BARS = 62
PICTURE_SIDE = 640
VIEWERS = (*OWNERS, VIEWER)


def add_meter(app: App, screen: Screen) -> None:
    console = screen.console

    def latest() -> Json:
        reader = screen.reader
        return reports.lookup(console).latest(reader.name, scale_of(reader)) or {}

    def now() -> Json:
        reader, entry = screen.reader, latest()
        return screen.view() | {
            "latest": {key: entry.get(key) for key in ("number", "time", "has_crop")},
            "now": time.time(),
            "frame_time": console.frame and console.frame.moment.time,
            "multiplier": reader.multiplier,
            "slabs": reader.slabs,
            "fixed_charge": reader.fixed_charge,
            "currency": reader.currency,
        }

    def use() -> Json:
        """The browser gives the edges of its hours, days or months, as only it knows its zone."""
        try:
            edges = [float(edge) for edge in (query("edges") or "").split(",")]
        except ValueError:
            edges = []
        if not 1 < len(edges) <= MOST_BARS or not all(map(math.isfinite, edges)):
            raise DataError(f"edges must be 2 to {MOST_BARS} times, in seconds")
        reader = screen.reader
        return {"use": reports.lookup(console).use(reader.name, scale_of(reader), edges)}

    def crop() -> bytes:
        return jpeg(reports.lookup(console).attachment(latest().get("number", 0), "crop"))

    def picture() -> bytes:
        """Only while the meter is blind, because the camera may see more than the meter."""
        frame = console.frame if screen.view().get("problem") else None
        return jpeg(photo_of(frame, PICTURE_SIDE) if frame else None)

    def export() -> Iterator[bytes]:
        table = reports.entries_csv(console, screen.reader.name, period())
        response.set_header("Content-Disposition", 'attachment; filename="readings.csv"')
        return typed(table, "text/csv; charset=utf-8")

    def set_value(asked: Json) -> Json:
        reader, commands = screen.reader, console.commands
        commands.values[reader.name] = meter_value(str(asked.get("value", ""))[:40], reader)
        commands.capture.set()
        return {}

    app.screen("meter", VIEWERS)
    app.get("/api/meter", now, VIEWERS)
    app.get("/api/meter/use", use, VIEWERS)
    app.get("/api/meter/crop.jpg", crop, VIEWERS)
    app.get("/api/meter/picture.jpg", picture, VIEWERS)
    app.get("/api/meter/readings.csv", export, VIEWERS)
    app.post("/api/meter/set", set_value)
    watcher = CycleWatcher(console)
    app.post("/api/meter/cycle", watcher.watch)
    app.post("/api/meter/cycle/choose", watcher.choose)
    app.get("/api/meter/cycle/<number:int>.jpg", lambda number: jpeg(watcher.picture(number)))
