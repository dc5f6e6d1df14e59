"""`edge-ocr fleet` against many simulated devices: `python -m tools.bench.fleet [DEVICES]`.

Each has a connection of its own to a Mosquitto on loopback, whose queue has its default length.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from edge_ocr import __version__
from edge_ocr.demo.broker import LOOPBACK, free_port
from edge_ocr.publish.messages import rfc3339
from tools.bench.rig import print_table
from tools.mosquitto import Mosquitto

KINDS = ("power cut", "no camera", "full disk", "released", *["well"] * 16)
CAUSES = {"power cut": ["offline"], "no camera": ["no_camera"], "full disk": ["device_problem"]}


def simulated(name: str, kind: str, port: int) -> Client:
    """Connected, with its messages acknowledged. It needs no thread, as it then says nothing."""
    client = Client(CallbackAPIVersion.VERSION2, name)
    client.will_set(f"edge-ocr/{name}/status", "offline", 1, retain=True)
    client.connect(LOOPBACK, port, keepalive=0)
    health: dict[str, object] = {"time": rfc3339(time.time()), "outbox": 0, "problem": None}
    if kind != "released":
        camera = {"code": "no_camera", "reason": "no frame"} if kind == "no camera" else None
        health |= {"version": __version__, "health_interval": 60, "problems": {"main": camera}}
        health["problem"] = "cannot write the outbox" if kind == "full disk" else None
    client.publish(f"edge-ocr/{name}/status", "online", 1, retain=True)
    sent = client.publish(f"edge-ocr/{name}/health", json.dumps(health), 1, kind != "released")
    deadline = time.monotonic() + 10
    while not sent.is_published() and time.monotonic() < deadline:
        client.loop_read()
        time.sleep(0.001)
    if kind == "power cut" and (socket := client.socket()):
        socket.close()
    return client


def main(count: int) -> None:
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    kinds = {f"device-{n:05}": KINDS[n % len(KINDS)] for n in range(count)}
    with tempfile.TemporaryDirectory() as folder, ExitStack() as cleanup:
        (broker := Mosquitto(Path(folder), port := free_port())).start("max_queued_messages 1000")
        cleanup.callback(broker.stop)
        clients = [simulated(name, kind, port) for name, kind in kinds.items()]
        command = [sys.executable, "-m", "edge_ocr", "fleet", f"--port={port}", "--json"]
        started, before = time.monotonic(), os.times()
        done = subprocess.run(command, capture_output=True)
        seconds, busy = time.monotonic() - started, sum(os.times()[2:4]) - sum(before[2:4])
    listed = [json.loads(line) for line in done.stdout.splitlines()]
    right = sum(
        [cause["code"] for cause in one["causes"]] == CAUSES.get(kinds[one["device"]], [])
        for one in listed
    )
    is_in_order = listed == sorted(listed, key=lambda one: one["healthy"])
    figures = {
        "Devices": len(clients),
        "Listed rightly": right,
        "Unhealthy first": is_in_order,
        "Exit status": done.returncode,
        "Seconds": f"{seconds:.1f}",
        "Processor seconds": f"{busy:.2f}",
    }
    print_table(list(figures), [list(figures.values())])


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
