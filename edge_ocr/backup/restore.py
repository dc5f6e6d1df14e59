"""Check a backup, and unpack it beside a device's files, ready to take their place."""

import os
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

import msgspec
import tomlkit

from edge_ocr.backup.archive import (
    CONFIGURATION,
    DATABASE,
    FORMAT,
    MANIFEST,
    MAX_FILES,
    Manifest,
    excess_of,
    named_files,
)
from edge_ocr.backup.database import check_database, repair_in_place
from edge_ocr.backup.page_notes import page_notes
from edge_ocr.backup.secrets import fill_in_secrets, role_of
from edge_ocr.backup.swap import READY, hand_over
from edge_ocr.config.file import Config, load_config, parse_config
from edge_ocr.config.syntax import parse_toml
from edge_ocr.errors import ConfigError, DataError
from edge_ocr.files import encoding_of
from edge_ocr.storage.database import FILE_NAME
from edge_ocr.storage.migrations import VERSION

_DIRECTORY_ENTRY = 160
"""The bytes that one file takes in a ZIP file's directory, with a long name."""
_SQLITE = b"SQLite format 3\0"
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


class _Stated(msgspec.Struct):
    """The fields that a manifest of any format has."""

    format: int
    version: str | None = None


def check_backup(file: IO[bytes], path: Path, state_dir: Path | None = None) -> Restore:
    """Check a backup for the device that `path` configures, or will. Raises DataError.

    Nothing is written.
    """
    folder = path.absolute().parent
    present = None
    with suppress(ConfigError):
        present = load_config(path)
    with _damage_named():
        archive = _opened(file)
        manifest = _manifest(archive)
        held = set(archive.namelist())
        text = _text(archive, CONFIGURATION)
        parse_config(parse_toml(text), folder)
        document: Any = tomlkit.parse(text)
        named_places = set(manifest.files.values())
        for place in held | named_places:
            _check_place(place, named_places)
        if lost := set(manifest.members) - held:
            raise ValueError(f"it lacks {min(lost)}")
        if DATABASE in held and not manifest.raw_database:
            with archive.open(DATABASE) as database:
                if database.read(len(_SQLITE)) not in (_SQLITE, b""):
                    raise ValueError("its database is damaged")
        passwords = _passwords_in(archive, manifest, document)
    _check_targets(path, [place for place in named_places if place.startswith("config/")])
    if present and not state_dir:
        state_dir = present.device.state_dir
    state_dir = _choose_state_dir(document, folder, state_dir)
    secrets, notes = fill_in_secrets(document, manifest, held, present)
    notes += _point_to_restored_files(document, manifest, folder, state_dir)
    text = tomlkit.dumps(document)
    config = parse_config(parse_toml(text), folder)
    notes += page_notes(present.web if present else None, config.web, passwords, manifest.device)
    notes += [f"When the backup was made: {warning}" for warning in manifest.warnings]
    return Restore(archive, manifest, config, text, secrets, notes)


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
        if restore.manifest.raw_database and (damage := repair_in_place(database.parent)):
            restore.notes.append(f"When the backup was made: {damage}")
        if database.exists() and check_database(database, "the backup's database") > VERSION:
            raise DataError(_too_new(restore.manifest.version))
        for entry in (draft, *draft.rglob("*")):
            hand_over(entry, state_dir)
        shutil.rmtree(state_dir / READY, ignore_errors=True)
        draft.rename(state_dir / READY)
    except BaseException:
        shutil.rmtree(made[-1] if made else draft, ignore_errors=True)
        raise


def _opened(file: IO[bytes]) -> zipfile.ZipFile:
    """Open an archive that is within the limits. `zipfile` unpacks no more than a part states."""
    too_many = DataError(f"the backup has more than {MAX_FILES:,} files, which is the limit")
    if _directory_size(file) > MAX_FILES * _DIRECTORY_ENTRY:
        raise too_many
    archive = zipfile.ZipFile(file)
    if len(archive.infolist()) > MAX_FILES:
        raise too_many
    for member in archive.infolist():
        if excess := excess_of(member.filename, member.file_size):
            raise DataError(f"the backup is too large: {excess}")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{member.filename} is packed in another way than edge-ocr packs it")
    return archive


def _directory_size(file: IO[bytes]) -> int:
    """Give the size that the end of a ZIP file states for its directory, which is read whole."""
    file.seek(max(file.seek(0, os.SEEK_END) - 2**17, 0))
    tail = file.read()
    end = tail.rfind(b"PK\x05\x06")
    if end >= 76 and tail[end - 76 :].startswith(b"PK\x06\x06"):  # ZIP64
        return int.from_bytes(tail[end - 36 : end - 28], "little")
    return int.from_bytes(tail[end + 12 : end + 16], "little") if end >= 0 else 0


def _passwords_in(archive: zipfile.ZipFile, manifest: Manifest, document: Any) -> dict[str, str]:
    """Give those passwords of the page that the backup holds, by role."""
    passwords = {}
    for named in named_files(document.get("web", {})):
        place = manifest.files.get(named.name)
        if named.is_secret and place in archive.namelist():
            with archive.open(str(place)) as file:
                content = file.read(4096)
            text = content.decode(encoding_of(content), "replace")
            passwords[role_of(named.key)] = text.strip("\ufeff\r\n")
    return passwords


def _choose_state_dir(document: Any, folder: Path, wanted: Path | None) -> Path:
    """Put the state directory in the document. A backup never chooses one outside `folder`."""
    written = Path(document["device"].get("state_dir", "state"))
    is_inside = not (written.is_absolute() or ".." in written.parts or str(written)[0] == "~")
    state_dir = (wanted or folder / (written if is_inside else "state")).absolute()
    if folder / written != state_dir:
        document["device"]["state_dir"] = str(state_dir)
    return state_dir


def _point_to_restored_files(
    document: Any, manifest: Manifest, folder: Path, state_dir: Path
) -> list[str]:
    """Change the document's file names to where the files will be. Gives notes of the renamed."""
    notes = []
    for named in named_files(document):
        top, _, rest = manifest.files.get(named.name, "").partition("/")
        target = (state_dir if top == "state" else folder) / rest
        if rest and folder / named.name != target:
            if top == "config" and Path(named.name).name != target.name:
                notes.append(f"{named.name} is now {target}.")
            named.table[named.key] = str(target) if top == "state" else rest
    return notes


def _manifest(archive: zipfile.ZipFile) -> Manifest:
    text = _text(archive, MANIFEST)
    stated = msgspec.json.decode(text, type=_Stated)
    if stated.format != FORMAT:
        raise DataError(_too_new(stated.version))
    return msgspec.json.decode(text, type=Manifest)


def _text(archive: zipfile.ZipFile, name: str) -> str:
    if name not in archive.namelist():
        raise ValueError(f"it has no usable {name}")
    return archive.read(name).decode()


def _check_place(place: str, named_places: set[str]) -> None:
    top, *parts = place.removesuffix("/").split("/")
    is_plain = all(part and not part.startswith(".") for part in parts)
    is_named = place in named_places or place.endswith("/")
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
