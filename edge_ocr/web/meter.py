"""The routes of the householder's screen."""

import math
import time

from edge_ocr.channels.base import scale_of
from edge_ocr.channels.meter_values import meter_value
from edge_ocr.errors import DataError
from edge_ocr.web import reports
from edge_ocr.web.app import OWNERS, App, Json, query
from edge_ocr.web.screens import Screen

MOST_BARS = 62


def add_meter(app: App, screen: Screen) -> None:
    def now() -> Json:
        reader = screen.reader
        latest = reports.lookup(screen.console).latest(reader.name, scale_of(reader)) or {}
        shown = {key: latest.get(key) for key in ("number", "time", "has_crop")}
        return screen.view() | {
            "latest": shown,
            "now": time.time(),
            "multiplier": reader.multiplier,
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
        return {"use": reports.lookup(screen.console).use(reader.name, scale_of(reader), edges)}

    def set_value(asked: Json) -> Json:
        reader, commands = screen.reader, screen.console.commands
        commands.values[reader.name] = meter_value(str(asked.get("value", ""))[:40], reader)
        commands.capture.set()
        return {}

    app.screen("meter", OWNERS)
    app.get("/api/meter", now)
    app.get("/api/meter/use", use)
    app.post("/api/meter/set", set_value)
