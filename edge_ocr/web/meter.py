"""The routes of the householder's screen."""

import math
import time
from decimal import Decimal
from typing import TYPE_CHECKING

from edge_ocr.channels.base import scale_of
from edge_ocr.channels.entries import photo_of
from edge_ocr.channels.meter_values import UNDO, Answer, Order, cause_named, meter_value
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import ConfigError, RefusedError
from edge_ocr.reading import Box
from edge_ocr.sources.clock import Moment
from edge_ocr.station.kinds import kind_of
from edge_ocr.web import reports
from edge_ocr.web.access import VIEWER
from edge_ocr.web.app import OWNERS, App, Json, jpeg
from edge_ocr.web.meter_cycle import CycleWatcher
from edge_ocr.web.screens import Screen

if TYPE_CHECKING:
    from edge_ocr.meter.channel import MeterChannel
    from edge_ocr.web.meter_bill import Books

PICTURE_SIDE = 640
VIEWERS = (*OWNERS, VIEWER)


def add_meter(app: App, screen: Screen) -> None:
    console = screen.console

    def books() -> "Books":
        from edge_ocr.web.meter_bill import Books  # a device with no meter never needs it

        return Books(console, screen.reader)

    def latest() -> Json:
        reader = screen.reader
        return reports.lookup(console).latest(reader.name, scale_of(reader)) or {}

    def now() -> Json:
        reader = screen.reader
        entry = latest()
        frame = console.camera_of(reader.name).frame
        return screen.view() | {
            "latest": {key: entry.get(key) for key in ("number", "time", "has_crop")},
            "now": time.time(),
            "frame_time": frame and frame.moment.time,
            "multiplier": reader.multiplier,
            "slabs": reader.slabs,
            "fixed_charge": reader.fixed_charge,
            "currency": reader.currency,
            "billing_day": reader.billing_day,
        }

    def crop() -> bytes:
        return jpeg(reports.lookup(console).attachment(latest().get("number", 0), "crop"))

    def picture() -> bytes:
        """Only while the meter is blind or stuck, because the camera may see more than it."""
        view = screen.view()
        frame = console.camera_of(view["reader"]).frame
        if not view.get("problem") or frame is None or frame.picture is None:
            return jpeg(None)
        counter = view["problem"] == "stuck" and (view["stuck"] or {}).get("counter")
        close_up = _around(counter).within(frame.picture.shape) if counter else None
        return jpeg(photo_of(frame, PICTURE_SIDE, close_up))

    def set_value(asked: Json) -> Json:
        reader = screen.reader
        console.commands.values[reader.name] = meter_value(str(asked.get("value", ""))[:40], reader)
        console.commands.capture.set()
        return {}

    def preview(asked: Json) -> Json:
        reader = screen.reader
        order = _order(asked, reader)
        foresight = console.ask(
            lambda station: station.channel(reader.name, _kind()).foresee(order, Moment.now())
        )
        return books().before_and_after(foresight)

    def answer(asked: Json) -> Json:
        reader = screen.reader
        order = _order(asked, reader)
        basis = asked.get("basis")
        console.ask(
            lambda station: station.amend(
                reader.name, _kind(), lambda meter, moment: meter.answer(order, basis, moment)
            )
        )
        console.commands.capture.set()
        return now()

    app.screen("meter", VIEWERS)
    app.get("/api/meter", now, VIEWERS)
    app.get("/api/meter/use", lambda: books().use(), VIEWERS)
    app.get("/api/meter/sums", lambda: books().sums(), VIEWERS)
    app.get("/api/meter/bill", lambda: books().bill(), VIEWERS)
    app.get("/api/meter/bill.csv", lambda: books().bill_csv(), VIEWERS)
    app.get("/api/meter/readings.csv", lambda: books().readings_csv(), VIEWERS)
    app.get("/api/meter/crop.jpg", crop, VIEWERS)
    app.get("/api/meter/picture.jpg", picture, VIEWERS)
    app.post("/api/meter/set", set_value)
    app.post("/api/meter/preview", preview)
    app.post("/api/meter/answer", answer)
    watcher = CycleWatcher(console)
    app.post("/api/meter/cycle", watcher.watch)
    app.post("/api/meter/cycle/choose", watcher.choose)
    app.get("/api/meter/cycle/<number:int>.jpg", lambda number: jpeg(watcher.picture(number)))


def _kind() -> "type[MeterChannel]":
    return kind_of("meter")  # type: ignore[return-value]


def _order(asked: Json, reader: ReaderSettings) -> Order:
    """Raises RefusedError if a value is not one that the meter can show."""
    if asked.get("undo") is True:
        return UNDO

    def value_of(key: str) -> Decimal:
        text = str(asked.get(key, ""))[:40].strip()
        is_negative = reader.two_way and text.startswith("-")
        try:
            value = meter_value(text[1:] if is_negative else text, reader)
        except ConfigError as error:
            raise RefusedError("bad_value", str(error)) from error
        return -value if is_negative else value

    def optional(key: str) -> Decimal | None:
        return None if asked.get(key) in (None, "") else value_of(key)

    cause = cause_named(str(asked.get("cause")))
    return Answer(cause, value_of("value"), optional("old_ended_at"), optional("new_began_at"))


def _around(counter: Box) -> Box:
    margin = math.ceil(min(counter.width, counter.height) / 2)
    x, y, width, height = counter
    return Box(x - margin, y - margin, width + 2 * margin, height + 2 * margin)
