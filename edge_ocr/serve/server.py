"""The routes of `edge-ocr serve`, and the HTTP server that carries them."""

import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any
from urllib.parse import parse_qsl

from bottle import Bottle, HTTPError, request, response
from waitress.server import BaseWSGIServer, create_server

from edge_ocr.config.web import WebSettings
from edge_ocr.errors import ConfigError
from edge_ocr.serve.query import Defaults
from edge_ocr.serve.workers import QueueFullError, WorkerLostError, Workers
from edge_ocr.web.access import Access
from edge_ocr.web.app import ANYBODY, App, Json
from edge_ocr.web.server import Connection

MAX_BODY = 32 * 2**20
SPARE_THREADS = 2
"""The threads that stay free to refuse requests, and to answer /healthz, when the queue is full."""
SPARE_CONNECTIONS = 200


def make_app(settings: WebSettings, defaults: Defaults, workers: Workers) -> Bottle:
    """Make the application. It has no sign-in, so it keeps no state."""

    def read() -> Json:
        options = defaults.options_for(parse_qsl(request.query_string, keep_blank_values=True))
        try:
            with workers.turn() as read_image:
                if request.environ.get("waitress.client_disconnected", bool)():
                    raise HTTPError(408, "the client has gone")
                reading = read_image(options, _upload().read())
        except QueueFullError as error:
            raise HTTPError(503, str(error), **{"Retry-After": "1"}) from error
        except WorkerLostError as error:
            raise HTTPError(500, str(error)) from error
        response.status = 422 if reading["status"] == "error" else 200
        return reading

    app = App(settings, Access(settings, Path(os.devnull)))
    app.post_anything("/api/read", read)
    app.get("/healthz", lambda: {"ok": True}, ANYBODY)
    return app.bottle


def serve(
    settings: WebSettings, defaults: Defaults, workers: Workers, on_ready: Callable[[], object]
) -> None:
    """Answer requests until SystemExit or KeyboardInterrupt. Raises ConfigError."""
    logging.getLogger("waitress").setLevel(logging.ERROR)
    app = make_app(settings, defaults, workers)
    listeners: dict[int, Any] = {}
    try:
        server = create_server(
            app,
            listeners,
            host=settings.host,
            port=settings.port,
            threads=workers.capacity + SPARE_THREADS,
            connection_limit=workers.capacity + SPARE_CONNECTIONS,
            asyncore_use_poll=True,
            max_request_body_size=MAX_BODY,
            channel_timeout=30,
            channel_request_lookahead=1,  # by which it notices a client that has hung up
            ident="edge-ocr",
        )
    except (OSError, ValueError) as cause:
        raise ConfigError(f"cannot listen on {settings.host}:{settings.port}: {cause}") from cause
    for listener in listeners.values():
        if isinstance(listener, BaseWSGIServer):
            listener.channel_class = Connection
    on_ready()
    server.run()


def _upload() -> IO[bytes]:
    """Give the image, which is the body itself, or the one file of a form."""
    if not request.content_type.startswith("multipart/"):
        return request.body
    files = [upload.file for _, upload in request.files.allitems()]
    if len(files) != 1:
        raise HTTPError(400, f"the form must have one file, and it has {len(files)}")
    return files[0]
