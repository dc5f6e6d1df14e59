"""`edge-ocr fleet`"""

import argparse
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from edge_ocr.errors import BrokerError, ConfigError
from edge_ocr.fleet.devices import Device
from edge_ocr.fleet.survey import Survey
from edge_ocr.fleet.table import change, table
from edge_ocr.publish.messages import to_json
from edge_ocr.publish.settings import MqttSettings, check_topic_level

WATCH_PAUSE = 0.5
RECONNECT_PAUSE = 3.0

_BROKER_KEYS = {
    **dict.fromkeys(("host", "prefix", "username", "password_env"), str),
    **dict.fromkeys(("password_file", "ca_file", "cert_file", "key_file"), Path),
    "port": int,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Exit status: 0 if every device is healthy; 1 if one is not, or there are none; "
        "2 if the broker cannot be reached."
    )
    text = "use the broker of this device (default: 127.0.0.1:1883)"
    parser.add_argument("config", nargs="?", type=Path, metavar="CONFIG.toml", help=text)
    parser.add_argument("--json", action="store_true", help="print a JSON object for each device")
    parser.add_argument("--watch", action="store_true", help="go on, and print each change")
    parser.add_argument("--quiet", action="store_true", help="list only the unhealthy, as for cron")
    text = "how long to wait for more devices after the last (default: 1)"
    parser.add_argument("--wait", type=float, default=1.0, metavar="SECONDS", help=text)
    parser.add_argument("--forget", metavar="ID", help="take a retired device off the list")
    broker = parser.add_argument_group("the broker", "These are the keys of [mqtt].")
    for key, kind in _BROKER_KEYS.items():
        broker.add_argument(f"--{key.replace('_', '-')}", type=kind)
    broker.add_argument("--tls", action="store_true", default=None)


def run(arguments: argparse.Namespace) -> int:
    if not 0 <= arguments.wait <= 3600:
        raise ConfigError(f"--wait must be from 0 to 3600 seconds, not {arguments.wait}")
    settings = _settings(arguments)
    with closing(Survey(settings)) as survey:
        survey.wait(arguments.wait)
        devices = survey.devices(now := time.time())
        if arguments.forget is not None:
            check_topic_level("--forget", arguments.forget)
            if all(device.id != arguments.forget for device in devices):
                raise ConfigError(f"there is no device {arguments.forget!r} on {settings.address}")
            survey.forget(arguments.forget)
            return 0
        is_well = _list(devices, now, arguments)
        if not devices:
            print(f"No device is under {settings.prefix}/ on {settings.address}.", file=sys.stderr)
        if arguments.watch:
            _watch(survey, devices, settings, arguments)
    return 0 if is_well else 1


def _settings(arguments: argparse.Namespace) -> MqttSettings:
    settings = MqttSettings()
    if arguments.config:
        from edge_ocr.config.file import load_config

        settings = load_config(arguments.config).mqtt
    given = {key: getattr(arguments, key) for key in (*_BROKER_KEYS, "tls")}
    given = {key: value for key, value in given.items() if value is not None}
    if given.keys() & {"username", "password_file", "password_env"}:
        given = {"password_file": None, "password_env": None} | given
    return replace(settings, **given)


def _list(devices: list[Device], now: float, arguments: argparse.Namespace) -> bool:
    """Gives whether all is well."""
    unhealthy = [device for device in devices if device.causes(now)]
    shown = unhealthy if arguments.quiet else devices
    lines = [to_json(d.to_dict(now)) for d in shown] if arguments.json else [*table(shown, now)]
    if lines and not arguments.json:
        lines.append(f"Devices: {len(devices)}. Unhealthy: {len(unhealthy)}.")
    print("".join(f"{line}\n" for line in lines), end="", flush=True)
    return bool(devices) and not unhealthy


def _watch(
    survey: Survey, listed: list[Device], settings: MqttSettings, arguments: argparse.Namespace
) -> NoReturn:
    known = {device.id: _gist(device, time.time()) for device in listed}
    while True:
        time.sleep(WATCH_PAUSE)
        try:
            devices = survey.devices(now := time.time())
        except BrokerError as error:
            print(f"edge-ocr: {error}; trying again", file=sys.stderr)
            survey.close()
            survey = _reconnected(settings, arguments.wait)
            continue
        for device in devices:
            if known.get(device.id) != (gist := _gist(device, now)):
                known[device.id], line = gist, f"{time.strftime('%X')}  {change(device, now)}"
                print(to_json(device.to_dict(now)) if arguments.json else line.rstrip(), flush=True)


def _gist(device: Device, now: float) -> object:
    """What must differ for a change. A reason's words may hold a count that always does."""
    health = device.health
    return health and health.version, [(cause.reader, cause.code) for cause in device.causes(now)]


def _reconnected(settings: MqttSettings, quiet: float) -> Survey:
    while True:
        try:
            (survey := Survey(settings)).wait(quiet)
            return survey
        except BrokerError:
            time.sleep(RECONNECT_PAUSE)
