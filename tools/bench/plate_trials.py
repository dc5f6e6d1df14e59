"""Whether a near plate that cannot be read still holds back a far one."""

from collections import Counter
from pathlib import Path

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Box
from edge_ocr.sources.images import load_image
from edge_ocr.training.labels import Labelled, labelled_images
from edge_ocr.vision.resample import resized
from tools.bench.rig import HEIGHT, WIDTH, print_table
from tools.synthetic.plate_scenes import SPOILERS

NEAR, FAR = 220, 120
"""The widths of the two plates, in pixels."""
OUTCOMES = ("held back", "near accepted", "far accepted", "wrong")


def spoiled_pairs(data: Path) -> None:
    """Every other gate photo with its plate spoiled, beside another photo that is farther off."""
    photos = [image for image in labelled_images(data / "plates") if image.group == "gate"]
    reader, rng, rows = Reader(Options(profile="plate")), np.random.default_rng(0), []
    for name, spoil in SPOILERS.items():
        counts = Counter[str]()
        for near, far in zip(photos[::2], photos[1::2], strict=True):
            spoiled = spoil(*_centred(near, NEAR), rng)
            reading = reader.read(np.hstack([spoiled, _centred(far, FAR)[0]]))
            named = {far.text: "far accepted", near.text: "near accepted"}
            counts[named.get(reading.text, "wrong") if reading.accepted else "held back"] += 1
        rows.append([name, *(counts[outcome] for outcome in OUTCOMES)])
    print_table(["The near plate", *OUTCOMES], rows)


def _centred(photo: Labelled, plate_width: int) -> tuple[Grey, Box]:
    """Half a frame with the plate in its middle, and the plate's box."""
    x, y, width, height = (int(photo.columns[key]) for key in "xywh")
    zoom = plate_width / width
    middle, tall = (zoom * (x + width / 2), zoom * (y + height / 2)), round(zoom * height)
    picture = resized(load_image(photo.path), zoom, zoom)
    box = Box((WIDTH // 2 - plate_width) // 2, (HEIGHT - tall) // 2, plate_width, tall)
    return cv2.getRectSubPix(picture, (WIDTH // 2, HEIGHT), middle), box
