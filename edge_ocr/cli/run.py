"""`edge-ocr run`"""

import argparse
import logging
import os
import signal
import threading
from pathlib import Path

from edge_ocr.station import loop
from edge_ocr.station.config import load_config

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG.toml")
    parser.add_argument("--verbose", action="store_true", help="also log tracebacks")


def run(arguments: argparse.Namespace) -> int:
    # journald stamps each line itself.
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(format=f"{stamp}%(levelname)s %(message)s", datefmt="%H:%M:%S")
    logging.getLogger("edge_ocr").setLevel(logging.DEBUG if arguments.verbose else logging.INFO)
    config = load_config(arguments.config)
    if config.web is not None:
        logging.warning("[web] is ignored: this release has no web page")
    stop = threading.Event()
    for number in STOP_SIGNALS:
        # From a thread of its own, as the handler may interrupt code that holds the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    loop.run(config, stop)
    return 0
