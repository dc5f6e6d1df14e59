"""A gate with an entry and an exit: `python -m tools.bench.camera_trials DATA`.

Each camera is an HTTP server on loopback that gives colour JPEGs of 1280 x 720. Every frame
differs from the last, so every frame is read, which is the worst case for the frame rate.
Where `ffmpeg` is installed, the same pictures are also streamed as H.264, at 10 frames a second.
"""

import argparse
import itertools
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from edge_ocr.demo.broker import LOOPBACK, free_port
from edge_ocr.demo.subscriber import subscription
from edge_ocr.heap import memory_mib
from tools.bench.installed import colour_frames
from tools.bench.rig import print_table, toml_keys
from tools.mosquitto import Mosquitto

SECONDS = 20
FRAMES_OF_A_VEHICLE = 8
SCREEN = ("gate?reader=entry", "gate/live.jpg?reader=entry", "gate/log?reader=entry")
"""What a guard's screen keeps asking for."""


class Trial(NamedTuple):
    title: str
    lanes: tuple[str, ...] = ("entry", "exit")
    interval: float = 0.0
    is_exit_stalled: bool = False
    has_screen: bool = False
    has_webhook: bool = False
    is_h264: bool = False


TRIALS = (
    Trial("One camera", lanes=("entry",)),
    Trial("Two cameras"),
    Trial("Two, of which the exit is stalled", is_exit_stalled=True),
    Trial("Two, with `interval = 0.2`", interval=0.2),
    Trial("The same, with the guard's screen open", interval=0.2, has_screen=True),
    Trial("And a webhook with photos", interval=0.2, has_screen=True, has_webhook=True),
    Trial("Two H.264 streams, with `interval = 0.2`", interval=0.2, is_h264=True),
    Trial("The same, with the guard's screen open", interval=0.2, has_screen=True, is_h264=True),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    text = "the Python that runs the device, such as an installed service's"
    parser.add_argument("--python", default=sys.executable, help=text)
    arguments = parser.parse_args()
    jpegs = [
        cv2.imencode(".jpg", np.roll(frame, 6 * step, axis=1))[1].tobytes()
        for frame in colour_frames(arguments.data / "field-plates")
        for step in range(FRAMES_OF_A_VEHICLE)
    ]
    headings = ["Gate", "Peak MiB", "Entry, frames a second", "Exit", "CPU ms a frame"]
    trials = [trial for trial in TRIALS if not trial.is_h264 or shutil.which("ffmpeg")]
    print_table(headings, (_row(trial, jpegs, arguments.python) for trial in trials))


def _row(trial: Trial, jpegs: Sequence[bytes], python: str) -> list[str]:
    with tempfile.TemporaryDirectory() as name, ExitStack() as cleanup:
        home = Path(name)
        broker = Mosquitto(home, free_port())
        broker.start()
        cleanup.callback(broker.stop)
        reports = cleanup.enter_context(subscription(broker.port, "+/+/health"))
        ports = {
            lane: cleanup.enter_context(_stream(jpegs, home) if trial.is_h264 else _server(jpegs))
            for lane in trial.lanes
        }
        if trial.is_exit_stalled:
            silent = cleanup.enter_context(socket.create_server((LOOPBACK, 0)))
            ports["exit"] = silent.getsockname()[1]
        page = free_port()
        config = _configured(home, trial, ports, broker.port, page)
        command = [python, "-m", "edge_ocr", "run", str(config)]
        device = cleanup.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        cleanup.callback(device.terminate)

        def sample() -> tuple[float, float, dict[str, Any]]:
            """By the next report that comes once the entry gives frames."""
            while not reports.empty():
                reports.get()
            cameras: dict[str, Any] = {}
            while not (cameras and cameras["entry"]["frames"]):
                cameras = json.loads(reports.get(timeout=60).payload)["cameras"]
            return time.monotonic(), _cpu_seconds(device.pid), cameras

        began, cpu_before, before = sample()
        while time.monotonic() < began + SECONDS:
            for route in SCREEN if trial.has_screen else ():
                with suppress(OSError):
                    _DIRECT.open(f"http://{LOOPBACK}:{page}/api/{route}").read()
            time.sleep(0.5)
        ended, cpu_after, after = sample()
        peak = memory_mib("VmHWM", device.pid)
    frames = {lane: after[lane]["frames"] - before[lane]["frames"] for lane in trial.lanes}
    rates = {lane: f"{count / (ended - began):.1f}" for lane, count in frames.items()}
    cost = 1000 * (cpu_after - cpu_before) / sum(frames.values())
    return [trial.title, f"{peak:.1f}", rates["entry"], rates.get("exit", ""), f"{cost:.0f}"]


def _configured(home: Path, trial: Trial, ports: dict[str, int], broker: int, page: int) -> Path:
    (home / "allowed.csv").write_text("plate\n" + "".join(f"KA01AB{n:04}\n" for n in range(1, 501)))
    text = f"[device]\nid = 'bench'\n[mqtt]\nport = {broker}\nhealth_interval = 0.5\n"
    for lane, port in ports.items():
        address = f"{'tcp' if trial.is_h264 else 'http'}://{LOOPBACK}:{port}/"
        source = {"name": lane, "kind": "video", "path": address, "interval": trial.interval}
        reader = {"name": lane, "source": lane, "profile": "plate", "allow_list": "allowed.csv"}
        text += f"[[source]]\n{toml_keys(source)}[[reader]]\n{toml_keys(reader)}"
    if trial.has_screen:
        text += f"[web]\nport = {page}\n"
    if trial.has_webhook:
        text += f"[[webhook]]\nurl = 'http://{LOOPBACK}:{ports['entry']}/'\nphoto = true\n"
    (home / "device.toml").write_text(text)
    return home / "device.toml"


@contextmanager
def _server(jpegs: Sequence[bytes]) -> Iterator[int]:
    """A camera that shows these pictures in turn, and takes any POST. Gives its port."""
    pictures = itertools.cycle(jpegs)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            jpeg = next(pictures)
            self.send_response(200)
            self.send_header("Content-Type", "image/jpeg")
            self.send_header("Content-Length", str(len(jpeg)))
            self.end_headers()
            self.wfile.write(jpeg)

        def do_POST(self) -> None:
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_: Any) -> None:
            pass

    with ThreadingHTTPServer((LOOPBACK, 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.server_port
        server.shutdown()


@contextmanager
def _stream(jpegs: Sequence[bytes], home: Path) -> Iterator[int]:
    """A camera that streams these pictures round and round over TCP. Gives its port."""
    video = home / "lane.ts"
    if not video.exists():
        encode = "ffmpeg -v error -f mjpeg -framerate 10 -i - -c:v libx264 -pix_fmt yuv420p"
        encode += f" -preset veryfast -bf 0 -g 20 {video}"
        subprocess.run(encode.split(), input=b"".join(jpegs), check=True)
    port = free_port()
    serve = f"ffmpeg -v quiet -nostdin -re -stream_loop -1 -i {video} -c copy -f mpegts"
    with subprocess.Popen([*serve.split(), f"tcp://{LOOPBACK}:{port}?listen"]) as camera:
        try:
            yield port
        finally:
            camera.kill()


def _cpu_seconds(process: int) -> float:
    user, system = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))

if __name__ == "__main__":
    main()
