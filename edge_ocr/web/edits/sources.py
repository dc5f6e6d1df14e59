"""Change, add and remove a camera, which the file calls a source."""

import re
from typing import Any

import tomlkit

from edge_ocr.errors import ConfigError
from edge_ocr.schema import refuse_unknown
from edge_ocr.sources.opening import SourceSettings
from edge_ocr.web.edits.edit import Edit
from edge_ocr.web.edits.tables import Changes, append, update
from edge_ocr.web.forms import SOURCE_KEYS

_CAMERA = re.compile(r"\d|/dev/video\d+")
_STREAM = re.compile(r"(rtsps?|https?)://\S+")
_SINGLE_HEADER = re.compile(r"^([ \t]*)\[[ \t]*source[ \t]*\]", re.MULTILINE)


def change(edit: Edit, asked: Changes) -> None:
    """Change the camera that `name` gives, or else the first."""
    refuse_unknown(asked, ["name", "new_name", "kind", "path", *SOURCE_KEYS])
    old = edit.old.source_named(asked.get("name"))
    keys = {key: asked[key] for key in SOURCE_KEYS if key in asked}
    keys = {key: value for key, value in keys.items() if value != getattr(old, key)}
    if "lamp" in keys:
        edit.need_trust("the lamp's pin")
    if keys.get("watch"):
        keys["repeat"] = None
    if asked.keys() & {"kind", "path"}:
        keys |= _camera_keys(edit, asked, old)
    if asked.get("new_name", old.name) != old.name:
        keys["name"] = asked["new_name"]
        for reader in edit.document["reader"]:
            if reader.get("source") == old.name:
                update(reader, {"source": keys["name"]})
    update(_tables(edit)[edit.old.sources.index(old)], keys)


def add(edit: Edit, asked: Changes) -> None:
    """Add a camera. Every reader then names its own, which is the one that it had."""
    refuse_unknown(asked, ["name", "kind", "path"])
    first = edit.old.source
    keys = {"name": asked.get("name", ""), **_camera_keys(edit, asked, None)}
    _make_an_array(edit)
    update(edit.document["source"][0], {"name": first.name})
    for reader in edit.document["reader"]:
        update(reader, {"source": reader.get("source", first.name)})
    append(edit.document, "source", keys | {"interval": first.interval})


def remove(edit: Edit, asked: Changes) -> None:
    old = edit.old.source_named(str(asked.get("name")))
    if len(edit.old.sources) == 1:
        raise ConfigError("a device needs one camera, so the last cannot be removed")
    if users := edit.old.readers_of(old):
        raise ConfigError(
            f"the reader {users[0].name!r} uses this camera; "
            "remove that reader first, or choose another camera for it under Set up"
        )
    del edit.document["source"][edit.old.sources.index(old)]


def _tables(edit: Edit) -> Any:
    tables = edit.document["source"]
    return tables if isinstance(tables, list) else [tables]


def _make_an_array(edit: Edit) -> None:
    """Turn a single [source] into the first [[source]], where it stands and with its comments."""
    single = edit.document["source"]
    if isinstance(single, list):
        return
    text, found = _SINGLE_HEADER.subn(r"\1[[source]]", tomlkit.dumps(edit.document), count=1)
    if found:
        edit.document = tomlkit.parse(text)
    else:
        del edit.document["source"]
        append(edit.document, "source", single.unwrap())


def _camera_keys(edit: Edit, asked: Changes, old: SourceSettings | None) -> dict[str, Any]:
    kind = asked.get("kind")
    path = str(asked.get("path", 0)).strip()
    if kind == "video" and _STREAM.fullmatch(path):
        edit.need_trust("a stream's address")
    elif kind not in ("picamera", "video") or not _CAMERA.fullmatch(path):
        raise ConfigError(
            "a camera is a number, /dev/video and a number, or an rtsp or http address"
        )
    keys: dict[str, Any] = {"kind": kind, "path": int(path) if path.isdecimal() else path}
    if kind == "picamera" and not (old and old.kind == kind):
        keys |= {"whole_sensor": True, "focus": (old and old.focus) or "once"}
    return keys | {"repeat": None, "watch": None}
