"""Find the photo that a cell names."""

import os
import re
import unicodedata
from pathlib import Path, PurePath
from urllib.parse import unquote

from edge_ocr.errors import ConfigError, ImageError
from edge_ocr.moved import moved_to
from edge_ocr.scripts import to_ascii
from edge_ocr.sources.kinds import SUFFIXES, Skipped
from edge_ocr.sources.listing import images_under, scratch_database
from edge_ocr.tables import Row, is_blank

_WRAPPING = " \"'“”‘’<>\u202a\u202c\u200b\ufeff"
"""What may surround a name. Windows adds quotes and direction marks when it copies a path."""


class NoPhotoError(ImageError):
    """A cell leads to no photo, or to several. `code` is the row's `reason_code`."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Photos:
    """The images under a folder.

    A name may have another machine's folders, another suffix or none, and a number may have lost
    its leading zeros. The closest match wins, and a tie is never broken by guessing.
    """

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise ConfigError(f"{folder}: no such folder of photos")
        self.folder = folder.absolute()
        self._index = scratch_database()
        self._index.execute("CREATE TABLE photos (stem BLOB, path BLOB)")
        paths = (p.relative_to(self.folder) for p in images_under([self.folder], True, Skipped()))
        rows = ((_key(path.stem), bytes(path)) for path in paths)
        self._index.executemany("INSERT INTO photos VALUES (?, ?)", rows)
        self._index.execute("CREATE INDEX by_stem ON photos (stem)")

    def of(self, row: Row, column: int) -> Path:
        """Give the photo of a cell, by its hyperlink or else its text. Raises NoPhotoError."""
        text = row.cell(column)
        link = row.link(column)
        if not link:
            return self.find(text)
        if not self.has(link):
            return self.find(text if is_photo_name(text) and self.has(text) else link)
        if is_photo_name(text) and self.has(text) and self.find(text) != self.find(link):
            raise NoPhotoError("several_photos", "the cell's text and its link name two photos")
        return self.find(link)

    def find(self, cell: str) -> Path:
        """Give the photo that a name, a path or a web address leads to. Raises NoPhotoError."""
        if is_blank(cell) or not _parts(cell):
            raise NoPhotoError("no_photo", "the row names no photo")
        best = self._closest(_parts(cell)) or self._closest(_parts(unquote(cell)))
        if not best:
            raise NoPhotoError("photo_not_found", "the photo is not in the folder")
        if len(best) > 1:
            raise NoPhotoError("several_photos", f"{len(best)} photos in the folder have that name")
        return self.folder / best[0]

    def has(self, cell: str) -> bool:
        try:
            return bool(self.find(cell))
        except NoPhotoError:
            return False

    def close(self) -> None:
        self._index.close()

    def _closest(self, parts: list[str]) -> list[Path]:
        # Unlike Path's, this `isfile` takes a name of any length.
        if not parts or (".." not in parts and os.path.isfile(self.folder.joinpath(*parts))):  # noqa: PTH113
            return [Path(*parts)] if parts else []
        *folders, name = map(_folded, parts)
        stem = PurePath(name).stem if _has_image_suffix(name) else name
        closeness = {}
        for (stored,) in self._index.execute(
            "SELECT path FROM photos WHERE stem = ?", [_key(stem)]
        ):
            path = Path(os.fsdecode(stored))
            shared = list(zip(reversed(folders), reversed(path.parent.parts), strict=False))
            if all(wanted == _folded(own) for wanted, own in shared):
                closeness[path] = (
                    len(shared),
                    _folded(path.stem) == stem,
                    _folded(path.name) == name,
                )
        return [path for path, own in closeness.items() if own == max(closeness.values())]


def is_photo_name(cell: str) -> bool:
    return any(map(_has_image_suffix, _parts(cell)[-1:]))


def _has_image_suffix(name: str) -> bool:
    return PurePath(name).suffix.lower() in SUFFIXES


def _parts(cell: str) -> list[str]:
    """Split a path, as any system writes it, or a web address."""
    name = cell.removeprefix("=").strip(_WRAPPING)
    path, _, query = name.partition("?")
    if query or re.match(r"\w+://", name, re.ASCII):
        pieces = [unquote(piece) for piece in (path.partition("#")[0], *re.split("[&=#]", query))]
        name = next(filter(_has_image_suffix, pieces), pieces[0])
    name = re.sub(r"^(\w+://[^/]*)?(/?[A-Za-z]:)?", "", name, flags=re.ASCII)  # a host, a drive
    return [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _key(stem: str) -> bytes:
    """Make the key of a file's stem. A number's is the same however a spreadsheet wrote it."""
    number = re.fullmatch(r"0*([0-9]+)(\.0+)?", to_ascii(stem))
    return (number[1] if number else _folded(stem)).encode(errors="surrogateescape")


__getattr__ = moved_to("edge_ocr.audit.sharing", "Use", "Uses")
