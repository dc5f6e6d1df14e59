"""Write a backup, whether or not the device is running."""

import re
import shutil
import sqlite3
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import IO, Any

import msgspec
import tomlkit

from edge_ocr import __version__
from edge_ocr.backup.archive import (
    CONFIGURATION,
    FORMAT,
    MANIFEST,
    Manifest,
    named_files,
    public_address,
)
from edge_ocr.backup.swap import PREVIOUS
from edge_ocr.config.file import Config, load_config
from edge_ocr.digests import short_digest
from edge_ocr.errors import ConfigError, StateError
from edge_ocr.files import read_text
from edge_ocr.publish.messages import rfc3339
from edge_ocr.storage.database import FILE_NAME

COPY_ATTEMPTS = 10

_SECRET_STATE = ("sign-in-key", "*-password")
_NOT_STATE = (".*", f"{FILE_NAME}*", f"{PREVIOUS}*", "*.zip")
_ADDRESS = re.compile(r"\w+://[^\s\"']+")


def write_backup(path: Path, output: IO[bytes], secrets: bool, scratch: Path | None) -> list[str]:
    """Of the device that `path` configures. Gives the names of the secrets that were left out.

    The database is copied to a folder in `scratch` first. Never call this in the device's own
    process, whose lock on the database would end when the copy closes the file.
    """
    config, folder = load_config(path), path.absolute().parent
    document: Any = tomlkit.parse(read_text(path, ConfigError))
    state_dir, places = config.device.state_dir, {}
    members = {
        _place(file, state_dir, folder): file
        for file in _state_files(config)
        if not (file.samefile(path) or (not secrets and any(map(file.match, _SECRET_STATE))))
    }
    left_out = set()
    for named in named_files(document):
        if (file := folder / Path(named.name).expanduser()).is_file() or named.is_secret:
            places[named.name] = place = _place(file, state_dir, folder)
            members[place] = file
            if named.is_secret and not (secrets and file.is_file()):
                left_out.add(named.name)
    for name in left_out:
        members.pop(places[name], None)
    text, address = tomlkit.dumps(document), str(config.source.path)
    is_cut = not secrets and "://" in address and public_address(address) != address
    if is_cut:
        document["source"]["path"] = public_address(address)
    if not secrets:  # a comment may hold an earlier address
        text = _ADDRESS.sub(lambda found: public_address(found[0]), tomlkit.dumps(document))
    with (
        tempfile.TemporaryDirectory(prefix=".backup-", dir=scratch) as copies,
        zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        if (state_dir / FILE_NAME).exists():
            archive.write(_snapshot(state_dir / FILE_NAME, Path(copies)), f"state/{FILE_NAME}")
        archive.writestr(CONFIGURATION, text)
        for place, file in members.items():
            with suppress(FileNotFoundError):  # a running device removes its oldest crops
                archive.write(file, place)
        manifest = Manifest(
            format=FORMAT,
            version=__version__,
            created=rfc3339(time.time()),
            device=config.device.id,
            files=places,
            members=archive.namelist(),
            whole_address=not is_cut,
        )
        archive.writestr(MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)))
    return sorted(left_out) + ["the password in the camera's address"] * is_cut


def _state_files(config: Config) -> Iterator[Path]:
    frames = Path(str(config.source.path))

    def within(folder: Path) -> Iterator[Path]:
        for entry in sorted(folder.iterdir()):
            if not (entry.is_symlink() or entry == frames or any(map(entry.match, _NOT_STATE))):
                yield from within(entry) if entry.is_dir() else [entry] * entry.is_file()

    return within(config.device.state_dir) if config.device.state_dir.exists() else iter(())


def _place(file: Path, state_dir: Path, config_dir: Path) -> str:
    """A file from anywhere else is restored beside the configuration."""
    for top, folder in (("state", state_dir), ("config", config_dir)):
        with suppress(ValueError):
            parts = file.relative_to(folder).parts
            if not any(part.startswith(".") for part in parts):
                return "/".join((top, *parts))
    return f"config/{short_digest(str(file))}-{file.name}"


def _snapshot(database: Path, folder: Path) -> Path:
    """A running device locks its database, so the file and then its write-ahead log are copied.

    Together they are whole unless the log was begun anew meanwhile, which its header shows.
    """
    log, copy = Path(f"{database}-wal"), folder / FILE_NAME
    for _ in range(COPY_ATTEMPTS):
        before = _generation(database, log)
        shutil.copyfile(database, copy)
        Path(f"{copy}-wal").unlink(missing_ok=True)
        with suppress(FileNotFoundError):
            shutil.copyfile(log, f"{copy}-wal")
        if _generation(database, log) == before:
            check_database(copy, database)
            return copy
    raise StateError(f"{database} changes too fast to be copied; stop the device, and try again")


def _generation(database: Path, log: Path) -> object:
    with suppress(FileNotFoundError), log.open("rb") as file:
        if header := file.read(32):
            return header
    return database.stat().st_mtime_ns


def check_database(path: Path, called: object) -> int:
    """Gives its format version. Closing it merges its write-ahead log into it."""
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            if (verdict := database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(" ".join(verdict.split()))
            return database.execute("PRAGMA user_version").fetchone()[0]
    except sqlite3.Error as cause:
        raise StateError(f"{called} is damaged: {cause}") from cause
