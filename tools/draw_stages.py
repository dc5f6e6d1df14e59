"""Draw docs/stages.jpg: one rendered frame, as each stage of the `plate` profile sees it."""

import argparse
import math

import cv2
import numpy as np
from cv2.typing import MatLike

from edge_ocr import read
from edge_ocr.arrays import Grey
from edge_ocr.drawing import annotated
from edge_ocr.features.planes import density_planes
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.matching.finder import find_rows
from edge_ocr.readers.plate.lines import Line, LineReader
from edge_ocr.sources.images import load_image
from edge_ocr.vision.row import Row
from tools.bench.rig import DEMO, ROOT

WIDTH, HEIGHT, CAPTION, BORDER = 400, 225, 30, 6
BLUE, BLACK, WHITE = (220, 110, 0), (0, 0, 0), (255, 255, 255)


def planes_panel(frame: Grey) -> MatLike:
    """Hue is the direction in which the edges run, and brightness how much edge there is."""
    planes = density_planes(frame)[:, :, :8]
    hue, strength = planes.argmax(axis=2) * 22, 255 * planes.max(axis=2) / planes.max()
    colours = np.dstack([hue, np.full_like(hue, 200), strength]).astype(np.uint8)
    return cv2.cvtColor(colours, cv2.COLOR_HSV2BGR)


def rows_panel(frame: Grey, rows: list[Row]) -> MatLike:
    panel = cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR)
    for row in rows:
        shape = (row.x, row.y), (row.length, row.height), math.degrees(row.angle)
        corners = np.rint(cv2.boxPoints(shape)).astype(int)
        cv2.polylines(panel, [corners], True, BLUE, 3, cv2.LINE_AA)
        left, top = corners.min(axis=0).tolist()
        _write(panel, row.kind, left, top - 16, 0.9, BLUE)
    return panel


def marks_panel(line: Line) -> MatLike:
    zoom = 3
    strip = cv2.cvtColor(cv2.resize(line.strip, None, fx=zoom, fy=zoom), cv2.COLOR_GRAY2BGR)
    panel = cv2.copyMakeBorder(strip, 0, 60, 0, 0, cv2.BORDER_CONSTANT, value=WHITE)
    for mark in line.characters:
        left, right = round(zoom * mark.left), round(zoom * mark.right)
        cv2.rectangle(panel, (left, 12), (right, len(strip) - 12), BLUE, 2)
        _write(panel, mark.sign, (left + right) // 2 - 12, len(strip) + 44, 1.3, BLUE)
    return panel


def captioned(panel: MatLike, caption: str) -> MatLike:
    zoom = min(WIDTH / panel.shape[1], HEIGHT / len(panel))
    small = cv2.resize(panel, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    card = np.full((CAPTION + HEIGHT + BORDER, WIDTH + 2 * BORDER, 3), 255, np.uint8)
    top, left = CAPTION + (HEIGHT - len(small)) // 2, BORDER + (WIDTH - small.shape[1]) // 2
    card[top : top + len(small), left : left + small.shape[1]] = small
    _write(card, caption, BORDER, CAPTION - 9, 0.55, BLACK)
    return card


def _write(panel: MatLike, text: str, x: int, y: int, size: float, colour: tuple[int, ...]) -> None:
    font, weight = cv2.FONT_HERSHEY_SIMPLEX, round(2 * size)
    cv2.putText(panel, text, (x, y), font, size, colour, weight, cv2.LINE_AA)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    frame = load_image(DEMO / "plate/06.jpg")
    rows = find_rows(frame, shipped_filters("plate-finder"), 1, fill=1)
    line = LineReader().read(frame, [max(rows, key=lambda row: row.chance * row.length)])[0]
    panels = {
        "The frame": cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR),
        "1. Density planes": planes_panel(frame),
        "2. The finder's rows": rows_panel(frame, rows),
        "3. A strip, cut out level": cv2.cvtColor(line.strip, cv2.COLOR_GRAY2BGR),
        "4 and 5. The matchers' marks": marks_panel(line),
        "6. The decoded reading": annotated(frame, read(frame, "plate")),
    }
    cards = [captioned(panel, caption) for caption, panel in panels.items()]
    sheet = np.vstack([np.hstack(cards[:3]), np.hstack(cards[3:])])
    cv2.imwrite(str(ROOT / "docs/stages.jpg"), sheet, [cv2.IMWRITE_JPEG_QUALITY, 88])


if __name__ == "__main__":
    main()
