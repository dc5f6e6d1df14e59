"""Draw the photos on which the README shows `edge-ocr learn`.

They are of a make of meter whose numerals are broken by the bridges of a stencil, behind a
scratched glass. No shipped model has learned from anything like it.
"""

import argparse
import csv
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Grey, Ink
from edge_ocr.matching.places import wheel_positions
from edge_ocr.synthetic.camera import Shot, photograph
from edge_ocr.synthetic.counters import Build, drum_counter
from edge_ocr.synthetic.stencils import stencil_face

FOLDER = Path(__file__).parent.parent / "edge_ocr" / "demo" / "stencil"
LABELLED = 18
WHEELS = 5


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rng = np.random.default_rng(7)
    face = stencil_face(rng)
    numerals = [_bridged(face[digit]) for digit in "0123456789"]
    values = rng.integers(10**WHEELS, size=LABELLED + 1).tolist()
    names = [*(f"{number:02}.jpg" for number in range(1, LABELLED + 1)), "new.jpg"]
    FOLDER.mkdir(exist_ok=True)
    for name, value in zip(names, values, strict=True):
        picture = _photo(numerals, value, rng)
        cv2.imwrite(str(FOLDER / name), picture, [cv2.IMWRITE_JPEG_QUALITY, 70])
    with (FOLDER / "labels.csv").open("w", newline="") as file:
        rows = zip(names[:LABELLED], values, strict=False)
        csv.writer(file, lineterminator="\n").writerows([("file", "text"), *rows])
    print(f"new.jpg, which has no label, shows {values[-1]:0{WHEELS}}")


def _bridged(numeral: Ink) -> Ink:
    """With a gap down its middle, and one across it."""
    height, width = numeral.shape
    bridged = numeral.copy()
    if numeral.any(axis=0).mean() > 0.7:  # nothing would be left of a 1
        bridged[:, width // 2 - 4 : width // 2 + 4] = 0
    bridged[height // 4 - 3 : height // 4 + 3] = 0
    return bridged


def _photo(numerals: list[Ink], value: int, rng: Generator) -> Grey:
    build = Build(height=36, pitch=1.1)
    counter = drum_counter(
        numerals, wheel_positions(value, WHEELS), build, np.random.default_rng(3)
    )
    scene = cv2.copyMakeBorder(counter.picture, 30, 30, 10, 10, cv2.BORDER_REPLICATE)
    height, width = scene.shape
    for _ in range(3):
        start, end = (rng.random((2, 2)) * (width, height)).astype(int).tolist()
        cv2.line(scene, start, end, int(rng.integers(120, 220)), 1, cv2.LINE_AA)
    return photograph(scene, Shot(degrees=rng.uniform(-4, 4), scale=rng.uniform(0.8, 1)), rng)


if __name__ == "__main__":
    main()
