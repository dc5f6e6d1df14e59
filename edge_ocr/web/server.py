"""The HTTP server, on threads of its own."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from waitress.server import create_server

from edge_ocr.config.web import WebSettings
from edge_ocr.errors import ConfigError
from edge_ocr.station.console import Console
from edge_ocr.web.routes import make_app

log = logging.getLogger(__name__)

MAX_UPLOAD = 16 * 2**20


@contextmanager
def serving(path: Path, settings: WebSettings, console: Console) -> Iterator[None]:
    """waitress takes in a whole request before giving it a thread, so a slow client holds none."""
    logging.getLogger("waitress").setLevel(logging.ERROR)
    app = make_app(path, settings, console)
    try:
        server = create_server(
            app,
            host=settings.host,
            port=settings.port,
            threads=4,
            outbuf_high_watermark=2**20,
            outbuf_overflow=2**18,
            max_request_body_size=MAX_UPLOAD,
            channel_timeout=30,
            ident="edge-ocr",
        )
    except (OSError, ValueError) as cause:
        raise ConfigError(
            f"the page cannot listen on {settings.host}:{settings.port}: {cause}"
        ) from cause
    threading.Thread(target=server.run, name="web", daemon=True).start()
    log.info("the page is at http://%s:%d/", settings.host, settings.port)
    try:
        yield
    finally:
        server.close()
