"""Find the photo that a cell names, and tell when one photo serves two consumers."""

import hashlib
import os
import re
import unicodedata
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

import numpy as np

from edge_ocr.errors import ConfigError, ImageError
from edge_ocr.sources.kinds import SUFFIXES, Skipped
from edge_ocr.sources.listing import images_under, scratch_database
from edge_ocr.tables import is_blank

RESAVED = 2
"""Grey levels by which a thumbnail may change when its photo is saved again, or resized."""
MAX_COMPARED = 200
"""Of the earlier photos that gave the same reading."""


class Photos:
    """The images under a folder. A cell may lack the suffix, or have another machine's folders."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise ConfigError(f"{folder}: no such folder of photos")
        self.folder, self._index = folder.absolute(), scratch_database()
        self._index.execute("CREATE TABLE photos (stem BLOB, path BLOB)")
        paths = (p.relative_to(self.folder) for p in images_under([self.folder], True, Skipped()))
        rows = ((_key(path.stem), bytes(path)) for path in paths)
        self._index.executemany("INSERT INTO photos VALUES (?, ?)", rows)
        self._index.execute("CREATE INDEX by_stem ON photos (stem)")

    def find(self, cell: str) -> Path:
        """Raises ImageError if the cell names no photo in the folder, or several."""
        if is_blank(cell) or not (parts := _parts(cell)):
            raise ImageError("the row names no photo")
        if ".." not in parts and os.path.isfile(exact := self.folder.joinpath(*parts)):  # noqa: PTH113
            return exact  # unlike Path's, that `isfile` takes a name of any length
        has_suffix, wanted = is_photo_name(cell), [*map(_folded, parts)]
        stem = PurePath(wanted[-1]).stem if has_suffix else wanted[-1]
        fits: dict[Path, int] = {}
        query = "SELECT path FROM photos WHERE stem = ?"
        for (stored,) in self._index.execute(query, [_key(stem)]):
            path = Path(os.fsdecode(stored))
            own = [*map(_folded, (path if has_suffix else path.with_suffix("")).parts)]
            if own[-(shared := min(len(own), len(wanted))) :] == wanted[-shared:]:
                fits[path] = shared
        best = [path for path, shared in fits.items() if shared == max(fits.values())]
        if not best:
            raise ImageError("the photo is not in the folder")
        if len(best) > 1:
            raise ImageError(f"{len(best)} photos in the folder have that name")
        return self.folder / best[0]

    def has(self, cell: str) -> bool:
        try:
            return bool(self.find(cell))
        except ImageError:
            return False

    def close(self) -> None:
        self._index.close()


class Use(NamedTuple):
    """Of a photo, by a row of the sheet."""

    line: int
    consumer: str
    typed: float | None


class Uses:
    """Who uses which photo. It spills to a temporary file, so a sheet may be of any length."""

    def __init__(self) -> None:
        self._uses = scratch_database()
        self._uses.executescript("""
            CREATE TABLE files (digest, line INTEGER PRIMARY KEY, consumer, typed);
            CREATE INDEX by_digest ON files (digest);
            CREATE TABLE pictures (read, thumbnail, line, consumer, typed);
            CREATE INDEX by_read ON pictures (read);
        """)

    def add(self, photo: Path, use: Use) -> None:
        with photo.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").digest()[:16]
        self._uses.execute("INSERT INTO files VALUES (?, ?, ?, ?)", [digest, *use])

    def digest_at(self, line: int) -> bytes:
        found = self._uses.execute("SELECT digest FROM files WHERE line = ?", [line]).fetchone()
        return found[0] if found else b""

    def others(self, use: Use, read: str, thumbnail: bytes) -> list[Use]:
        """Other consumers' uses of the same file, under any name, or else of an earlier copy that
        was saved again. This photo is remembered for the rows that follow."""
        query = "SELECT line, consumer, typed FROM files WHERE digest = ? LIMIT ?"
        same = self._uses.execute(query, [self.digest_at(use.line), MAX_COMPARED]).fetchall()
        if len(same) < 2 and read:
            query = """SELECT thumbnail, line, consumer, typed FROM pictures
                WHERE read = ? ORDER BY rowid DESC LIMIT ?"""
            earlier = self._uses.execute(query, [read, MAX_COMPARED])
            same = [row for other, *row in earlier if _are_alike(thumbnail, other)]
        self._uses.execute("INSERT INTO pictures VALUES (?, ?, ?, ?, ?)", [read, thumbnail, *use])
        others = (other for other in map(Use._make, same) if other.line != use.line)
        return [other for other in others if other.consumer != use.consumer or not use.consumer]

    def close(self) -> None:
        self._uses.close()


def is_photo_name(cell: str) -> bool:
    return any(PurePath(name).suffix.lower() in SUFFIXES for name in _parts(cell)[-1:])


def _parts(cell: str) -> list[str]:
    """Of a path, as any system writes it, or of a web address."""
    if re.match(r"\w+://[^\[\]]*$", cell, re.ASCII) and cell.isascii():
        address = urlsplit(cell)
        named = (value for value in re.split("[&=]", address.query) if is_photo_name(value))
        cell = unquote(next(named, address.path))
    return [part for part in re.split(r"[/\\]", cell) if part not in ("", ".")]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _key(stem: str) -> bytes:
    return _folded(stem).encode(errors="surrogateescape")


def _are_alike(one: bytes, other: bytes) -> bool:
    levels = np.frombuffer(one, np.uint8).astype(int)
    return bool(np.abs(levels - np.frombuffer(other, np.uint8)).max() <= RESAVED)
