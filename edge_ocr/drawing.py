"""Pictures for people: what a reader saw, and contact sheets."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from edge_ocr.arrays import Grey
from edge_ocr.files import write_atomically
from edge_ocr.reading import Box, Reading
from edge_ocr.scripts import to_ascii
from edge_ocr.vision.resample import resized

Colour: TypeAlias = NDArray[Any]
"""(height, width, 3) uint8, in OpenCV's blue, green, red order."""

GREEN, AMBER, BLUE, BLACK, WHITE = (
    (60, 150, 20),
    (0, 120, 230),
    (200, 120, 40),
    (0,) * 3,
    (255,) * 3,
)
WIDTHS = (640, 1600)
"""An annotated picture is scaled into this range, so that its labels are legible."""
LINE = 18
SHEET_WIDTH = 1400


def annotated(picture: Grey, reading: Reading, region: Box | None = None) -> Colour:
    """`picture` with a labelled box round each glyph, and the verdict beneath."""
    longest = max(picture.shape)
    scale = min(max(longest, WIDTHS[0]), WIDTHS[1]) / longest
    canvas = cv2.cvtColor(resized(picture, scale, scale), cv2.COLOR_GRAY2BGR)
    if region is not None:
        _outline(canvas, region, scale, BLUE)
    for glyph in reading.glyphs:
        colour = GREEN if reading.accepted or glyph.confidence > 0.95 else AMBER
        if reading.profile == "text":  # there is no room for labels, and each doubt matters
            _outline(canvas, glyph.box, scale, GREEN if glyph.confidence > 0.9 else AMBER, 1)
            continue
        x, y = _outline(canvas, glyph.box, scale, colour)
        label = to_ascii(glyph.char) if glyph.position is None else f"{glyph.position:.1f}"
        y = max(y - LINE, 0)
        cv2.rectangle(canvas, (x, y), (x + 10 * len(label) + 4, y + LINE), colour, -1)
        write(canvas, label, x + 2, y, WHITE)
    extra = max(0, WIDTHS[0] - canvas.shape[1])
    canvas = cv2.copyMakeBorder(canvas, 0, 2 * LINE + 6, 0, extra, cv2.BORDER_CONSTANT, value=WHITE)
    text = f"{len(reading.glyphs)} characters" if reading.profile == "text" else reading.text
    verdict = f"{reading.status} {text} {reading.script or ''} {reading.confidence:.3f}"
    write(canvas, verdict, 4, len(canvas) - 2 * LINE - 4, GREEN if reading.accepted else AMBER)
    write(canvas, reading.reason or "", 4, len(canvas) - LINE - 4, BLACK)
    return canvas


def contact_sheet(
    pictures: Sequence[Grey], captions: Sequence[str], cell: tuple[int, int]
) -> Colour:
    """A grid of pictures, each fitted to a `cell` of (width, height), over its caption."""
    width, height = cell
    columns = min(SHEET_WIDTH // width, len(pictures))
    pitch = height + LINE + 4
    sheet = np.full((-(-len(pictures) // columns) * pitch, columns * width, 3), 235, np.uint8)
    for index, (picture, caption) in enumerate(zip(pictures, captions, strict=True)):
        y, x = index // columns * pitch, index % columns * width
        scale = min((width - 4) / picture.shape[1], height / picture.shape[0])
        small = resized(picture, scale, scale)
        sheet[y : y + small.shape[0], x : x + small.shape[1]] = small[:, :, None]
        write(sheet[:, x : x + width - 4], caption, 0, y + height, BLACK)
    return sheet


def save_png(picture: Colour, path: Path) -> None:
    write_atomically(path, cv2.imencode(".png", picture)[1].tobytes())


def _outline(
    canvas: Colour, box: Box, scale: float, colour: Sequence[int], thickness: int = 2
) -> tuple[int, int]:
    x, y, right, bottom = (round(side * scale) for side in (box.x, box.y, box.right, box.bottom))
    cv2.rectangle(canvas, (x, y), (right, bottom), colour, thickness)
    return x, y


def write(canvas: Colour, text: str, x: int, y: int, colour: Sequence[int]) -> None:
    plain = (
        to_ascii(text).replace("\n", " ").encode("ascii", "replace").decode()
    )  # all that OpenCV's font has
    cv2.putText(canvas, plain, (x, y + LINE - 4), cv2.FONT_HERSHEY_SIMPLEX, 0.48, colour, 1, 16)
