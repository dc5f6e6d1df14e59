"""The routes of the set-up page, and those for other programs, which docs/web.md lists."""

import time
from collections.abc import Iterator
from pathlib import Path

from bottle import Bottle, HTTPError, request, response, static_file

from edge_ocr.channels.entries import as_jpeg
from edge_ocr.config.web import WebSettings
from edge_ocr.errors import DataError
from edge_ocr.sources.opening import SourceSettings
from edge_ocr.station.console import Console
from edge_ocr.web import cameras, previews, reports
from edge_ocr.web.access import Access
from edge_ocr.web.app import ANYBODY, STATIC, App, Json, jpeg, period, query, typed
from edge_ocr.web.backups import add_backups
from edge_ocr.web.gate import add_gate
from edge_ocr.web.kiosk import add_kiosk
from edge_ocr.web.meter import add_meter
from edge_ocr.web.pin_lists import store_pin_list
from edge_ocr.web.screens import Screen
from edge_ocr.web.settings import Settings
from edge_ocr.web.state import state_json
from edge_ocr.web.teaching import add_teaching
from edge_ocr.web.workbench import Workbench

FRAME_SIDE = 1280
FRAME_SIDES = range(64, 2561)
SILENCE = 120
"""Seconds by which a frame may be overdue before a device is unhealthy."""


def make_app(path: Path, settings: WebSettings, console: Console) -> Bottle:
    app = App(settings, Access(settings, console.config.device.state_dir))
    bench = Workbench(path, console)
    _add_signing_in(app)
    _add_reports(app, console)
    _add_cameras(app, console)
    _add_settings(app, path, console, bench)
    _add_workbench(app, bench)
    add_teaching(app, console, bench)
    add_backups(app, path, console)
    add_meter(app, Screen(console, "meter"))
    add_kiosk(app, Screen(console, "pin"))
    add_gate(app, Screen(console, "plate"))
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
    def has_frames(source: SourceSettings) -> bool:
        camera = console.camera(source.name)
        overdue = time.monotonic() - camera.seen_at - source.interval
        is_only_late = camera.frame is not None and not camera.trouble and overdue < SILENCE
        return camera.is_working or is_only_late

    def health() -> Json:
        problems = {name: one["code"] for name, one in reports.problems(console).items() if one}
        lost = [source.name for source in console.config.sources if not has_frames(source)]
        response.status = 503 if problems or lost else 200
        found = {"problems": problems, "cameras": lost}
        return {"ok": not (problems or lost)} | {key: one for key, one in found.items() if one}

    def export() -> Iterator[bytes]:
        table = reports.entries_csv(console, query("reader"), period())
        response.set_header("Content-Disposition", 'attachment; filename="readings.csv"')
        return typed(table, "text/csv; charset=utf-8")

    prometheus = "text/plain; version=0.0.4; charset=utf-8"
    app.get("/healthz", health, ANYBODY)
    app.get("/metrics", lambda: typed(reports.metrics(console), prometheus))
    app.get("/api/readings", lambda: reports.latest_readings(console))
    app.get("/api/readings.csv", export)


def _add_cameras(app: App, console: Console) -> None:
    def frame() -> bytes:
        side = query("side") or str(FRAME_SIDE)
        if not (side.isdecimal() and len(side) < 9 and int(side) in FRAME_SIDES):
            raise DataError(f"side must be from {FRAME_SIDES[0]} to {FRAME_SIDES[-1]} pixels")
        _, picture = cameras.newest_frame(console, query("source"))
        height, width = picture.shape
        response.set_header("X-Frame-Size", f"{width}x{height}")
        return jpeg(as_jpeg(picture, int(side)))

    def hints() -> Json:
        reader = console.config.reader(query("reader"))
        return previews.hints(cameras.reader_frame(console, reader)[1], reader)

    def focus(asked: Json) -> Json:
        """Refocus the camera of the reader that `name` gives, or else the first camera."""
        camera = console.camera_of(asked["name"]) if "name" in asked else console.camera()
        console.ask(lambda station: station.captures[camera.settings.name].refocus())
        console.commands.capture.set()
        return {}

    app.get("/api/frame.jpg", frame)
    app.get("/api/hints", hints)
    app.post("/api/focus", focus)


def _add_settings(app: App, path: Path, console: Console, bench: Workbench) -> None:
    settings = Settings(path, console, app.access)
    state_dir = console.config.device.state_dir
    app.set_up_page()
    app.get("/api/state", lambda: state_json(path, console, app.access.passwords))
    app.post("/api/save", bench.alone(settings.save))
    app.post("/api/test-broker", bench.alone(settings.test_broker))
    app.post("/api/test-webhook", bench.alone(settings.test_webhook))
    app.post_anything("/api/pin-list", bench.alone(lambda: store_pin_list(path, state_dir)))


def _add_workbench(app: App, bench: Workbench) -> None:
    def read() -> Json:
        is_form = request.content_type.startswith("multipart/")
        upload = next(iter(request.files.values()), None) if is_form else None
        reading = bench.read_upload(upload.file if upload else request.body, query("reader"))
        response.status = 422 if reading.status == "error" else 200
        return reading.to_dict()

    app.get("/api/entries/<number:int>/crop.jpg", lambda number: jpeg(bench.crop(number)))
    app.get("/api/entries/<number:int>/glyphs", bench.alone(bench.explain))
    app.post_anything("/api/read", bench.alone(read))
    app.post("/api/propose", bench.alone(bench.propose))
    app.post("/api/preview", bench.alone(bench.preview))
