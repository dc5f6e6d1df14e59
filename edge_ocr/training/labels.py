"""Folders of labelled images, as spreadsheets and people write them."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path

from edge_ocr.errors import DataError
from edge_ocr.sources.images import images_in
from edge_ocr.tables import table_rows

LABELS_FILE = "labels.csv"


@dataclass(frozen=True)
class Labelled:
    path: Path
    text: str
    columns: dict[str, str]
    """The whole row, by lower-case heading."""

    @property
    def group(self) -> str:
        return self.columns.get("group", "")


def labelled_images(folder: Path) -> list[Labelled]:
    """The rows of its labels.csv. Without one, each sub-folder's name labels its images."""
    if not folder.is_dir():
        raise DataError(f"{folder}: no such folder")
    entries = sorted(folder.iterdir())
    if table := next((path for path in entries if path.name.lower() == LABELS_FILE), None):
        return _listed(table)
    found = [
        Labelled(path, _composed(child.name), {})
        for child in entries
        if child.is_dir() and not child.name.startswith(".")
        for path in images_in(child)
    ]
    if not found:
        raise DataError(f"{folder} has no {LABELS_FILE}, and no sub-folders of images")
    return found


def _listed(table: Path) -> list[Labelled]:
    rows = list(table_rows(table))
    headings = [heading.lower() for heading in rows[0][1]] if rows else []
    for needed in ("file", "text"):
        if headings.count(needed) != 1:
            raise DataError(f"{table}: the first row needs one column named '{needed}'")
    found = []
    for line, cells in rows[1:]:
        if any(cells[len(headings) :]):
            raise DataError(f"{table}, line {line}: more cells than headings; quote any separator")
        columns = dict(zip(headings, cells, strict=False))
        if not columns.get("file") or "\0" in columns["file"] or "text" not in columns:
            raise DataError(f"{table}, line {line}: it needs a file and a text")
        path = table.parent / columns["file"].replace("\\", "/")
        found.append(Labelled(path, _composed(columns["text"]), columns))
    if not found:
        raise DataError(f"{table} lists no images")
    return found


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
