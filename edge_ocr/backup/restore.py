"""Check a backup, and unpack it beside a device's files, ready to take their place."""

import os
import shutil
import tomllib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

import msgspec
import tomlkit

from edge_ocr.backup.archive import CONFIGURATION, FORMAT, MANIFEST, Manifest, named_files
from edge_ocr.backup.create import check_database
from edge_ocr.backup.secrets import fill_in_secrets
from edge_ocr.backup.swap import READY, hand_over
from edge_ocr.config.file import Config, load_config, parse_config
from edge_ocr.errors import ConfigError, DataError
from edge_ocr.storage.database import FILE_NAME
from edge_ocr.storage.migrations import VERSION

MAX_TEXT = 2**20
"""Bytes of the manifest, and of the configuration."""

_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError


class Restore(NamedTuple):
    """A backup that has been checked, as it would be on this device."""

    archive: zipfile.ZipFile
    manifest: Manifest
    config: Config
    text: str
    """Of the configuration."""
    secrets: dict[str, bytes]
    """Those that the backup lacks, by their places in it."""
    notes: list[str]
    """What a person must still do."""


def check_backup(file: IO[bytes], path: Path, state_dir: Path | None = None) -> Restore:
    """For the device that `path` configures, or will. It writes nothing, and raises DataError."""
    folder, present = path.absolute().parent, None
    with suppress(ConfigError):
        present = load_config(path)
    with _damage_named():
        archive = zipfile.ZipFile(file)
        manifest = _manifest(archive)
        document: Any = tomlkit.parse(_text(archive, CONFIGURATION))
        parse_config(document.unwrap(), folder)
        for place in [*archive.namelist(), *manifest.files.values()]:
            _check_place(place, manifest)
        if lost := set(manifest.members) - set(archive.namelist()):
            raise ValueError(f"it lacks {min(lost)}")
    _check_targets(
        path, [place for place in manifest.files.values() if place.startswith("config/")]
    )
    # An archive never chooses a folder outside the configuration's.
    written = Path(document["device"].get("state_dir", "state"))
    is_inside = not (written.is_absolute() or {"..", "~"} & {part[:2] for part in written.parts})
    state_dir = state_dir or (present and present.device.state_dir) or None
    state_dir = (state_dir or folder / (written if is_inside else "state")).absolute()
    if folder / written != state_dir:
        document["device"]["state_dir"] = str(state_dir)
    secrets, notes = fill_in_secrets(document, manifest, archive.namelist(), present)
    for named in named_files(document):
        top, _, rest = manifest.files.get(named.name, "").partition("/")
        if rest and folder / named.name != (
            target := (state_dir if top == "state" else folder) / rest
        ):
            if top == "config" and Path(named.name).name != target.name:
                notes.append(f"{named.name} is now {target}.")
            named.table[named.key] = str(target) if top == "state" else rest
    text = tomlkit.dumps(document)
    return Restore(
        archive, manifest, parse_config(tomllib.loads(text), folder), text, secrets, notes
    )


def unpack(restore: Restore) -> None:
    """For `finish_restore`. If the backup proves damaged, nothing is left of the attempt."""
    state_dir, archive = restore.config.device.state_dir, restore.archive
    draft = state_dir / f"{READY}.tmp"
    made = [folder for folder in (state_dir, *state_dir.parents) if not folder.exists()]
    shutil.rmtree(draft, ignore_errors=True)
    try:
        draft.mkdir(parents=True)
        if (size := sum(m.file_size for m in archive.infolist())) > shutil.disk_usage(draft).free:
            raise DataError(f"the backup holds {size >> 20} MiB, and {state_dir} has less room")
        with _damage_named():
            for place in archive.namelist():
                if "/" in place and not place.endswith("/"):
                    with archive.open(place) as member, _created(draft / f"new-{place}") as file:
                        shutil.copyfileobj(member, file)
        for place, content in {**restore.secrets, "": restore.text.encode()}.items():
            with _created(draft / (f"new-{place}" if place else "new.toml")) as file:
                file.write(content)
        database = draft / "new-state" / FILE_NAME
        if database.exists() and check_database(database, "the backup's database") > VERSION:
            raise DataError(_too_new(restore.manifest.version))
        for entry in (draft, *draft.rglob("*")):
            hand_over(entry, state_dir)
        shutil.rmtree(state_dir / READY, ignore_errors=True)
        draft.rename(state_dir / READY)
    except BaseException:
        shutil.rmtree(made[-1] if made else draft, ignore_errors=True)
        raise


def _manifest(archive: zipfile.ZipFile) -> Manifest:
    found = msgspec.json.decode(_text(archive, MANIFEST), type=dict[str, Any])
    if found["format"] != FORMAT:
        raise DataError(_too_new(found.get("version")))
    return msgspec.convert(found, Manifest)


def _text(archive: zipfile.ZipFile, name: str) -> str:
    if name not in archive.namelist() or archive.getinfo(name).file_size > MAX_TEXT:
        raise ValueError(f"it has no usable {name}")
    return archive.read(name).decode()


def _check_place(place: str, manifest: Manifest) -> None:
    top, *parts = place.removesuffix("/").split("/")
    is_plain = all(part and not part.startswith(".") for part in parts)
    is_named = place in manifest.files.values() or place.endswith("/")
    is_ours = is_plain and (top == "state" or (top == "config" and is_named))
    if not (is_ours or place in (MANIFEST, CONFIGURATION)):
        raise ValueError(f"it holds {place!r}, which is no part of a device")


def _check_targets(path: Path, places: list[str]) -> None:
    """Once a restore has begun, it must be able to end."""
    for target in (path.resolve(), *(path.absolute().parent / p.partition("/")[2] for p in places)):
        folder = next(filter(Path.exists, target.parents))
        if target.is_dir() or not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise DataError(f"{target} cannot be written")


def _too_new(version: object) -> str:
    return (
        f"the backup was made by edge-ocr {version}, in a newer format; upgrade this device first"
    )


@contextmanager
def _created(path: Path) -> Iterator[IO[bytes]]:
    """Any of the files may be a secret, so only their owner can read them."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        path.chmod(0o600)
        yield file
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, msgspec.DecodeError, ConfigError) as cause:
        raise DataError(f"this is not a whole edge-ocr backup: {cause}") from cause
