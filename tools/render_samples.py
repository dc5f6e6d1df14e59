"""Render the demo's frames and the tests' glyphs, so that neither needs a font installed."""

import shutil
import string
from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Grey
from edge_ocr.scripts import NUMERALS
from edge_ocr.training.camera import Shot, on_paper, photograph
from edge_ocr.training.fonts import SIZE, Face
from tools.typefaces import installed

ROOT = Path(__file__).parent.parent

TEST_FACES = {
    "sans": ("LiberationSans-Regular.ttf", string.ascii_letters + string.digits + ".,:-"),
    "serif": ("LiberationSerif-Regular.ttf", string.digits + "."),
    "hand": ("ComicNeue-Italic.otf", string.digits + "."),
    "kannada": ("NotoSansKannada-Regular.ttf", NUMERALS["kannada"] + ".-"),
    "devanagari": ("NotoSansDevanagari-Regular.ttf", NUMERALS["devanagari"] + "."),
}


def face(file: str) -> Face:
    return installed({"fonts-noto-core fonts-liberation fonts-comic-neue": file})[0]


def write_test_glyphs() -> None:
    """A glyph pack in which every glyph stands on the same baseline."""
    entries = [
        (face(file).on_baseline(char)[SIZE : 2 * SIZE + 24, SIZE - 8 : 2 * SIZE + 16], char, name)
        for name, (file, characters) in TEST_FACES.items()
        for char in characters
    ]
    images, labels, groups = map(np.array, zip(*entries, strict=True))
    np.savez_compressed(ROOT / "tests/glyphs.npz", images=~images, labels=labels, groups=groups)


def digits_frames(rng: Generator) -> Iterator[Grey]:
    kannada, latin = face("NotoSansKannada-Regular.ttf"), face("LiberationSans-Bold.ttf")
    smudged = on_paper(latin.line("73186"), 60)
    cv2.ellipse(smudged, (smudged.shape[1] // 2 - 6, 92), (22, 17), 30, 0, 360, (50,), -1)
    scenes = [
        (on_paper(kannada.line("೪೦೨೭೯"), 60), 3, 6),
        (on_paper(np.zeros((50, 200), np.uint8), 60), 2, 0),
        (on_paper(latin.line("1250.75"), 60, paper=40, pen=230), 2, -10),
        (smudged, 1, 2),
    ]
    for scene, frames, degrees in scenes:
        for _ in range(frames):
            yield photograph(scene, Shot(degrees + rng.normal(0, 0.5), 0.8, 0.35), rng)


DEMOS: dict[str, Callable[[Generator], Iterator[Grey]]] = {"digits": digits_frames}


def main() -> None:
    write_test_glyphs()
    for name, frames in DEMOS.items():
        folder = ROOT / "edge_ocr/demo" / name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for number, frame in enumerate(frames(np.random.default_rng(0)), 1):
            cv2.imwrite(str(folder / f"{number:02}.jpg"), frame, [cv2.IMWRITE_JPEG_QUALITY, 75])


if __name__ == "__main__":
    main()
