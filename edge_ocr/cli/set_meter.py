"""`edge-ocr set-meter`"""

import argparse
from pathlib import Path

from edge_ocr.channels.meter_values import meter_value, order_value
from edge_ocr.config.file import load_config
from edge_ocr.errors import ConfigError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG.toml")
    parser.add_argument("value", help="what the meter shows now, with its decimal point")
    parser.add_argument("--reader", metavar="NAME", help="which meter, if there are several")


def run(arguments: argparse.Namespace) -> int:
    config = load_config(arguments.config)
    meters = [reader.name for reader in config.readers if reader.profile == "meter"]
    if not meters:
        raise ConfigError(f"{arguments.config} has no reader with the meter profile")
    chosen = [name for name in meters if arguments.reader in (None, name)]
    if len(chosen) != 1:
        raise ConfigError(f"--reader must be one of {', '.join(meters)}")
    value = meter_value(arguments.value, config.reader(chosen[0]))
    order_value(config.device.state_dir, chosen[0], value)
    print(f"From its next frame, {chosen[0]} goes on from {value}.")
    return 0
