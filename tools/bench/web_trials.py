"""What the page costs a running device: its memory, a long history, and large uploads."""

import io
import json
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from PIL import Image

from edge_ocr.channels.base import scale_of
from edge_ocr.config.file import ReaderSettings
from edge_ocr.demo.broker import free_port
from edge_ocr.heap import memory_mib
from edge_ocr.storage.history import History, Record
from edge_ocr.storage.outbox import Outbox
from edge_ocr.storage.retention import DAY
from tools.bench.rig import DEMO, print_table, toml_keys
from tools.synthetic.marks import any_mark

METER = {"name": "water", "profile": "meter", "digits": 6}
GATE = {"name": "gate", "profile": "plate"}
SCREENS = {
    "meter": ("face", METER, ["meter", "meter/use?edges=0,1e9,2e9"]),
    "kiosk": ("pin", {"profile": "pin"}, ["kiosk"]),
    "gate": ("plate", GATE, ["gate", "gate/live.jpg", "gate/log", "gate/list"]),
}
"""Each one's demo frames, its reader, and what it keeps asking for."""

A_DAY = 288
"""Entries of each reader in a day: one in five minutes."""

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass(frozen=True)
class _Device:
    pid: int
    port: int

    def ask(self, route: str, body: object = None) -> bytes:
        is_json = not isinstance(body, bytes | None)
        content: Any = json.dumps(body).encode() if is_json else body
        kind = "application/json" if is_json else "application/octet-stream"
        url = f"http://127.0.0.1:{self.port}/api/{route}"
        with _DIRECT.open(urllib.request.Request(url, content, {"Content-Type": kind})) as answer:
            return answer.read()

    def mib(self, kind: str = "VmRSS") -> float:
        return memory_mib(kind, self.pid)


def page(_: Path) -> None:
    """Resident memory without the page, and what its use adds."""
    headings = ["Screen", "No page, MiB", "Screen open", "After setting up", "After a lesson"]
    print_table(headings, (_memory(name) for name in SCREENS))


def long_history(_: Path) -> None:
    """Milliseconds for each thing that a screen asks, with a year of entries and with ten."""
    now = time.time()
    month = ",".join(f"{now - DAY * back:.0f}" for back in range(31, -1, -1))
    a_day = f"from={now - 30 * DAY:.0f}&to={now - 29 * DAY:.0f}"
    routes = {
        "The meter's value": "meter",
        "A month's chart": f"meter/use?edges={month}",
        "A day's export": f"readings.csv?reader=water&{a_day}",
        "The gate's log": "gate/log",
        "A search for a plate": "gate/log?part=7364",
        "A search within a day": f"gate/log?part=KA&{a_day}",
        "The set-up page": "state",
    }
    columns = []
    for years in (1, 10):
        with tempfile.TemporaryDirectory() as home:
            _fill(Path(home, "state"), years)
            size = sum(file.stat().st_size for file in Path(home, "state").iterdir()) / 2**20
            with _running(Path(home), "face", [METER, GATE], interval=10) as device:
                costs = [f"{_milliseconds(device, route):.1f}" for route in routes.values()]
                columns.append([*costs, f"{device.mib():.0f}", f"{size:.0f}"])
    titles = [*routes, "Resident MiB", "The file, MiB"]
    print_table(["ms for", "1 year", "10 years"], zip(titles, *columns, strict=True))


def uploads(_: Path) -> None:
    """One device takes them all in turn, so its peak so far is given."""
    for reader in ({"profile": "plate"}, {"profile": "text"}):
        with tempfile.TemporaryDirectory() as home, _running(Path(home), "plate", [reader]) as one:
            rows = ([title, *_uploaded(one, content)] for title, content in _large_images())
            print_table([reader["profile"], "KB", "Answer", "Peak MiB", "Frames meanwhile"], rows)


@contextmanager
def _running(
    home: Path, frames: str, readers: list[Any], has_page: bool = True, interval: float = 0.2
) -> Iterator[_Device]:
    port, source = free_port(), {"kind": "folder", "path": str(DEMO / frames), "repeat": True}
    tables: list[tuple[str, Mapping[str, Any]]] = [
        ("[device]", {"id": "bench", "history_days": 4000, "history_mib": 4000}),
        ("[source]", {**source, "interval": interval}),
        ("[mqtt]", {"port": free_port()}),
        *(("[[reader]]", reader) for reader in readers),
        *[("[web]", {"port": port})] * has_page,
    ]
    (config := home / "device.toml").write_text("".join(f"{t}\n{toml_keys(k)}" for t, k in tables))
    command = [sys.executable, "-m", "edge_ocr", "run", str(config)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            time.sleep(6)
            yield _Device(process.pid, port)
        finally:
            process.terminate()


def _memory(name: str) -> list[str]:
    frames, reader, routes = SCREENS[name]
    with tempfile.TemporaryDirectory() as home, _running(Path(home), frames, [reader], False) as d:
        plain = d.mib()
    with tempfile.TemporaryDirectory() as home, _running(Path(home), frames, [reader]) as device:
        for route in 40 * routes:
            device.ask(route)
            time.sleep(0.05)
        used = [device.mib()]
        for _ in range(10):
            device.ask("state"), device.ask("frame.jpg"), device.ask("hints")
            device.ask("propose", {}), device.ask("preview", {})
        used.append(device.mib())
        entry = next(
            e for e in json.loads(device.ask("state"))["entries"] if e["status"] == "accepted"
        )
        device.ask("teach", {"number": entry["number"], "text": entry["text"]})
        time.sleep(3)
        used.append(device.mib())
    return [f"`/{name}`", f"{plain:.1f}", *(f"{each - plain:+.1f}" for each in used)]


def _fill(state_dir: Path, years: int) -> None:
    outbox, rng, now = Outbox(state_dir), np.random.default_rng(0), time.time()
    history, scale = History(outbox), scale_of(ReaderSettings(profile="meter", digits=6))
    plates = ["".join(chain(*any_mark("latin", rng))) for _ in range(2000)]
    for step in range(count := 365 * years * A_DAY):
        when, plate = now - (count - step) * DAY / A_DAY, plates[rng.integers(len(plates))]
        rest: Any = 0.99, None, None, None, {}
        water = "water", "meter", when, "accepted", f"{step:06}", float(step)
        history.add(Record(history.next_number(), *water, *rest), scale, 1.0)
        history.add(
            Record(history.next_number(), "gate", "plate", when, "accepted", plate, None, *rest)
        )
        if step % 400 == 0 or step == count - 1:
            outbox.put([], history.state)
    outbox.close()


def _milliseconds(device: _Device, route: str) -> float:
    seconds = []
    for _ in range(30):
        started = time.perf_counter()
        device.ask(route)
        seconds.append(time.perf_counter() - started)
    return 1000 * mean(seconds)


def _large_images() -> Iterator[tuple[str, bytes]]:
    import pillow_heif

    pillow_heif.register_heif_opener()
    photo = Image.open(DEMO / "plate" / "06.jpg")
    kinds: list[tuple[str, str, tuple[int, int], dict[str, Any]]] = [
        ("PNG", "RGB", (8900, 8900), {}),
        ("JPEG", "RGB", (8000, 6000), {}),
        ("JPEG", "RGB", (8000, 6000), {"progressive": True}),
        ("JPEG", "RGB", (4032, 3024), {"progressive": True}),
        ("JPEG", "CMYK", (2700, 2100), {}),
        ("HEIF", "RGB", (4032, 3024), {"enc_params": {"preset": "ultrafast"}}),
        ("PNG", "RGB", (4100, 3100), {}),
        ("PNG", "RGBA", (2700, 2100), {}),
        ("PNG", "L", (4100, 3100), {}),
        ("WEBP", "RGB", (2400, 1900), {}),
        ("AVIF", "RGB", (2400, 1900), {"speed": 10}),
        ("TIFF", "RGB", (2600, 1950), {"compression": "tiff_lzw"}),
        ("GIF", "P", (2700, 2100), {}),
    ]
    for kind, mode, size, more in kinds:
        is_blank = size == (8900, 8900)
        image, file = Image.new(mode, size) if is_blank else photo.resize(size), io.BytesIO()
        image.convert(mode).save(file, kind, **more)
        yield (
            f"{kind}, {mode}, {size[0]} x {size[1]}{', progressive' * ('progressive' in more)}",
            file.getvalue(),
        )


def _uploaded(device: _Device, content: bytes) -> list[object]:
    before = _frames(device)
    try:
        answer = json.loads(device.ask("read", content))["status"]
    except urllib.error.HTTPError as refusal:
        answer = refusal.code
    return [len(content) // 1000, answer, f"{device.mib('VmHWM'):.0f}", _frames(device) - before]


def _frames(device: _Device) -> int:
    return json.loads(device.ask("state"))["status"]["frames"]
