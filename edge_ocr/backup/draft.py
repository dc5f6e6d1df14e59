"""Write a large private file, so that a killed process leaves no part of it behind."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

_PREFIX = ".edge-ocr-backup-"


@contextmanager
def drafting(path: Path) -> Iterator[IO[bytes]]:
    """Give a file that replaces `path` if the block ends well, and is otherwise discarded.

    The draft has no name until it is whole. Where a disk cannot do that, as with FAT, it has a
    hidden one, and the next call removes it if its writer has died.
    """
    _remove_abandoned(path.parent)
    name = path.with_name(f"{_PREFIX}{os.urandom(4).hex()}")
    try:
        descriptor = os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o600)
    except (OSError, AttributeError):
        descriptor = os.open(name, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600)
    try:
        with os.fdopen(descriptor, "wb") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield file
            file.flush()
            os.fsync(descriptor)
            if not name.exists():
                # Python follows the link in /proc only if it is given a folder's descriptor, which
                # Linux ignores for an absolute path.
                os.link(f"/proc/self/fd/{descriptor}", name, src_dir_fd=descriptor)
            name.replace(path)
    finally:
        name.unlink(missing_ok=True)


def _remove_abandoned(folder: Path) -> None:
    for draft in folder.glob(f"{_PREFIX}*"):
        with suppress(OSError), draft.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            draft.unlink()
