"""`edge-ocr run`"""

import argparse
import logging
import os
import signal
import threading
from pathlib import Path

from edge_ocr.backup.swap import finish_restore
from edge_ocr.channels.taught import lacks_its_lessons
from edge_ocr.config.file import load_config
from edge_ocr.station import loop
from edge_ocr.station.console import Console

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG.toml")
    parser.add_argument("--verbose", action="store_true", help="also log tracebacks")


def run(arguments: argparse.Namespace) -> int:
    # journald stamps each line itself.
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(format=f"{stamp}%(levelname)s %(message)s", datefmt="%H:%M:%S")
    logging.getLogger("edge_ocr").setLevel(logging.DEBUG if arguments.verbose else logging.INFO)
    run_device(arguments.config)
    return 0


def run_device(path: Path) -> None:
    """Until its source ends or a signal comes. Teaching and the page are loaded only if needed."""
    finish_restore(path, load_config(path).device.state_dir)
    config, stop = load_config(path), threading.Event()
    for number in STOP_SIGNALS:
        # From a thread of its own, as the handler may interrupt code that holds the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    for reader in config.readers:
        if lacks_its_lessons(reader, config.device.state_dir):
            from edge_ocr.teaching.teacher import apply_lessons

            apply_lessons(reader, config.device.state_dir)
    if config.web is None:
        loop.run(config, stop)
        return
    from edge_ocr.web.server import serving

    console = Console(config)
    with serving(path, config.web, console):
        loop.run(config, stop, console)
