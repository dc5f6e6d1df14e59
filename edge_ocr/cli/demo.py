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
    "memory_mib",
    "outbox",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--full", action="store_true", help="print every field of each payload")
    text = "serve the set-up page on this port (8080), until Ctrl-C"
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
    """A device that is not set up yet, looking at a meter. Its files last as long as it does."""
    with embedded_broker(port), tempfile.TemporaryDirectory() as home:
        frames = json.dumps(str(Path(demo.__file__).parent / "face"), ensure_ascii=False)
        (path := Path(home, "demo.toml")).write_text(
            f'[device]\nid = "demo"\n\n[source]\nkind = "folder"\npath = {frames}\nrepeat = true\n'
            f'interval = 1\n\n[[reader]]\nname = "water"\nprofile = "meter"\ntwo_way = true\n'
            f"max_rate = 100000\n\n[mqtt]\nport = {port}\nmqtt5 = false\n\n"
            f"[web]\nport = {web_port}\n",
            "utf-8",
        )
        print(f"Open http://{LOOPBACK}:{web_port}/ in a browser. Ctrl-C ends it.", flush=True)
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
