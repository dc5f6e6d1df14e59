"""`edge-ocr backup`"""

import argparse
import errno
import sys
import time
import zipfile
from pathlib import Path

from edge_ocr.backup.create import write_backup
from edge_ocr.backup.download import WARNING
from edge_ocr.backup.draft import drafting
from edge_ocr.config.file import load_config
from edge_ocr.errors import ConfigError, StateError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG.toml")
    text = "where to write it, or - for the standard output (default: ID-DATE-TIME.zip)"
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE.zip", help=text)
    parser.add_argument("--secrets", action="store_true", help="also take passwords and keys")


def run(arguments: argparse.Namespace) -> int:
    config, secrets = arguments.config, arguments.secrets
    device = load_config(config).device
    usual = f"{device.id}-{time.strftime('%Y%m%d-%H%M%S')}.zip"
    if str(file := arguments.file or Path(usual)) == "-":
        left_out = write_backup(config, sys.stdout.buffer, secrets, device.state_dir, _warn)
    else:
        file = file / usual if file.is_dir() else file
        if not file.parent.is_dir():
            raise ConfigError(f"there is no folder {file.parent}")
        if file.exists() and file.stat().st_size and not zipfile.is_zipfile(file):
            raise ConfigError(f"{file} is not an earlier backup, and is left as it is")
        try:
            with drafting(file) as output:
                left_out = write_backup(config, output, secrets, file.parent, _warn)
        except OSError as cause:
            if cause.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EROFS):
                raise
            cure = "give a file on another disk, or - for the standard output"
            raise StateError(f"cannot write {file}: {cause.strerror}; {cure}") from cause
        print(f"Wrote {file}.")
    if left_out:
        hint = "" if secrets else " To take them too, add --secrets."
        print(f"Left out: {', '.join(left_out)}.{hint}", file=sys.stderr)
    return 0


def _warn(warning: str) -> None:
    print(WARNING + " ".join(warning.split()), file=sys.stderr, flush=True)
