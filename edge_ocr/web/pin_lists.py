"""The route that stores an operator's own list of PINs, for the set-up page to choose."""

import os
from pathlib import Path

from edge_ocr.errors import ConfigError, DataError
from edge_ocr.files import read_text
from edge_ocr.web.app import Json
from edge_ocr.web.parts import received


def store_pin_list(path: Path, state_dir: Path) -> Json:
    """Lists that the configuration at `path` no longer names are removed."""
    from edge_ocr.readers.pin.codes import load_pin_list

    if not received(upload := state_dir / ".pin-list"):
        return {"received": upload.stat().st_size}
    for old in state_dir.glob("pins-*"):
        if old.name not in read_text(path, ConfigError):
            old.unlink()
    with upload.open("rb") as file:
        suffix = "xlsx" if file.read(2) == b"PK" else "csv"
    stored = upload.replace(state_dir / f"pins-{os.urandom(6).hex()}.{suffix}")
    try:
        return {"name": stored.name, "pins": len(load_pin_list(stored))}
    except DataError as cause:
        stored.unlink()
        raise DataError(str(cause).replace(str(stored), "that file")) from cause
