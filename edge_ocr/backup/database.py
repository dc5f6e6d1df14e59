"""Put a device's database into a backup, and make it ready again when that is restored."""

import shutil
import sqlite3
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from edge_ocr.backup.draft import drafting
from edge_ocr.errors import StateError
from edge_ocr.storage.database import FILE_NAME
from edge_ocr.storage.recovery import recovered_copy
from edge_ocr.storage.salvage import draft_of
from edge_ocr.storage.wal import PAGE, log_of, read_at
from edge_ocr.storage.witness import witness_path


class DatabaseFiles(NamedTuple):
    """The files that hold a device's database."""

    files: list[Path]
    warning: str | None = None
    is_raw: bool = False
    """Whether they are the device's own, which nothing has checked or repaired."""

    def write_to(self, archive: zipfile.ZipFile) -> None:
        """Add them a page at a time, so that a bad sector costs no more than its own."""
        before = self._stamps()
        for path, (size, _) in zip(self.files, before, strict=True):
            is_large = size > zipfile.ZIP64_LIMIT // 2
            place = f"state/{path.name}"
            with path.open("rb") as file, archive.open(place, "w", force_zip64=is_large) as member:
                member.writelines(
                    read_at(file, at, min(PAGE, size - at)) for at in range(0, size, PAGE)
                )
        if self._stamps() != before:
            raise StateError("the database changed while it was copied; stop the device, and retry")

    def _stamps(self) -> list[tuple[int, int]]:
        return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, self.files)]


@contextmanager
def database_files(state_dir: Path, scratch: Path | None) -> Iterator[DatabaseFiles]:
    """Give a repaired copy, or the device's own files where there is no room at all for one."""
    with ExitStack() as stack:
        try:
            copy = stack.enter_context(recovered_copy(state_dir, scratch))
            found = DatabaseFiles([copy.path] if copy.path else [], copy.damage)
        except StateError as error:
            warning = f"{error}, so it is taken unchecked; restoring will repair any damage"
            found = DatabaseFiles(_files_in(state_dir), warning, is_raw=True)
        yield found


def repair_in_place(folder: Path) -> str | None:
    """Turn a device's own files into one sound database. Gives words for what was lost, if any."""
    with recovered_copy(folder, folder) as copy:
        for file in _files_in(folder):
            file.unlink()
        if copy.path:
            with copy.path.open("rb") as sound, drafting(folder / FILE_NAME) as draft:
                shutil.copyfileobj(sound, draft)
        return copy.damage and copy.damage.replace(str(folder / FILE_NAME), "its database")


def check_database(path: Path, called: object) -> int:
    """Give a database's format version, or raise StateError if it is damaged."""
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            if (verdict := database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(" ".join(verdict.split()))
            return database.execute("PRAGMA user_version").fetchone()[0]
    except sqlite3.Error as cause:
        raise StateError(f"{called} is damaged: {cause}") from cause


def _files_in(folder: Path) -> list[Path]:
    path = folder / FILE_NAME
    return [*filter(Path.exists, (path, log_of(path), draft_of(path), witness_path(path)))]
