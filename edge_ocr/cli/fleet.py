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
from edge_ocr.fleet.readings import as_csv, meter_rows
from edge_ocr.fleet.survey import Survey
from edge_ocr.fleet.table import change, table
from edge_ocr.fleet.view import View, view_of
from edge_ocr.publish.messages import to_json
from edge_ocr.publish.settings import MqttSettings, check_topic_level

WATCH_PAUSE = 0.5
RECONNECT_PAUSE = 3.0

_CURE = "Use an account that may read and write every topic, or give --expect and their number."
_DOUBTS = {
    View.PARTIAL: f"The broker's access list may hide other devices from this account. {_CURE}",
    View.UNPROVEN: f"This account cannot check that it is allowed to see all devices. {_CURE}",
}

_BROKER_KEYS = {
    **dict.fromkeys(("host", "prefix", "username", "password_env"), str),
    **dict.fromkeys(("password_file", "ca_file", "cert_file", "key_file"), Path),
    "port": int,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Exit status: 0 if every device is healthy; 1 if one is not, or some may be hidden; "
        "2 if the broker cannot be reached."
    )
    text = "use the broker of this device (default: 127.0.0.1:1883)"
    parser.add_argument("config", nargs="?", type=Path, metavar="CONFIG.toml", help=text)
    parser.add_argument("--json", action="store_true", help="print a JSON object for each device")
    parser.add_argument("--watch", action="store_true", help="go on, and print each change")
    parser.add_argument("--quiet", action="store_true", help="list only the unhealthy, as for cron")
    text = "print each meter's latest value and its age, as CSV"
    parser.add_argument("--readings", action="store_true", help=text)
    text = "how many devices there are; to see fewer is a fault"
    parser.add_argument("--expect", type=int, metavar="N", help=text)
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
    if arguments.expect is not None and arguments.expect < 1:
        raise ConfigError(f"--expect must be 1 or more, not {arguments.expect}")
    is_forgetting = arguments.forget is not None
    if arguments.readings and (arguments.watch or is_forgetting):
        raise ConfigError("--readings cannot go with --watch or --forget")
    settings = _settings(arguments)
    with closing(Survey(settings, with_readings=arguments.readings or is_forgetting)) as survey:
        survey.wait(arguments.wait)
        now = time.time()
        devices = survey.devices(now)
        if is_forgetting:
            check_topic_level("--forget", arguments.forget)
            if all(device.id != arguments.forget for device in devices):
                raise ConfigError(f"there is no device {arguments.forget!r} on {settings.address}")
            survey.forget(arguments.forget)
            return 0
        view, doubt = _coverage(devices, settings, arguments.expect)
        if arguments.readings:
            is_well = _list_readings(devices, now, arguments)
        else:
            is_well = _list(devices, now, view, arguments)
        if doubt:
            print(doubt, file=sys.stderr)
        if arguments.watch:
            _watch(survey, devices, settings, arguments)
    return 0 if is_well and view is not View.PARTIAL else 1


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


def _coverage(
    devices: list[Device], settings: MqttSettings, expected: int | None
) -> tuple[View, str | None]:
    """Judge whether these are all the devices, and say why they may not be."""
    if not devices:
        where = f"under {settings.prefix}/ on {settings.address}"
        return View.PARTIAL, f"No device is {where}, or this account may see none."
    if expected is None:
        view = view_of(settings, [device.id for device in devices])
        return view, _DOUBTS.get(view)
    if len(devices) < expected:
        return View.PARTIAL, f"Only {len(devices)} of the {expected} expected devices can be seen."
    return View.WHOLE, None


def _list(devices: list[Device], now: float, view: View, arguments: argparse.Namespace) -> bool:
    """Print the devices. Gives whether all of them are healthy."""
    unhealthy = [device for device in devices if device.causes(now)]
    shown = unhealthy if arguments.quiet else devices
    lines = [to_json(d.to_dict(now)) for d in shown] if arguments.json else [*table(shown, now)]
    if lines and not arguments.json:
        if view is View.WHOLE:
            lines.append(f"Devices: {len(devices)}. Unhealthy: {len(unhealthy)}.")
        else:
            lines.append(f"Devices seen: {len(devices)}. Unhealthy among them: {len(unhealthy)}.")
    print("".join(f"{line}\n" for line in lines), end="", flush=True)
    return not unhealthy


def _list_readings(devices: list[Device], now: float, arguments: argparse.Namespace) -> bool:
    """Print the meters. Gives whether there are any, and none of them has a problem."""
    rows = list(meter_rows(devices, now))
    troubled = [row for row in rows if row.problem]
    shown = troubled if arguments.quiet else rows
    if arguments.json:
        print("".join(f"{to_json(row._asdict())}\n" for row in shown), end="")
    elif shown or not arguments.quiet:
        print(as_csv(shown), end="")
    if devices and not rows:
        print("No meter has left a reading that this account may see.", file=sys.stderr)
    return bool(rows) and not troubled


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
