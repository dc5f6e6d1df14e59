"""`edge-ocr doctor`"""

import argparse
from pathlib import Path

from edge_ocr.config.file import load_config
from edge_ocr.doctor.checks import examine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG.toml")


def run(arguments: argparse.Namespace) -> int:
    failed = False
    for finding in examine(load_config(arguments.config)):
        print(f"{finding.verdict:8} {finding.subject}: {finding.detail}", flush=True)
        if finding.cure:
            print(f"{'':8} To mend it: {finding.cure}")
        failed |= finding.verdict == "FAILED"
    return int(failed)
