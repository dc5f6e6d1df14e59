"""`edge-ocr switch-off`"""

import argparse
import sys
from pathlib import Path

from edge_ocr.config.file import load_config
from edge_ocr.station.outputs import switch_off


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG.toml")


def run(arguments: argparse.Namespace) -> int:
    errors = switch_off(load_config(arguments.config))
    for error in errors:
        print(f"edge-ocr: {error}", file=sys.stderr)
    return int(bool(errors))
