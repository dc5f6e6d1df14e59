"""`edge-ocr export`"""

import argparse
import csv
import io
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from edge_ocr.channels.base import stored_state
from edge_ocr.config.file import Config, ReaderSettings, load_config
from edge_ocr.errors import ConfigError, DataError
from edge_ocr.files import write_atomically
from edge_ocr.meter.bill import Bill, Row, cells_of, day_named, zone_named
from edge_ocr.meter.ledger import Ledger
from edge_ocr.publish.messages import to_json
from edge_ocr.storage.outbox import Outbox
from edge_ocr.storage.recovery import recovered_copy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", type=Path, metavar="CONFIG.toml")
    add("--by", choices=("day", "month"), default="day", help="the period of a row (default: day)")
    add("--from", dest="first", metavar="DATE", help="the first day, such as 2027-01-01")
    add("--to", dest="last", metavar="DATE", help="the last day")
    add("--reader", metavar="NAME", help="only this meter")
    add("--zone", help="a time zone, such as Asia/Kolkata (default: this machine's)")
    add("--json", action="store_true", help="one JSON object for each row, in place of CSV")
    add("--out", type=Path, metavar="FILE", help="write the rows to this file")


def run(arguments: argparse.Namespace) -> int:
    config = load_config(arguments.config)
    rows = list(_rows(config, arguments))
    if not rows:
        _warn("the history holds no value of a meter for those days")
    text = _as_json(rows) if arguments.json else _as_csv(rows)
    if arguments.out:  # the mark at the start of a CSV file tells Excel that it is UTF-8
        write_atomically(arguments.out, text.encode("utf-8" if arguments.json else "utf-8-sig"))
    else:
        sys.stdout.write(text)
    return 0


def _rows(config: Config, arguments: argparse.Namespace) -> Iterator[Row]:
    """It reads a copy of the database, so the device may be running."""
    meters = _chosen_meters(config, arguments.reader)
    zone = zone_named(arguments.zone) if arguments.zone else None
    first = day_named(arguments.first) if arguments.first else None
    last = day_named(arguments.last) if arguments.last else None
    if first and last and last < first:
        raise DataError(f"--to is {last}, which is before --from")
    if not (config.device.history_days and config.device.history_mib):
        raise ConfigError("this device keeps no history; raise history_days and history_mib")

    with recovered_copy(config.device.state_dir) as copy:
        if copy.damage:
            _warn(copy.damage)
        if copy.path is None:
            return
        with closing(Outbox(copy.path.parent)) as outbox:
            for meter in meters:
                ledger = Ledger(outbox.rows, meter, stored_state(meter, outbox.state))
                yield from Bill(ledger, meter, time.time(), zone).rows(arguments.by, first, last)


def _chosen_meters(config: Config, name: str | None) -> list[ReaderSettings]:
    meters = [reader for reader in config.readers if reader.profile == "meter"]
    if not meters:
        raise ConfigError("this device has no reader with the meter profile")
    if chosen := [meter for meter in meters if name in (None, meter.name)]:
        return chosen
    raise ConfigError(f"--reader must be one of {', '.join(meter.name for meter in meters)}")


def _as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([Row._fields, *map(cells_of, rows)])
    return text.getvalue()


def _as_json(rows: list[Row]) -> str:
    return "".join(f"{to_json(row.to_dict())}\n" for row in rows)


def _warn(words: str) -> None:
    print(f"edge-ocr: {words}", file=sys.stderr)
