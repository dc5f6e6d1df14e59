"""The routes of the set-up page, and those for other programs, which docs/web.md lists."""

import time
from collections.abc import Iterator
from pathlib import Path

from bottle import Bottle, HTTPError, request, response, static_file

from edge_ocr.channels.entries import as_jpeg
from edge_ocr.config.web import WebSettings
from edge_ocr.station.console import Console
from edge_ocr.web import previews, reports
from edge_ocr.web.access import Access
from edge_ocr.web.app import ANYBODY, STATIC, App, Json, jpeg, period, query, typed
from edge_ocr.web.backups import add_backups
from edge_ocr.web.gate import add_gate
from edge_ocr.web.kiosk import add_kiosk
from edge_ocr.web.meter import add_meter
from edge_ocr.web.screens import Screen
from edge_ocr.web.workbench import Workbench

FRAME_SIDE = 1280
SILENCE = 120
"""Seconds past its interval without a frame, after which a device is unhealthy."""


def make_app(path: Path, settings: WebSettings, console: Console) -> Bottle:
    app = App(settings, Access(settings, console.config.device.state_dir))
    bench = Workbench(path, console, app.access)
    _add_signing_in(app)
    _add_reports(app, console)
    _add_set_up(app, console, bench)
    add_backups(app, path, console)
    add_meter(app, Screen(console, "meter"))
    add_kiosk(app, Screen(console, "pin"))
    add_gate(app, Screen(console, "plate"), bench)
    return app.bottle


def _add_signing_in(app: App) -> None:
    def sign_in(asked: Json) -> Json:
        if not (role := app.access.sign_in(str(asked.get("password", "")))):
            raise HTTPError(401, "that is not the password")
        return {"role": role}

    app.get("/static/<file:path>", lambda file: static_file(file, STATIC), ANYBODY)
    app.post("/api/sign-in", sign_in, ANYBODY)
    app.post("/api/sign-out", lambda _: {"is_stored": app.access.sign_out()}, ANYBODY)


def _add_reports(app: App, console: Console) -> None:
    def health() -> Json:
        limit, frame = console.config.source.interval + SILENCE, console.frame
        problems = {name: one["code"] for name, one in reports.problems(console).items() if one}
        is_well = frame is not None and time.monotonic() - console.seen_at < limit and not problems
        response.status = 200 if is_well else 503
        return {"ok": is_well, **({"problems": problems} if problems else {})}

    def export() -> Iterator[bytes]:
        table = reports.entries_csv(console, query("reader"), period())
        response.set_header("Content-Disposition", 'attachment; filename="readings.csv"')
        return typed(table, "text/csv; charset=utf-8")

    prometheus = "text/plain; version=0.0.4; charset=utf-8"
    app.get("/healthz", health, ANYBODY)
    app.get("/metrics", lambda: typed(reports.metrics(console), prometheus))
    app.get("/api/readings", lambda: reports.latest_readings(console))
    app.get("/api/readings.csv", export)


def _add_set_up(app: App, console: Console, bench: Workbench) -> None:
    def read() -> Json:
        is_form = request.content_type.startswith("multipart/")
        upload = next(iter(request.files.values()), None) if is_form else None
        reading = bench.read_upload(upload.file if upload else request.body, query("reader"))
        response.status = 422 if reading.status == "error" else 200
        return reading.to_dict()

    def hints() -> Json:
        return previews.hints(bench.frame()[1], console.config.reader(query("reader")))

    app.set_up_page()
    app.get("/api/state", lambda: reports.state_json(console, app.access.passwords))
    app.get("/api/frame.jpg", lambda: jpeg(as_jpeg(bench.frame()[1], FRAME_SIDE)))
    app.get("/api/hints", hints)
    app.get("/api/entries/<number:int>/crop.jpg", lambda number: jpeg(bench.crop(number)))
    app.get("/api/entries/<number:int>/glyphs", bench.alone(bench.explain))
    app.get("/api/lessons", lambda: bench.lessons(query("reader")))
    app.post_anything("/api/read", bench.alone(read))
    app.post_anything("/api/pin-list", bench.alone(bench.store_pin_list))
    jobs = bench.propose, bench.preview, bench.test_broker, bench.save, bench.focus
    for job in (*jobs, bench.teach, bench.undo):
        app.post(f"/api/{job.__name__.replace('_', '-')}", bench.alone(job))
