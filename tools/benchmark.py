"""Measure accuracy, time and memory, as docs/benchmarks.md reports them."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles
from typing import Any

import cv2

from edge_ocr.demo.broker import free_port
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.sources.images import images_in, load_image
from edge_ocr.training.evaluate import Outcome, Score, image_outcomes, pack_outcomes
from edge_ocr.training.labels import labelled_images
from tools.mosquitto import Mosquitto

PACKS: dict[str, dict[str, Any]] = {
    "mnist-test": {"script": "latin"},
    "kannada-test": {"script": "kannada"},
    "kannada-mnist-test": {"script": "kannada"},
    "dig-mnist": {"script": "kannada"},
    "devanagari-test": {"script": "devanagari"},
}
FOLDERS: list[tuple[str, dict[str, Any]]] = [
    ("printed-kannada", {"profile": "digits"}),
    ("no-reading", {"profile": "digits"}),
    ("meter-digits", {"profile": "meter", "digits": 1}),
    ("meter-sequence", {"profile": "meter", "digits": 6}),
    ("meter-lcd", {"profile": "meter", "decimals": 2}),
    ("meter-lcd", {"profile": "meter"}),
    ("no-reading", {"profile": "meter"}),
    ("pin-kannada", {"profile": "pin"}),
    ("pin-latin", {"profile": "pin"}),
    ("no-reading", {"profile": "pin"}),
    ("plates", {"profile": "plate"}),
    ("plates-kannada", {"profile": "plate"}),
    ("no-reading", {"profile": "plate"}),
]
FRAME = (1280, 720)

_PEAK_MEMORY = """
import sys
from edge_ocr.cli.main import main
main(["run", sys.argv[1]])
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def scores(outcomes: list[Outcome]) -> str:
    score = Score.of(outcomes)
    return (
        f"{score.count} | {score.right:.2%} | {score.accepted:.1%} | {score.wrong_of_accepted:.2%}"
    )


def milliseconds(folder: Path, reader: Reader) -> str:
    """The median and the 95th percentile, from a decoded picture to its reading."""
    times = []
    for path in images_in(folder):
        picture = load_image(path)
        started = time.perf_counter()
        reader.read(picture)
        times.append(1000 * (time.perf_counter() - started))
    return f"{median(times):.1f} | {quantiles(times, n=20)[-1]:.1f}"


def peak_mib(folder: Path, options: dict[str, Any]) -> float:
    """Of `edge-ocr run` with a real broker, on the folder's pictures in 1280 x 720 frames."""
    with tempfile.TemporaryDirectory() as name:
        home, port = Path(name), free_port()
        for path in images_in(folder)[:100]:
            part = load_image(path)[: FRAME[1], : FRAME[0]]
            down, across = FRAME[1] - part.shape[0], FRAME[0] - part.shape[1]
            frame = cv2.copyMakeBorder(part, 0, down, 0, across, cv2.BORDER_REPLICATE)
            cv2.imwrite(str(home / f"{path.stem}.jpg"), frame)
        keys = "\n".join(f"{key} = {value!r}" for key, value in options.items())
        (home / "device.toml").write_text(
            f"[device]\nid = 'bench'\n[source]\nkind = 'folder'\npath = '.'\n"
            f"[[reader]]\nconfirm = 1\n{keys}\n[mqtt]\nport = {port}\n"
        )
        broker = Mosquitto(home, port)
        broker.start()
        try:
            command = [sys.executable, "-c", _PEAK_MEMORY, str(home / "device.toml")]
            return int(subprocess.run(command, capture_output=True, check=True).stdout) / 1024
        finally:
            broker.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of labelled sets")
    parser.add_argument("--only", default="", help="only the sets with this in their name")
    arguments = parser.parse_args()
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        parser.error("set OPENBLAS_NUM_THREADS=1, so that the times are for one thread")
    cv2.setNumThreads(1)
    print("| Set | Options | Count | Right | Accepted | Wrong of accepted | ms | ms, 95% | MiB |")
    for name, options in PACKS.items():
        if arguments.only in name:
            pack = arguments.data / "glyphs" / f"{name}.npz"
            outcomes = pack_outcomes(pack, Reader(Options(**options)))
            print(f"| {name} | {options} | {scores(outcomes)} |")
    for name, options in FOLDERS:
        if arguments.only in name:
            folder, reader = arguments.data / name, Reader(Options(**options))
            accuracy = scores(image_outcomes(labelled_images(folder), reader, 1))
            cost = f"{milliseconds(folder, reader)} | {peak_mib(folder, options):.1f}"
            print(f"| {name} | {options} | {accuracy} | {cost} |", flush=True)


if __name__ == "__main__":
    main()
