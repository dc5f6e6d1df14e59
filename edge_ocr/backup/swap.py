"""Put a checked backup in place of a device's files, so that a power cut cannot mix the two.

The new files wait in the folder `READY`. Every step can be repeated, and a device that finds that
folder when it starts finishes the work.
"""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from edge_ocr.backup.draft import drafting
from edge_ocr.files import write_atomically
from edge_ocr.storage.database import FILE_NAME

READY = ".restore"
PREVIOUS = "before-restore-"
"""The start of the name of the folder that keeps what was replaced."""

_STALE = (f"{FILE_NAME}", f"{FILE_NAME}-*", "lessons-*", "reference-*", "set-meter-*")
"""They would be mixed with the restored device's own."""


def finish_restore(path: Path, state_dir: Path) -> Path | None:
    """`path` is the configuration. Gives the folder of the replaced files, if there were any."""
    if not (ready := state_dir / READY).exists():
        return None
    state, beside, emptied = ready / "new-state", ready / "new-config", ready / "emptied"
    files = {new: path.parent / new.relative_to(beside) for new in _files_in(beside)}
    files |= {new: path.resolve() for new in ready.glob("new.toml")}
    if not emptied.exists():
        for old in filter(Path.exists, files.values()):
            _copy(old, ready / "config" / old.name)
        stale = [old for pattern in _STALE for old in state_dir.glob(pattern)]
        for old in stale + [state_dir / new.relative_to(state) for new in _files_in(state)]:
            if old.exists():
                _move(old, ready / "state" / old.relative_to(state_dir))
        write_atomically(emptied, b"")
    for new in _files_in(state):
        _move(new, state_dir / new.relative_to(state))
    for new, target in files.items():  # they may be on another disk
        _copy(new, target)
        new.unlink()
    kept = ready.rename(state_dir / f"{PREVIOUS}{time.strftime('%Y%m%d')}-{os.urandom(3).hex()}")
    (kept / emptied.name).unlink()
    for folder in [*sorted(kept.rglob("*"), reverse=True), kept]:
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
    return kept if kept.exists() else None


def _files_in(folder: Path) -> list[Path]:
    return sorted(filter(Path.is_file, folder.rglob("*")))


def _move(source: Path, target: Path) -> None:
    _make_folder(target.parent)
    source.rename(target)


def _copy(source: Path, target: Path) -> None:
    _make_folder(target.parent)
    with source.open("rb") as content, drafting(target) as draft:
        with suppress(PermissionError):  # FAT has no modes
            os.fchmod(draft.fileno(), source.stat().st_mode & 0o777)
        shutil.copyfileobj(content, draft)
    hand_over(target, source)


def _make_folder(folder: Path) -> None:
    if not folder.exists():
        _make_folder(folder.parent)
        folder.mkdir()
        hand_over(folder, folder.parent)


def hand_over(path: Path, model: Path) -> None:
    """What root restores must belong to the service, as `model` does."""
    if os.geteuid() == 0:
        os.chown(path, model.stat().st_uid, model.stat().st_gid, follow_symlinks=False)
