"""`edge-ocr demo`"""

import argparse
import json
import queue
import tempfile
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from paho.mqtt.client import MQTTMessage

from edge_ocr import demo
from edge_ocr.cli.flags import positive
from edge_ocr.cli.run import run_device
from edge_ocr.config.file import load_config
from edge_ocr.demo.broker import LOOPBACK, embedded_broker, free_port
from edge_ocr.demo.stage import GUARD_PASSWORD, set_stage
from edge_ocr.demo.subscriber import subscription
from edge_ocr.publish.messages import to_json
from edge_ocr.station import loop

SHOWN = (
    "status",
    "text",
    "native",
    "value",
    "unit",
    "circle",
    "allowed",
    "confidence",
    "reason",
    "memory_mib",
    "outbox",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--full", action="store_true", help="print every field of each payload")
    text = "serve the set-up page and the everyday screens on this port (8080), until Ctrl-C"
    parser.add_argument("--web", nargs="?", type=positive, const=8080, metavar="PORT", help=text)


def run(arguments: argparse.Namespace) -> int:
    port, stop = free_port(), threading.Event()
    if arguments.web:
        return _with_page(port, arguments.web)
    with (
        embedded_broker(port),
        subscription(port, "edge-ocr/#") as inbox,
        tempfile.TemporaryDirectory() as state,
        ThreadPoolExecutor() as pool,
    ):
        print(f"A broker is on {LOOPBACK}:{port}. Its subscriber receives:")
        for path in sorted(Path(demo.__file__).parent.glob("*.toml")):
            config = load_config(path)
            device = replace(config.device, state_dir=Path(state, path.stem))
            config = replace(
                config, device=device, mqtt=replace(config.mqtt, port=port, mqtt5=False)
            )
            print(f"\n# {path.stem}: the frames in {config.source.path}")
            try:
                _print_messages(inbox, pool.submit(loop.run, config, stop), arguments.full)
            except BaseException:
                stop.set()
                raise
    return 0


def _with_page(port: int, web_port: int) -> int:
    """Its files last as long as it does."""
    with embedded_broker(port), tempfile.TemporaryDirectory() as home:
        path, url = set_stage(Path(home), port, web_port), f"http://{LOOPBACK}:{web_port}/"
        print(f"Open {url} in a browser for the set-up page. The everyday screens are")
        print(*(f"  {url}{name}" for name in ("meter", "kiosk", "gate")), sep="\n")
        print(f"The guard's password is {GUARD_PASSWORD}. Ctrl-C ends it.", flush=True)
        run_device(path)
    return 0


def _print_messages(inbox: "queue.Queue[MQTTMessage]", device: "Future[None]", full: bool) -> None:
    while True:
        try:
            message = inbox.get(timeout=0.3)
        except queue.Empty:
            if device.done():
                return device.result()
            continue
        payload = message.payload.decode()
        if not full and payload.startswith("{"):
            fields = json.loads(payload)
            payload = to_json({key: fields[key] for key in SHOWN if fields.get(key) is not None})
        print(message.topic, payload, flush=True)
