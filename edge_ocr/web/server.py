"""The HTTP server, on threads of its own."""

import logging
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer, create_server
from waitress.task import ThreadedTaskDispatcher

from edge_ocr.config.web import WebSettings
from edge_ocr.errors import ConfigError
from edge_ocr.station.console import Console
from edge_ocr.web.app import ARRIVED
from edge_ocr.web.routes import make_app

log = logging.getLogger(__name__)

MAX_UPLOAD = 16 * 2**20

OWN_THREADS = (
    r"/healthz|/metrics|/api/(sign-in|gate|gate/open|kiosk|kiosk/answer|meter)",
    r".*\.(csv|xlsx)|/api/backup.*",
)
"""What must never wait, and downloads, which may take any time. Each has two threads of its own."""


class Connection(HTTPChannel):
    """A client's connection, which is closed if the client stops reading."""

    def readable(self) -> bool:
        """waitress never times out a client that has stopped reading, though it holds a thread."""
        is_stalled = time.time() - self.last_activity > self.adj.channel_timeout
        if is_stalled and self.total_outbufs_len and self.connected:
            self.handle_close()
        return self.connected and super().readable()


class _Dispatcher(ThreadedTaskDispatcher):
    """Notes when each request came, and hands it to the threads of its kind."""

    def __init__(self) -> None:
        super().__init__()
        self.set_thread_count(3)
        self._own = {paths: ThreadedTaskDispatcher() for paths in OWN_THREADS}
        for threads in self._own.values():
            threads.set_thread_count(2)

    def add_task(self, task: Any) -> None:
        asked = task.requests[0]
        asked.headers[ARRIVED.upper().replace("-", "_")] = str(time.monotonic())
        for paths, threads in self._own.items():
            if re.fullmatch(paths, getattr(asked, "path", "")):
                return threads.add_task(task)
        return super().add_task(task)

    def finish(self) -> None:
        """A thread that is inside OpenCV when Python ends aborts the process."""
        for threads in (self, *self._own.values()):
            threads.shutdown(timeout=1)


@contextmanager
def serving(path: Path, settings: WebSettings, console: Console) -> Iterator[None]:
    """waitress takes in a whole request before giving it a thread, so a slow client holds none."""
    logging.getLogger("waitress").setLevel(logging.ERROR)
    app, listeners = make_app(path, settings, console), dict[int, Any]()
    try:
        server = create_server(
            app,
            listeners,
            host=settings.host,
            port=settings.port,
            _dispatcher=(dispatcher := _Dispatcher()),
            outbuf_high_watermark=2**18,
            outbuf_overflow=MAX_UPLOAD,  # no answer goes through a file, as the card may be full
            max_request_body_size=MAX_UPLOAD,
            channel_timeout=30,
            ident="edge-ocr",
        )
    except (OSError, ValueError) as cause:
        raise ConfigError(
            f"the page cannot listen on {settings.host}:{settings.port}: {cause}"
        ) from cause
    for listener in listeners.values():
        if isinstance(listener, BaseWSGIServer):
            listener.channel_class = Connection
    threading.Thread(target=server.run, name="web", daemon=True).start()
    log.info("the page is at http://%s:%d/", settings.host, settings.port)
    try:
        yield
    finally:
        server.close()
        dispatcher.finish()
