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
from edge_ocr.demo.broker import LOOPBACK, embedded_broker, free_port
from edge_ocr.demo.subscriber import subscription
from edge_ocr.publish.messages import to_json
from edge_ocr.station import loop
from edge_ocr.station.config import load_config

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
    "frames",
    "outbox",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--full", action="store_true", help="print every field of each payload")


def run(arguments: argparse.Namespace) -> int:
    port, stop = free_port(), threading.Event()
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
            config = replace(config, device=device, mqtt=replace(config.mqtt, port=port))
            print(f"\n# {path.stem}: the frames in {config.source.path}")
            try:
                _print_messages(inbox, pool.submit(loop.run, config, stop), arguments.full)
            except BaseException:
                stop.set()
                raise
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
