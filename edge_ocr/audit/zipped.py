"""Unpack a ZIP file of photos, so that the report can link to them and other machines read them."""

import hashlib
import re
import shutil
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from edge_ocr.audit.photos import is_photo_name
from edge_ocr.errors import ConfigError, DataError
from edge_ocr.progress import with_progress

MAX_PHOTO = 128 * 2**20
MAX_PACKING = 100
"""How many times its own size a ZIP file may unpack to. Photos hardly shrink at all."""

_STAMP = ".unpacked"
"""The file that marks a folder as ours, and says what was unpacked into it."""
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800


def unpack_photos(path: Path, folder: Path) -> None:
    """Make `folder` hold the images of the ZIP file at `path`, unless it does so already."""
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as cause:
        raise DataError(f"{path} is neither a folder of photos nor a whole ZIP file") from cause
    with archive:
        members = [member for member in archive.infolist() if is_photo_name(member.filename)]
        listing = [(member.filename, member.CRC) for member in members]
        digest = hashlib.sha256(repr(listing).encode()).hexdigest()
        stamp = folder / _STAMP
        if stamp.exists() and stamp.read_text() == digest:
            return
        if folder.exists() and not stamp.exists():
            raise ConfigError(f"the photos would be unpacked to {folder}, which is in the way")
        shutil.rmtree(folder, ignore_errors=True)
        _check(members, path, shutil.disk_usage(folder.parent).free)
        folder.mkdir()
        stamp.touch()
        for member in with_progress(members, len(members), "unpacking"):
            _unpack(archive, member, folder)
        stamp.write_text(digest)


def _check(members: list[zipfile.ZipInfo], path: Path, room: int) -> None:
    size = sum(member.file_size for member in members)
    for member in members:
        if member.flag_bits & _ENCRYPTED:
            raise DataError(f"{path} has a password; unpack it, and give the folder")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise DataError(f"{path} is packed in an unusual way; unpack it, and give the folder")
        if member.file_size > MAX_PHOTO:
            limit = f"{MAX_PHOTO >> 20} MiB, which is the limit"
            raise DataError(f"{path}: {member.filename} has more than {limit}")
    if size > max(MAX_PACKING * path.stat().st_size, MAX_PHOTO):
        raise DataError(f"{path} unpacks to over {MAX_PACKING} times its size, which is the limit")
    if size > room:
        raise DataError(f"{path} holds {size >> 20} MiB, and there is less room beside --out")


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, folder: Path) -> None:
    """A damaged photo becomes an empty file, so that only its own row is `missing`."""
    name = member.filename
    if not member.flag_bits & _UTF8_NAME:  # many programs write UTF-8, and do not say so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    target = folder.joinpath(*(part for part in re.split(r"[/\\]", name) if part.strip(".")))
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("wb") as file:
        try:
            with archive.open(member) as packed:
                shutil.copyfileobj(packed, file)
        except (zipfile.BadZipFile, zlib.error, EOFError):
            file.truncate(0)
