"""What has been found so far, so that an audit that was stopped can go on from there.

A finding is kept under all that it depends on. So when a cell, a photo, a flag, a model or the
release changes, the rows that this concerns are read again, and no others.
"""

import hashlib
import sqlite3
import time
from pathlib import Path

import msgspec

from edge_ocr import __version__
from edge_ocr.audit.verdict import Claim, Finding
from edge_ocr.errors import StateError

VERSION = 2
"""It is a part of each key, so the findings of another version are made again."""
COMMIT_PERIOD = 0.5
"""Seconds of work that a kill can lose."""


class Journal:
    def __init__(self, path: Path) -> None:
        self._path, self._committed_at = path, time.monotonic()
        try:
            self._findings = sqlite3.connect(path, timeout=2)
            self._findings.executescript("""
                PRAGMA locking_mode = EXCLUSIVE;
                PRAGMA journal_mode = WAL;
                PRAGMA synchronous = NORMAL;
                BEGIN EXCLUSIVE;
                CREATE TABLE IF NOT EXISTS findings (key BLOB PRIMARY KEY, finding BLOB);
                COMMIT;
            """)
        except sqlite3.Error as cause:
            raise self._error(cause) from cause

    def get(self, claim: Claim) -> Finding | None:
        found = self._run("SELECT finding FROM findings WHERE key = ?", _key(claim)).fetchone()
        return found and msgspec.msgpack.decode(found[0], type=Finding)

    def put(self, claim: Claim, finding: Finding) -> None:
        packed = msgspec.msgpack.encode(finding)
        self._run("INSERT OR REPLACE INTO findings VALUES (?, ?)", _key(claim), packed)
        if time.monotonic() - self._committed_at > COMMIT_PERIOD:
            self._run("COMMIT")
            self._committed_at = time.monotonic()

    def close(self) -> None:
        if self._findings.in_transaction:
            self._run("COMMIT")
        self._findings.close()

    def _run(self, statement: str, *values: bytes) -> sqlite3.Cursor:
        try:
            return self._findings.execute(statement, values)
        except sqlite3.Error as cause:
            raise self._error(cause) from cause

    def _error(self, cause: sqlite3.Error) -> StateError:
        cures = {
            "SQLITE_BUSY": "; another audit is writing the same file",
            "SQLITE_NOTADB": "; delete it to begin again",
            "SQLITE_CORRUPT": "; delete it to begin again",
        }
        return StateError(f"{self._path}: {cause}{cures.get(cause.sqlite_errorname, '')}")


def _key(claim: Claim) -> bytes:
    """A photo counts by its content, and not by its name."""
    return hashlib.sha256(repr((VERSION, __version__, claim[1:])).encode()).digest()[:16]
