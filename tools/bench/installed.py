"""The memory of the service as install.sh sets it up: `python -m tools.bench.installed DATA`.

It needs Debian's python3-venv, python3-numpy and libopenblas0-pthread, and installs this checkout
under build/installed. Each device reads colour frames of 1280 x 720, and publishes to Mosquitto.
"""

import argparse
import os
import re
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

import cv2

from edge_ocr.demo.broker import free_port
from edge_ocr.heap import memory_mib
from edge_ocr.sources.images import images_in
from tools.bench.rig import DEMO, HEIGHT, ROOT, WIDTH, configured, print_table
from tools.mosquitto import Mosquitto

FRAMES = 12
LIMITS = 75, 90
"""MiB, for the loop alone and with a screen open."""


class Scene(NamedTuple):
    reader: Mapping[str, Any]
    pictures: Path
    screen: Sequence[str]
    """What its screen keeps asking for. A profile with no screen of its own has the Watch tab."""


def scenes(data: Path) -> list[Scene]:
    gate = ["gate", "gate/live.jpg", "gate/log", "gate/list"]
    return [
        Scene({"profile": "meter"}, data / "real-meters", ["meter", "meter/use?edges=0,1e9,2e9"]),
        Scene({"profile": "pin"}, DEMO / "pin", ["kiosk"]),
        Scene({"profile": "pin", "pin_list": "india-post"}, DEMO / "pin", ["kiosk"]),
        Scene({"profile": "plate"}, data / "field-plates", gate),
        Scene({"profile": "digits"}, data / "printed-kannada", ["state"]),
        Scene({"profile": "text"}, data / "pages", ["state"]),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--root", type=Path, default=ROOT / "build" / "installed")
    parser.add_argument("--only", metavar="PROFILE")
    arguments = parser.parse_args()
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment["DESTDIR"] = str(root := arguments.root.absolute())
    subprocess.run([ROOT / "tools" / "install.sh"], env=environment, check=True)
    chosen = [s for s in scenes(arguments.data) if arguments.only in (None, s.reader["profile"])]
    headings = ["Profile", "Loop, peak MiB", "With a screen open", "Of that, not droppable"]
    print_table(headings, (_row(root, scene) for scene in chosen))


def _row(root: Path, scene: Scene) -> list[str]:
    (alone, _), (shown, held) = _measured(root, scene, ()), _measured(root, scene, scene.screen)
    peaks = zip((alone, shown), LIMITS, strict=True)
    cells = [f"{peak:.1f}{' (over)' * (peak > limit)}" for peak, limit in peaks]
    return [", ".join(scene.reader.values()), *cells, f"{held:.1f}"]


def _measured(root: Path, scene: Scene, routes: Sequence[str]) -> tuple[float, float]:
    """The peak of resident memory, and of that which the kernel cannot drop."""
    with tempfile.TemporaryDirectory() as name, ExitStack() as cleanup:
        home, port, page = Path(name), free_port(), free_port()
        for number, frame in enumerate(colour_frames(scene.pictures)):
            for again in range(3):  # a reading waits for frames that agree
                cv2.imwrite(str(home / f"{number:02}-{again}.jpg"), frame)
        (broker := Mosquitto(home, port)).start()
        cleanup.callback(broker.stop)
        source = {"kind": "folder", "path": ".", "interval": 0.05}
        config = configured(
            home, port, scene.reader, f"[web]\nport = {page}" * bool(routes), source
        )
        command = [f"{root}/opt/edge-ocr/bin/edge-ocr", "run", str(config)]
        process = subprocess.Popen(command, env=_unit_environment(), stderr=subprocess.PIPE)
        peak = held = 0.0
        while process.poll() is None:
            for route in routes:
                with suppress(OSError):  # it is starting or ending
                    _DIRECT.open(f"http://127.0.0.1:{page}/api/{route}").read()
            with suppress(OSError, IndexError):
                peak = memory_mib("VmHWM", process.pid)
                held = max(held, memory_mib("RssAnon", process.pid))
            time.sleep(0.1 if routes else 0.01)
        if process.returncode:
            raise RuntimeError(process.communicate()[1].decode())
        return peak, held


def colour_frames(folder: Path) -> Iterator[Any]:
    paths = images_in(folder / "images" if (folder / "images").is_dir() else folder)
    for path in paths[:: max(1, len(paths) // FRAMES)][:FRAMES]:
        picture: Any = cv2.imread(str(path))
        scale = min(1, WIDTH / picture.shape[1], HEIGHT / picture.shape[0])
        part = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        down, across = HEIGHT - part.shape[0], WIDTH - part.shape[1]
        yield cv2.copyMakeBorder(part, 0, down, 0, across, cv2.BORDER_REPLICATE)


def _unit_environment() -> dict[str, str]:
    """OPENBLAS_CORETYPE is passed on, for processors that an older OpenBLAS does not know."""
    lines = re.findall(r"(?m)^Environment=(.*)", (ROOT / "systemd/edge-ocr.service").read_text())
    own = {key: value for key, value in os.environ.items() if key.startswith("OPENBLAS")}
    return own | dict(re.findall(r"(\w+)=(\S+)", " ".join(lines)))


_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))

if __name__ == "__main__":
    main()
