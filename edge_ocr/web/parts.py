"""Take in a file that may be larger than one request."""

import shutil
from pathlib import Path

from bottle import request

from edge_ocr.errors import DataError
from edge_ocr.web.app import query


def received(upload: Path) -> bool:
    """Add the body to `upload`, at the query's `offset`. True once the query's `size` is there."""
    offset, size = query("offset") or "0", query("size") or "0"
    if not size.isdecimal() or offset not in ("0", upload.exists() and str(upload.stat().st_size)):
        raise DataError("a part of the file is missing; send it again from the start")
    is_form = request.content_type.startswith("multipart/")
    field = next(iter(request.files.values()), None) if is_form else None
    with upload.open("wb" if offset == "0" else "ab") as file:
        upload.chmod(0o600)
        shutil.copyfileobj(field.file if field else request.body, file)
        return file.tell() >= int(size)
