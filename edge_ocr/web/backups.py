"""The routes that download a backup and restore one."""

import atexit
import json
import os
import signal
import sys
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from bottle import response

from edge_ocr.config.file import Config
from edge_ocr.config.web import WebSettings
from edge_ocr.errors import RefusedError, StateError
from edge_ocr.files import read_secret
from edge_ocr.station.console import Console
from edge_ocr.web.access import OWNER
from edge_ocr.web.app import App, Json, query, role, typed
from edge_ocr.web.parts import received

RESTART_DELAY = 0.5
"""Seconds in which the answer is sent."""


def add_backups(app: App, path: Path, console: Console) -> None:
    state_dir = console.config.device.state_dir
    upload = state_dir / ".upload"
    lock = threading.Lock()

    def backup() -> Iterable[bytes]:
        """Nothing is written to the card, which may be full or read-only."""
        from edge_ocr.backup.download import stream_backup

        if secrets := query("secrets") in ("1", "true"):
            _need_password("take the secrets")
        with lock:
            download = stream_backup(path, secrets)
        name = quote(f"{console.config.device.id}-{time.strftime('%Y%m%d-%H%M%S')}.zip")
        response.set_header("Content-Disposition", f"attachment; filename*=UTF-8''{name}")
        response.set_header("X-Backup-Notes", json.dumps(download.notes))
        return typed(download, "application/zip")

    def restore() -> Json:
        _need_password("restore a backup")
        with lock:
            if not received(upload):
                return {"received": upload.stat().st_size}
            try:
                answer = _prepare(upload, path, state_dir, console.config.web)
            finally:
                upload.unlink()
        _restart()
        return answer

    app.get("/api/backup", backup)
    app.post_anything("/api/restore", restore)


def _need_password(what: str) -> None:
    if role() != OWNER:
        raise RefusedError("no_password", f"to {what}, first give the owner a password")


def _prepare(upload: Path, path: Path, state_dir: Path, present: WebSettings | None) -> Json:
    """Unpack a backup for the next start. The answer has a `port` if the page will move."""
    from edge_ocr.backup.restore import check_backup, unpack

    with upload.open("rb") as file:
        restore = check_backup(file, path, state_dir)
        config, notes = restore.config, restore.notes
        _check_that_it_can_start(config)
        unpack(restore)
    if config.web is None:
        notes.append("That device had no web page, so this page will not come back.")
    port = config.web.port if config.web else None
    return {
        "device": restore.manifest.device,
        "created": restore.manifest.created,
        "notes": notes,
        "port": None if present and port == present.port else port,
    }


def _check_that_it_can_start(config: Config) -> None:
    """What a backup cannot bring must be here already, or the page would not come back."""
    for variable in (config.mqtt.password_env, config.web.password_env if config.web else None):
        read_secret(None, variable)
    for source in config.sources:
        if not (source.is_live or Path(str(source.path)).exists()):
            raise StateError(f"that device reads {source.path}, which is not on this one")


def _restart() -> None:
    """The device stops as on any signal, and finishes the restore when it starts again."""
    atexit.register(os.execv, sys.executable, sys.orig_argv)
    threading.Timer(RESTART_DELAY, os.kill, (os.getpid(), signal.SIGTERM)).start()
