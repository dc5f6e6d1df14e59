"""The set-up page watches a display go through its screens, and the user chooses one."""

import threading
from typing import TYPE_CHECKING

from edge_ocr.channels.entries import as_jpeg
from edge_ocr.digests import short_digest
from edge_ocr.drawing import save_png
from edge_ocr.errors import DataError
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.schema import converted
from edge_ocr.station.console import Console
from edge_ocr.web.app import Json

if TYPE_CHECKING:
    from edge_ocr.meter.cycle import Cycle

THUMBNAIL_SIDE = 400
_OPTIONS = ("box", "corners", "digits", "decimals")


class CycleWatcher:
    def __init__(self, console: Console) -> None:
        self._console, self._lock = console, threading.Lock()
        self._cycle: Cycle | None = None
        self._source: str | None = None
        self._seen_at = 0.0

    def watch(self, asked: Json) -> Json:
        """Take in the newest frame. With `start`, a reader's keys, it begins afresh."""
        from edge_ocr.meter.cycle import Cycle  # most devices never need it

        with self._lock:
            if isinstance(keys := asked.get("start"), dict):
                given = {key: keys[key] for key in _OPTIONS if keys.get(key) is not None}
                options = converted({"profile": "meter", "display": "lcd", **given}, Options)
                self._cycle = Cycle(Reader(options))
                self._source = keys.get("source")
            cycle = self._watched()
            camera = self._console.camera(self._source)
            frame = camera.frame
            if frame is not None and frame.picture is not None and camera.seen_at != self._seen_at:
                self._seen_at = camera.seen_at
                cycle.see(frame.picture)
            self._console.commands.capture.set()
            screens = [
                {"number": one.number, "text": one.text, "is_segment_test": one.is_segment_test}
                for one in cycle.screens
            ]
            return {"screens": screens, "has_come_round": cycle.has_come_round}

    def picture(self, number: int) -> bytes:
        with self._lock:
            return as_jpeg(self._watched().screen(number).close_up(), THUMBNAIL_SIDE)

    def choose(self, asked: Json) -> Json:
        """Store that screen as a reference picture. Gives the reader's keys that select it."""
        with self._lock:
            cycle, config = self._watched(), self._console.config
            wanted = cycle.screen(asked.get("screen"))
            markers = cycle.markers_for(wanted)
        in_use = {reader.reference for reader in config.readers}
        for unused in set(config.device.state_dir.glob("reference-screen-*.png")) - in_use:
            unused.unlink()
        name = f"reference-screen-{short_digest(wanted.jpeg.hex())}.png"
        save_png(wanted.picture(), config.device.state_dir / name)
        return {"reference": name, "markers": markers}

    def _watched(self) -> "Cycle":
        if self._cycle is None:
            raise DataError("no cycle has been watched yet")
        return self._cycle
