"""`edge-ocr restore`"""

import argparse
import fcntl
import zipfile
from contextlib import suppress
from pathlib import Path

from edge_ocr.backup.restore import check_backup, unpack
from edge_ocr.backup.swap import finish_restore
from edge_ocr.errors import StateError
from edge_ocr.storage.database import FILE_NAME


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "the device's configuration, which need not exist yet"
    parser.add_argument("config", type=Path, metavar="CONFIG.toml", help=text)
    parser.add_argument("file", type=Path, metavar="FILE.zip", help="the backup")
    text = "(default: the one that CONFIG.toml has now, or else a folder beside it)"
    parser.add_argument("--state-dir", type=Path, metavar="DIR", help=text)


def run(arguments: argparse.Namespace) -> int:
    path, backup = arguments.config, arguments.file
    if backup.suffix == ".toml" or zipfile.is_zipfile(path):  # either order will do
        path, backup = backup, path
    with backup.open("rb") as file:
        restore = check_backup(file, path, arguments.state_dir)
        _refuse_if_running(state_dir := restore.config.device.state_dir)
        unpack(restore)
    replaced = finish_restore(path, state_dir)
    print(f"Restored {restore.manifest.device} as it was at {restore.manifest.created}.")
    if replaced:
        print(f"What it replaced is kept in {replaced}.")
    for note in restore.notes:
        print(note)
    return 0


def _refuse_if_running(state_dir: Path) -> None:
    """Asks for the lock without reading, which would merge the log of a device that was killed."""
    with suppress(FileNotFoundError), (state_dir / FILE_NAME).open("rb") as database:
        try:
            fcntl.lockf(database, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as cause:
            raise StateError(
                f"edge-ocr is running on {state_dir}; stop it first, or restore on its page"
            ) from cause
