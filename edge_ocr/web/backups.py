"""The routes that download a backup and restore one."""

import atexit
import os
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO
from urllib.parse import quote

from bottle import response

from edge_ocr.config.file import Config
from edge_ocr.errors import RefusedError, StateError
from edge_ocr.files import read_secret
from edge_ocr.station.console import Console
from edge_ocr.web.access import OWNER
from edge_ocr.web.app import App, Json, query, role, typed
from edge_ocr.web.parts import received

RESTART_DELAY = 0.5
"""Seconds in which the answer is sent."""


def add_backups(app: App, path: Path, console: Console) -> None:
    state_dir, lock = console.config.device.state_dir, threading.Lock()
    upload = state_dir / ".upload"

    def backup() -> IO[bytes]:
        if secrets := query("secrets") in ("1", "true"):
            _need_password("take the secrets")
        with lock:
            file = _backup(path, state_dir, secrets)
        name = quote(f"{console.config.device.id}-{time.strftime('%Y%m%d-%H%M%S')}.zip")
        response.set_header("Content-Disposition", f"attachment; filename*=UTF-8''{name}")
        response.content_length = os.fstat(file.fileno()).st_size
        return typed(file, "application/zip")

    def restore() -> Json:
        _need_password("restore a backup")
        with lock:
            if not received(upload):
                return {"received": upload.stat().st_size}
            try:
                answer = _prepare(upload, path, state_dir)
            finally:
                upload.unlink()
        _restart()
        return answer

    app.get("/api/backup", backup)
    app.post_anything("/api/restore", restore)


def _need_password(what: str) -> None:
    if role() != OWNER:
        raise RefusedError(
            "no_password", f"to {what}, the page needs a password; set password_file under [web]"
        )


def _backup(path: Path, state_dir: Path, secrets: bool) -> IO[bytes]:
    """In a process of its own, as `write_backup` requires. /tmp may be in memory."""
    import subprocess

    command = [sys.executable, "-m", "edge_ocr", "backup", str(path), "-", *["--secrets"] * secrets]
    file = tempfile.TemporaryFile(dir=state_dir)  # noqa: SIM115 (the server closes it)
    environment = os.environ | {"TMPDIR": str(state_dir)}
    done = subprocess.run(command, stdout=file, stderr=subprocess.PIPE, env=environment, text=True)
    if done.returncode:
        file.close()
        raise StateError(done.stderr.strip().rpartition("\n")[2].removeprefix("edge-ocr: "))
    file.seek(0)
    return file


def _prepare(upload: Path, path: Path, state_dir: Path) -> Json:
    from edge_ocr.backup.restore import check_backup, unpack

    with upload.open("rb") as file:
        restore = check_backup(file, path, state_dir)
        config, notes = restore.config, restore.notes
        _check_that_it_can_start(config)
        unpack(restore)
    if config.web is None:
        notes.append("That device had no web page, so this page will not come back.")
    return {"device": restore.manifest.device, "created": restore.manifest.created, "notes": notes}


def _check_that_it_can_start(config: Config) -> None:
    """What a backup cannot bring must be here already, or the page would not come back."""
    for variable in (config.mqtt.password_env, config.web.password_env if config.web else None):
        read_secret(None, variable)
    if not (config.source.is_live or Path(str(config.source.path)).exists()):
        raise StateError(f"that device reads {config.source.path}, which is not on this one")


def _restart() -> None:
    """The device stops as on any signal, and finishes the restore when it starts again."""
    atexit.register(os.execv, sys.executable, sys.orig_argv)
    threading.Timer(RESTART_DELAY, os.kill, (os.getpid(), signal.SIGTERM)).start()
