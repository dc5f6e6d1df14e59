"""Write a backup, whether or not the device is running, and whatever state its card is in."""

import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import msgspec
import tomlkit

from edge_ocr import __version__
from edge_ocr.backup.addresses import cut_cameras, public_text
from edge_ocr.backup.archive import (
    CONFIGURATION,
    FORMAT,
    MANIFEST,
    MAX_FILES,
    Manifest,
    excess_of,
    named_files,
)
from edge_ocr.backup.database import database_files
from edge_ocr.backup.swap import PREVIOUS
from edge_ocr.config.file import Config, load_config
from edge_ocr.digests import short_digest
from edge_ocr.errors import ConfigError, StateError
from edge_ocr.files import printable, read_text
from edge_ocr.moved import moved_to
from edge_ocr.publish.messages import rfc3339
from edge_ocr.schema import path_from
from edge_ocr.storage.database import FILE_NAME

MAX_WARNINGS = 20

_OWN_MEMBERS = 6
"""The manifest, the configuration, and at most four files of the database."""
_SECRET_STATE = ("sign-in-key", "*-password")
_NOT_STATE = (".*", f"{FILE_NAME}*", f"{PREVIOUS}*", "*.zip")


def write_backup(
    path: Path,
    output: IO[bytes],
    secrets: bool,
    scratch: Path | None,
    warn: Callable[[str], object] = lambda _: None,
) -> list[str]:
    """Back up the device that `path` configures. Gives the secrets that were left out.

    `warn` is told what is damaged or cannot be taken, before the first byte is written. The
    database may be copied to `scratch` meanwhile. Never call this in the device's own process,
    whose lock on the database would end when the copy closes the file.
    """
    config = load_config(path)
    document: Any = tomlkit.parse(read_text(path, ConfigError))
    contents = _Contents(path, config, document, secrets)
    cut_sources = [] if secrets else cut_cameras(document)
    text = tomlkit.dumps(document) if secrets else public_text(document)
    with database_files(config.device.state_dir, scratch) as database:
        warnings = [*filter(None, [database.warning]), *contents.warnings][:MAX_WARNINGS]
        for warning in warnings:
            warn(warning)
        with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            database.write_to(archive)
            archive.writestr(CONFIGURATION, text)
            for place, file in contents.files.items():
                with suppress(FileNotFoundError):  # a running device removes its oldest crops
                    archive.write(file, place)
            manifest = Manifest(
                format=FORMAT,
                version=__version__,
                created=rfc3339(time.time()),
                device=config.device.id,
                files=contents.places,
                members=archive.namelist(),
                whole_address=not cut_sources,
                cut_sources=cut_sources,
                warnings=warnings,
                raw_database=database.is_raw,
            )
            archive.writestr(MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)))
    left_out = sorted(contents.left_out)
    if cut_sources:
        left_out.append("any password or token in a camera's address")
    if config.webhooks and not secrets:
        left_out.append("each webhook's address")
    return left_out


class _Contents:
    """The files that go into a backup, besides the configuration and the database."""

    def __init__(self, path: Path, config: Config, document: Any, secrets: bool) -> None:
        self.files: dict[str, Path] = {}
        """By their places in the archive."""
        self.places: dict[str, str] = {}
        """By their names in the configuration."""
        self.left_out: set[str] = set()
        """The names of the secret files that are not taken."""
        self.warnings: list[str] = []

        state_dir = config.device.state_dir
        folder = path.absolute().parent
        frames = {Path(str(source.path)) for source in config.sources}
        withheld = {path.resolve()}
        for file in self._files_in(state_dir, frames):
            if secrets or not any(map(file.match, _SECRET_STATE)):
                self.files[_place(file, state_dir, folder)] = file
        for named in named_files(document):
            file = path_from(folder, named.name)
            if file.is_file() or named.is_secret:
                self.places[named.name] = _place(file, state_dir, folder)
                self.files[self.places[named.name]] = file
            if named.is_secret and not (secrets and file.is_file()):
                self.left_out.add(named.name)
                withheld.add(file.resolve())
        self.files = {
            place: file
            for place, file in self.files.items()
            if file.resolve() not in withheld and self._can_be_taken(place, file)
        }
        if len(self.files) > MAX_FILES - _OWN_MEMBERS:
            raise StateError(f"{state_dir} has more than {MAX_FILES:,} files, which is the limit")

    def _files_in(self, folder: Path, skipped: set[Path]) -> Iterator[Path]:
        try:
            entries = sorted(folder.iterdir())
        except FileNotFoundError:
            return
        except PermissionError:  # the wrong user, and not a damaged card
            raise
        except OSError as error:
            self._leave_out(folder, error.strerror)
            return
        for entry in entries:
            if entry in skipped or any(map(entry.match, _NOT_STATE)):
                continue
            try:
                is_link, is_folder, is_file = entry.is_symlink(), entry.is_dir(), entry.is_file()
            except OSError as error:
                self._leave_out(entry, error.strerror)
                continue
            if is_folder and not is_link:
                yield from self._files_in(entry, skipped)
            elif is_file and not is_link:
                yield entry

    def _can_be_taken(self, place: str, file: Path) -> bool:
        """Read a file through, for one bad sector must not cost the whole backup."""
        try:
            trouble = excess_of(place, file.stat().st_size)
            if printable(place) != place:
                trouble = "its name is not UTF-8"
            with file.open("rb") as content:
                while not trouble and content.read(2**20):
                    pass
        except FileNotFoundError:
            return False
        except PermissionError:
            raise
        except OSError as error:
            trouble = str(error.strerror)
        if trouble:
            self._leave_out(file, trouble)
        return not trouble

    def _leave_out(self, file: Path, cause: str | None) -> None:
        self.warnings.append(f"{printable(file)} is not in the backup: {cause}")


def _place(file: Path, state_dir: Path, config_dir: Path) -> str:
    """Give a file's place in the archive. One from elsewhere goes beside the configuration."""
    for top, folder in (("state", state_dir), ("config", config_dir)):
        with suppress(ValueError):
            parts = file.relative_to(folder).parts
            if not any(part.startswith(".") for part in parts):
                return "/".join((top, *parts))
    return f"config/{short_digest(str(file))}-{file.name}"


__getattr__ = moved_to("edge_ocr.backup.database", "check_database")
