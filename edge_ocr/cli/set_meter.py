"""`edge-ocr set-meter`"""

import argparse
from pathlib import Path

from edge_ocr.channels.meter_values import (
    UNDO,
    Answer,
    Cause,
    meter_value,
    order_value,
    withdraw_order,
)
from edge_ocr.config.file import load_config
from edge_ocr.errors import ConfigError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG.toml")
    parser.add_argument("value", nargs="?", help="what the meter shows now, with its decimal point")
    parser.add_argument("--reader", metavar="NAME", help="which meter, if there are several")
    parser.add_argument(
        "--cause",
        choices=[cause.value for cause in Cause],
        help="what happened; without it, only a rise that a day could bring counts as use",
    )
    parser.add_argument("--undo", action="store_true", help="take back the last value that was set")


def run(arguments: argparse.Namespace) -> int:
    if arguments.undo == (arguments.value is not None):
        raise ConfigError("give either the value that the meter shows, or --undo")
    config = load_config(arguments.config)
    meters = [reader.name for reader in config.readers if reader.profile == "meter"]
    if not meters:
        raise ConfigError(f"{arguments.config} has no reader with the meter profile")
    chosen = [name for name in meters if arguments.reader in (None, name)]
    if len(chosen) != 1:
        raise ConfigError(f"--reader must be one of {', '.join(meters)}")
    (name,) = chosen
    state_dir = config.device.state_dir

    if arguments.undo:
        if withdraw_order(state_dir, name):
            print(f"{name} had not yet taken the last order, which is now withdrawn.")
        else:
            order_value(state_dir, name, UNDO)
            print(f"At its next frame, {name} takes back the last value that was set, if any.")
        return 0
    value = meter_value(arguments.value, config.reader(name))
    order = Answer(Cause(arguments.cause), value) if arguments.cause else value
    order_value(state_dir, name, order)
    print(f"From its next frame, {name} goes on from {value}.")
    return 0
