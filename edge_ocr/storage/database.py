"""Open the SQLite file in the state directory, whatever has become of it or of its disk."""

import errno
import fcntl
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from edge_ocr.errors import StateError
from edge_ocr.storage.checksums import is_sound
from edge_ocr.storage.migrations import VERSION, has_its_tables, is_later_format, migrate
from edge_ocr.storage.pages import as_text
from edge_ocr.storage.salvage import IN_MEMORY, Losses, draft_of, replace_with_draft, salvage
from edge_ocr.storage.wal import PAGE, is_log_damaged, log_of
from edge_ocr.storage.witness import REVISION, read_witness

FILE_NAME = "state.db"
LEAST_ROOM = 2**18
"""Free bytes without which a failed opening is not tried again."""

_FIRST_WITNESSED = 4
"""The first format version that has a witness."""
_FAILING_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EIO)
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_IOERR_READ", "SQLITE_IOERR_CORRUPTFS")


class Opened(NamedTuple):
    database: sqlite3.Connection
    refusal: str | None = None
    """Why it can only be read."""
    losses: Losses | None = None
    """If it was damaged."""


def open_state(
    state_dir: Path, is_damaged: bool = False, keep_alive: Callable[[], None] = lambda: None
) -> Opened:
    """`keep_alive` is called often during a salvage, which may take minutes."""
    path = state_dir / FILE_NAME
    try:
        if not path.exists() and draft_of(path).exists():
            replace_with_draft(path)
        if not (path.exists() or log_of(path).exists() or read_witness(path)):
            try:
                _create(path)
            except sqlite3.Error as error:
                return Opened(_new(":memory:"), str(error))
        if not (is_damaged or _has_hidden_loss(path)):
            with suppress(sqlite3.Error, UnicodeError):
                return _as_it_is(path)
        return _salvaged(path, keep_alive)
    except OSError as cause:
        if cause.errno not in _FAILING_DISK:
            raise StateError(f"cannot use the state_dir {state_dir}: {cause.strerror}") from cause
        return Opened(_new(":memory:"), cause.strerror)


def open_database(state_dir: Path) -> sqlite3.Connection:
    return open_state(state_dir).database


def locked(state_dir: Path) -> ExitStack:
    """Until it is closed. SQLite's own lock does not cover a salvage, or a read-only disk."""
    with ExitStack() as lock:
        try:
            state_dir.mkdir(parents=True, exist_ok=True)
            lock.callback(os.close, folder := os.open(state_dir, os.O_RDONLY))
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as cause:
            raise StateError(f"another edge-ocr is using the state_dir {state_dir}") from cause
        except OSError:  # opening the database will say what is wrong
            pass
        return lock.pop_all()


def is_damage(error: Exception) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith(_DAMAGE)


def has_room(state_dir: Path, for_a_copy: bool) -> bool:
    path = state_dir / FILE_NAME
    try:
        state_dir.mkdir(parents=True, exist_ok=True)
        copied = [file for file in (path, log_of(path)) if for_a_copy and file.exists()]
        needed = LEAST_ROOM + sum(file.stat().st_size for file in copied)
        files = (state_dir, path) if path.exists() and not for_a_copy else (state_dir,)
        is_writable = all(os.access(file, os.W_OK) for file in files)
        return is_writable and shutil.disk_usage(state_dir).free >= needed
    except OSError:
        return False


def _create(path: Path) -> None:
    """The file appears whole or not at all, so an empty one is always damage."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = Path(f"{path}-new")
    unfinished.unlink(missing_ok=True)
    unfinished.touch(0o644)
    try:
        _new(str(unfinished)).close()
        unfinished.rename(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _has_hidden_loss(path: Path) -> bool:
    """Whether something is lost that SQLite would not notice. Opening the file would make it final.

    SQLite takes an empty file for a new database, and discards a log from its first damage on.
    """
    if not path.exists() or path.stat().st_size < PAGE or is_log_damaged(path):
        return True
    witness = read_witness(path)
    if witness is None:
        return False
    with (
        suppress(sqlite3.Error, UnicodeError),
        _connecting(_read_only(path)) as database,
        closing(database),
    ):
        return _revision_of(database) < witness.revision
    return False  # opening it will show what is wrong


def _revision_of(database: sqlite3.Connection) -> int:
    """By either copy of the state, since one may be damaged."""
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version < _FIRST_WITNESSED:
        return 0
    query = "SELECT * FROM state WHERE key = ?1 UNION SELECT * FROM state_copy WHERE key = ?1"
    rows = database.execute(query, (REVISION,))
    return max((int(row[1]) for row in rows if is_sound("state", row)), default=0)


def _read_only(path: Path) -> str:
    """These two ways of opening a database take no lock and make no file."""
    how = "mode=ro&vfs=unix-none" if log_of(path).exists() else "immutable=1"
    return f"{path.absolute().as_uri()}?{how}"


def _as_it_is(path: Path) -> Opened:
    """Locked to this process, or else read-only. Raises a SQLite error if it is damaged."""
    try:
        with _connecting(path.absolute().as_uri()) as database:
            version = _checked_version(database, path)
            database.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;"
                "PRAGMA wal_autocheckpoint = 200; BEGIN EXCLUSIVE; COMMIT;"
            )
            migrate(database, version)
            database.executescript("DELETE FROM tally WHERE 0")  # this fails if it is read-only
        return Opened(database)
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname == "SQLITE_BUSY":
            raise StateError(f"another edge-ocr is using the state_dir {path.parent}") from error
        is_writable = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
        if is_writable and error.sqlite_errorname == "SQLITE_READONLY":  # only its header says so
            raise
        with _connecting(_read_only(path)) as database:
            version = _checked_version(database, path)
        if not version:
            database.close()
        refusal = str(error) if is_writable else f"{path} is read-only"
        return Opened(database if version else _new(":memory:"), refusal)


def _salvaged(path: Path, keep_alive: Callable[[], None]) -> Opened:
    draft, refusal = draft_of(path), "its disk is read-only, or has no room for the repair"
    if has_room(path.parent, for_a_copy=True):
        try:
            draft.unlink(missing_ok=True)
            if not path.exists():  # or an unfinished draft would be taken for a finished one
                path.touch(0o644)
            with closing(_new(str(draft))) as database:
                losses = salvage(path, database, {}, keep_alive)
            replace_with_draft(path)
            return _as_it_is(path)._replace(losses=losses)
        except (sqlite3.Error, OSError) as error:
            refusal = str(error)
            with suppress(OSError):
                draft.unlink() if path.exists() else replace_with_draft(path)
    database = _new(":memory:")
    return Opened(database, refusal, salvage(path, database, IN_MEMORY, keep_alive))


def _new(name: str) -> sqlite3.Connection:
    with _connecting(name) as database:
        database.execute("PRAGMA journal_mode = OFF")
        migrate(database, 0)
    return database


@contextmanager
def _connecting(name: str) -> Iterator[sqlite3.Connection]:
    """The connection is closed only if the block fails."""
    database = sqlite3.connect(name, timeout=1, check_same_thread=False, uri=True)
    try:
        database.text_factory = as_text
        database.executescript(
            f"PRAGMA locking_mode = EXCLUSIVE; PRAGMA page_size = {PAGE}; PRAGMA cache_size = -256;"
        )
        yield database
    except BaseException:
        database.close()
        raise


def _checked_version(database: sqlite3.Connection, path: Path) -> int:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if is_later_format(database, version):
        raise StateError(f"{path} has format version {version}; this release reads {VERSION}")
    (verdict,) = database.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok" or version > VERSION or not has_its_tables(database, version):
        raise sqlite3.DatabaseError(verdict)
    return version
