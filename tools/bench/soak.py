"""Prove, against a real Mosquitto on loopback, that no reading is lost and memory stays flat."""

import argparse
import json
import logging
import multiprocessing
import os
import queue
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import islice
from multiprocessing.synchronize import Barrier
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from edge_ocr.demo.broker import LOOPBACK, free_port
from edge_ocr.publish.link import Presence
from edge_ocr.publish.messages import Topics
from edge_ocr.publish.publisher import Publisher
from edge_ocr.publish.settings import MqttSettings
from edge_ocr.reading import Box, Glyph, Reading, Status
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox
from tools.bench.rig import peak_mib
from tools.mosquitto import Mosquitto

PATIENCE = 90
"""Seconds without a message, after which a trial has failed."""

SQUAD = 50
"""Devices in one process: paho cannot watch a file descriptor above 1023."""

_GLYPHS = tuple(Glyph(char, 0.99, Box(10, 10, 20, 30)) for char in "123456")
_READING = Reading("digits", Status.ACCEPTED, None, "123456", "123456", "latin", 0.99, _GLYPHS)


class Bench:
    """A broker that keeps its sessions over a restart, and a subscriber with such a session."""

    def __init__(self, home: Path) -> None:
        self.home, self.broker = home, Mosquitto(home, free_port())
        self.inbox: queue.Queue[dict[str, Any]] = queue.Queue()
        self.health: list[dict[str, Any]] = []

    def start_broker(self) -> None:
        self.broker.start("persistence true", f"persistence_location {self.home}/")

    def config(self, source: str, mqtt: str = "") -> Path:
        """Its reader accepts readily, so that a reading that is missing was lost, not refused."""
        (path := self.home / "device.toml").write_text(
            f"[device]\nid = 'soak'\n[source]\n{source}\n"
            "[[reader]]\nconfirm = 1\nscript = 'latin'\nmin_confidence = 0.5\n"
            f"[mqtt]\nport = {self.broker.port}\n{mqtt}\n"
        )
        return path

    def readings(self) -> Iterator[dict[str, Any]]:
        """As they arrive, less the repeats."""
        seen = set()
        while True:
            if (reading := self.inbox.get(timeout=PATIENCE))["id"] not in seen:
                seen.add(reading["id"])
                yield reading


@contextmanager
def bench() -> Iterator[Bench]:
    with tempfile.TemporaryDirectory() as home, ExitStack() as cleanup:
        made, subscribed = Bench(Path(home)), threading.Event()
        made.start_broker()
        cleanup.callback(made.broker.stop)
        client = Client(CallbackAPIVersion.VERSION2, "witness", clean_session=False)
        client.reconnect_delay_set(1, 1)
        client.on_subscribe = lambda *_: subscribed.set()
        client.message_callback_add(
            "+/+/+/reading", lambda _, __, m: made.inbox.put(json.loads(m.payload))
        )
        client.message_callback_add(
            "+/+/health", lambda _, __, m: made.health.append(json.loads(m.payload))
        )
        client.connect(LOOPBACK, made.broker.port)
        client.subscribe([("+/+/+/reading", 1), ("+/+/health", 1)])
        client.loop_start()
        cleanup.callback(client.loop_stop)
        cleanup.callback(client.disconnect)
        subscribed.wait(PATIENCE)
        yield made


def kills(readings: int = 5000, count: int = 200, restarts: int = 20) -> dict[str, Any]:
    """Kill the device at random while it reads a folder, and restart the broker under it."""
    rng, numbers = random.Random(0), [str(200_000 + 7 * n) for n in range(readings)]
    with bench() as lab:
        (lab.home / "frames").mkdir()
        for at, number in enumerate(numbers):
            cv2.imwrite(str(lab.home / "frames" / f"{at:06}.png"), _frame(number))
        config = lab.config("kind = 'folder'\npath = 'frames'")
        command = [sys.executable, "-m", "edge_ocr", "run", str(config)]
        restart_at, killed = set(rng.sample(range(count), restarts)), 0
        for turn in range(count):
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as device:
                told = (line for line in device.stderr or () if ": read " in line)
                for _ in zip(range(rng.randint(1, readings // count)), told, strict=False):
                    pass
                if turn in restart_at:
                    lab.broker.stop()
                    lab.start_broker()
                time.sleep(rng.uniform(0, 0.02))
                device.kill()
                killed += device.wait() == -9
        subprocess.run(command, stderr=subprocess.DEVNULL, check=True)
        arrived = [reading for _, reading in zip(numbers, lab.readings(), strict=False)]
        in_order = [(r["seq"], r["text"]) for r in arrived] == list(enumerate(numbers, 1))
        return {"readings": len(arrived), "kills": killed, "restarts": restarts, "passed": in_order}


def webhook(readings: int = 1000, count: int = 50) -> dict[str, Any]:
    """Kill a device with no broker at random, while its webhook fails one request in ten."""
    rng = random.Random(0)
    numbers = [str(200_000 + 7 * n) for n in range(readings)]
    with tempfile.TemporaryDirectory() as name, _FlakyReceiver() as receiver:
        threading.Thread(target=receiver.serve_forever, daemon=True).start()
        lab = Bench(Path(name))
        for at, number in enumerate(numbers):
            cv2.imwrite(str(lab.home / f"{at:06}.png"), _frame(number))
        table = f"[[webhook]]\nurl = 'http://{LOOPBACK}:{receiver.server_port}/'"
        config = lab.config("kind = 'folder'\npath = '.'", f"enabled = false\n{table}")
        command = [sys.executable, "-m", "edge_ocr", "run", str(config)]
        for _ in range(count):
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as device:
                told = (line for line in device.stderr or () if ": read " in line)
                list(islice(told, rng.randint(1, readings // count)))
                time.sleep(rng.uniform(0, 0.02))
                device.kill()
        subprocess.run(command, stderr=subprocess.DEVNULL, check=True)
        receiver.shutdown()
    arrived = {event["id"]: (event["seq"], event["text"]) for event in receiver.events}
    return {
        "readings": len(arrived),
        "kills": count,
        "repeats": len(receiver.events) - len(arrived),
        "passed": list(arrived.values()) == list(enumerate(numbers, 1)),
    }


class _FlakyReceiver(HTTPServer):
    """It answers 503 to some requests, and takes others but hangs up before it answers."""

    def __init__(self) -> None:
        rng = random.Random(1)
        self.events = events = list[dict[str, Any]]()

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                with suppress(OSError, ValueError):  # the device has been killed
                    event = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                    status = rng.choices([200, 503, None], [18, 1, 1])[0]
                    if status != 503:
                        events.append(event)
                    if status:
                        self.send_response_only(status)
                        self.end_headers()

        super().__init__((LOOPBACK, 0), Handler)


def memory(frames: int = 100_000) -> dict[str, Any]:
    """Run on a long video with a new number in every tenth frame, and watch `health`."""
    with bench() as lab:
        video = cv2.VideoWriter(
            str(lab.home / "long.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 25, (240, 64), False
        )
        for at in range(frames):
            video.write(_frame(str(200_000 + at // 10)))
        video.release()
        config = lab.config("kind = 'video'\npath = 'long.avi'", "health_interval = 0.2")
        peak_mib("run", config)
        warm = [report["memory_mib"] for report in lab.health if report["frames"] >= frames / 10]
        growth = round(max(warm) - warm[0], 1)
        return {"frames": frames, "warm_mib": warm[0], "growth_mib": growth, "passed": growth < 2}


def backlog(readings: int = 100_000) -> dict[str, Any]:
    """Drain a full outbox, and compare the peak memory with that of draining an empty one."""
    with bench() as lab:
        config = lab.config("kind = 'folder'\npath = '.'")
        idle = peak_mib("run", config)
        outbox = Outbox(lab.home / "state")
        outbox.put(_messages("soak", readings), {})
        outbox.close()
        started = time.monotonic()
        peak = peak_mib("run", config)
        seconds, extra = round(time.monotonic() - started), round(peak - idle, 1)
        in_order = all(
            r["seq"] == seq for seq, r in zip(range(1, readings + 1), lab.readings(), strict=False)
        )
        return {
            "readings": readings,
            "seconds": seconds,
            "extra_mib": extra,
            "in_order": in_order,
            "passed": in_order and extra < 8,
        }


def fleet(devices: int = 200, each: int = 20) -> dict[str, Any]:
    """Every device loses the broker at once, reads on, and has to come back by itself."""
    names, context = [f"device-{n}" for n in range(devices)], multiprocessing.get_context("spawn")
    squads = [names[at : at + SQUAD] for at in range(0, devices, SQUAD)]
    cue = context.Barrier(len(squads) + 1, timeout=10 * PATIENCE)
    with bench() as lab, ExitStack() as cleanup:
        for squad in squads:
            worker = context.Process(
                target=_squad, args=(squad, each, lab.home, lab.broker.port, cue)
            )
            worker.start()
            cleanup.callback(worker.join)
            cleanup.callback(worker.kill)
        arrivals = lab.readings()
        seen: dict[str, list[int]] = {next(arrivals)["device"]: [1] for _ in names}
        lab.broker.stop()
        cue.wait()
        cue.wait()
        lab.start_broker()
        started = time.monotonic()
        for _, reading in zip(range(devices * each), arrivals, strict=False):
            seen[reading["device"]].append(reading["seq"])
        complete = all(seqs == list(range(1, each + 2)) for seqs in seen.values())
        return {
            "devices": len(seen),
            "seconds": round(time.monotonic() - started, 1),
            "passed": complete,
        }


def _squad(names: list[str], each: int, home: Path, port: int, cue: Barrier) -> None:
    """Devices without cameras: each has its own outbox and publisher. They run until killed."""
    logging.disable()
    members = []
    for name in names:
        outbox = Outbox(home / name)
        outbox.put(_messages(name, 1), {})
        publisher = Publisher(MqttSettings(port=port), Presence(name), outbox)
        publisher.start()
        members.append((name, outbox, publisher))
    cue.wait()  # the broker is down
    for name, outbox, publisher in members:
        outbox.put(_messages(name, 1 + each)[1:], {})
        publisher.wake()
    cue.wait()
    time.sleep(10 * PATIENCE)


def _frame(number: str) -> Any:
    frame = np.full((64, 240), 220, np.uint8)
    for place, digit in enumerate(number):
        cv2.putText(
            frame, digit, (22 + 33 * place, 46), cv2.FONT_HERSHEY_DUPLEX, 1.3, (30,), 2, cv2.LINE_AA
        )
    return frame


def _messages(device: str, count: int) -> list[Message]:
    topics = Topics("edge-ocr", device)
    return [topics.event("main", _READING, time.time(), seq) for seq in range(1, count + 1)]


TRIALS: dict[str, Callable[[], dict[str, Any]]] = {
    t.__name__: t for t in (kills, webhook, memory, backlog, fleet)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(TRIALS))
    only = parser.parse_args().only
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in [only] if only else TRIALS:
        print(name, result := TRIALS[name](), flush=True)
        if not result["passed"]:
            sys.exit(1)


if __name__ == "__main__":
    main()
