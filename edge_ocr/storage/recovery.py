"""A sound copy of a device's database, with all that the device itself could recover.

The device's files are only read. They are copied to a scratch folder, and the copy is then opened
just as a starting device would open it.
"""

import errno
import fcntl
import logging
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from edge_ocr.errors import StateError
from edge_ocr.storage.database import FILE_NAME
from edge_ocr.storage.outbox import Outbox
from edge_ocr.storage.salvage import draft_of
from edge_ocr.storage.wal import PAGE, is_log_damaged, log_of, read_at
from edge_ocr.storage.witness import witness_path

COPY_ATTEMPTS = 10

MEMORY_FOLDER = Path("/dev/shm")
MOST_IN_MEMORY = 48 * 2**20
"""Bytes. A larger database is copied to memory only if no disk has room for it."""

_PREFIX = ".edge-ocr-copy-"


class Copy(NamedTuple):
    path: Path | None
    """One SQLite file with no log, or None if the device has no database yet."""
    damage: str | None = None
    """What was lost, if the device's own is damaged."""


@contextmanager
def recovered_copy(state_dir: Path, scratch: Path | None = None) -> Iterator[Copy]:
    """The copy lasts as long as the block. Raises StateError if there can be none.

    `scratch` is a further folder in which it may be made. Never call this in the device's own
    process, whose lock on the database would end when the file is closed.
    """
    database = state_dir / FILE_NAME
    sizes = [file.stat().st_size for file in _files_of(database) if file.exists()]
    if not sizes:
        yield Copy(None)
        return
    excuses = []
    for place in _places(sum(sizes), scratch):
        with ExitStack() as cleanup:
            try:
                folder = cleanup.enter_context(_scratch_folder(place))
                _copy_files(database, folder / FILE_NAME)
                copy = _repaired(folder, database)
            except OSError as error:
                excuses.append(f"{error.filename or place}: {error.strerror}")
                continue
            yield copy
            return
    raise StateError(f"{database} cannot be copied ({'; '.join(dict.fromkeys(excuses))})")


def _files_of(database: Path) -> list[Path]:
    """In the order of copying. The witness comes first, so that it is never ahead of the rest."""
    return [witness_path(database), draft_of(database), database, log_of(database)]


def _places(size: int, scratch: Path | None) -> list[Path]:
    """Memory comes first where it can, as the card may be failing."""
    disks = [Path(os.environ.get("TMPDIR", "/tmp")), *([scratch] if scratch else [])]
    places = [MEMORY_FOLDER, *disks] if size <= MOST_IN_MEMORY else [*disks, MEMORY_FOLDER]
    for place in places:
        _sweep(place)
    return places


@contextmanager
def _scratch_folder(place: Path) -> Iterator[Path]:
    """It is locked while in use, which tells it from one that a killed process has left."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=place) as name, _locked(Path(name)):
        folder = Path(name, "state")
        folder.mkdir()
        yield folder


def _sweep(place: Path) -> None:
    with suppress(OSError):
        for used in place.glob(f"{_PREFIX}*/state"):
            with suppress(OSError), _locked(used.parent):
                shutil.rmtree(used.parent)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


def _copy_files(database: Path, copy: Path) -> None:
    """Copy the files of a device that may be writing to them.

    They fit together unless the log was begun anew meanwhile, which its header shows. A log that
    grows while it is read can look damaged, so damage is believed only of one that stands still.
    """
    for _ in range(COPY_ATTEMPTS):
        before = _generation(database)
        for source, target in zip(_files_of(database), _files_of(copy), strict=True):
            _copy_file(source, target)
        is_believed = not is_log_damaged(copy) or _is_same(log_of(database), log_of(copy))
        if is_believed and _generation(database) == before:
            return
    raise StateError(f"{database} changes too fast to be copied; stop the device, and try again")


def _copy_file(source: Path, target: Path) -> None:
    target.unlink(missing_ok=True)
    with suppress(FileNotFoundError), source.open("rb") as file, target.open("wb") as copy:
        copy.writelines(_pages_of(file))


def _is_same(source: Path, copy: Path) -> bool:
    with suppress(FileNotFoundError), source.open("rb") as file:
        return b"".join(_pages_of(file)) == copy.read_bytes()
    return False


def _pages_of(file: BinaryIO) -> Iterator[bytes]:
    """A page at a time, so that a bad sector costs no more than its own."""
    offset = 0
    while (left := os.fstat(file.fileno()).st_size - offset) > 0:
        page = read_at(file, offset, min(left, PAGE))
        offset += len(page)
        yield page


def _generation(database: Path) -> object:
    with suppress(FileNotFoundError), log_of(database).open("rb") as log:
        if any(header := read_at(log, 0, 32)):
            return header
    with suppress(FileNotFoundError):
        return database.stat().st_mtime_ns
    return None


def _repaired(folder: Path, original: Path) -> Copy:
    """Raises OSError if the folder has no room for the repair."""
    path = folder / FILE_NAME
    try:
        with _quietly(), closing(Outbox(folder)) as outbox:
            pass
    except StateError as cause:
        raise StateError(str(cause).replace(str(path), str(original))) from cause
    if outbox.failure or log_of(path).exists():
        raise OSError(errno.ENOSPC, "there is no room to repair a copy")
    if outbox.damage is None:
        return Copy(path)
    kept = "the copy has all that could be read of it"
    return Copy(path, f"{original} is damaged; {kept}, and {outbox.damage}")


@contextmanager
def _quietly() -> Iterator[None]:
    """The store's own messages would name the scratch folder."""
    log = logging.getLogger("edge_ocr.storage")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)
