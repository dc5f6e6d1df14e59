"""Look at the newest frame on the page's behalf, apart from the loop's own readers."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.channels.taught import reader_for
from edge_ocr.config.file import ReaderSettings
from edge_ocr.matching.views import match_of
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Box, Reading
from edge_ocr.vision.quads import box_round
from edge_ocr.vision.visibility import BURNT_SHARE, DARK, SHARP, burnt_share, obscurity, sharpness


def hints(picture: Grey, settings: ReaderSettings) -> dict[str, Any]:
    part = picture[Box.around(settings.regions).slices] if settings.regions else picture
    part = part if part.size else picture
    sharp, burnt = sharpness(part), burnt_share(part)
    return {
        "size": picture.shape[::-1],
        "sharpness": round(sharp, 2),
        "is_sharp": sharp >= SHARP,
        "burnt": round(burnt, 3),
        "is_glaring": burnt > BURNT_SHARE,
        "is_dark": obscurity(picture, suspicious=True) == DARK,
    }


def proposal(picture: Grey, settings: ReaderSettings, state_dir: Path) -> dict[str, Any]:
    """A region round what the profile finds in the whole frame."""
    if settings.profile == "plate":  # the next vehicle will stop somewhere else
        return {"box": None, "found": True}
    height, width = picture.shape
    if settings.profile == "pin":  # the next letter may lie anywhere in the tray
        return {"box": [0, 0, width, height], "found": True}
    regions = ("box", "corners", "wheels", "dials", "marker", "markers")
    nothing: dict[str, Any] = dict.fromkeys((*regions, "counter_clockwise", "reference"))
    anywhere = replace(settings, **nothing)
    if settings.dials:
        anywhere = replace(anywhere, digits=None, decimals=None)
    reading = reader_for(anywhere, state_dir).read(picture)
    dials = {"dials": _dials(picture)} if settings.profile == "meter" else {}
    if not reading.glyphs:
        middle = [width // 8, height // 8, 3 * width // 4, 3 * height // 4]
        return {"box": middle, "found": False, **dials}
    boxes = [glyph.box for glyph in reading.glyphs]
    if settings.profile == "meter" and len(boxes) > 1:
        return {"corners": _corners(boxes), "digits": _places(reading), "found": True, **dials}
    whole, room = Box.around(boxes), 0.15 if settings.profile == "digits" else 0.8
    margin = round(room * max(whole.width, whole.height))
    left, top = max(whole.x - margin, 0), max(whole.y - margin, 0)
    right, bottom = min(whole.right + margin, width), min(whole.bottom + margin, height)
    return {"box": [left, top, right - left, bottom - top], "found": True}


def explanation(reading: Reading, reader: Reader) -> list[dict[str, Any]]:
    if reading.profile == "text":
        return []
    model = reader.models[reader.model_for(reading.script)]
    glyphs = reading.glyphs[: len(reading.glyphs) - reading.details.get("dials", 0)]
    matches = [match_of(model, glyph.picture) for glyph in glyphs]
    return [
        {"char": glyph.char, **match._replace(margin=round(match.margin, 1))._asdict()}
        for glyph, match in zip(glyphs, matches, strict=True)
    ]


def _dials(picture: Grey) -> list[Box]:
    from edge_ocr.readers.meter.dial_search import dials_in  # only a meter needs them
    from edge_ocr.readers.meter.dials import DialReader

    return [box_round(cell, picture.shape) for cell in dials_in(DialReader(None), picture)]


def _places(reading: Reading) -> int | None:
    return None if reading.details.get("display") == "lcd" else len(reading.glyphs)


def _corners(boxes: list[Box]) -> list[list[int]]:
    first, last = (np.array([b.x + b.width / 2, b.y + b.height / 2]) for b in (boxes[0], boxes[-1]))
    step = (last - first) / (len(boxes) - 1)
    down = np.array([-step[1], step[0]]) / np.linalg.norm(step) * boxes[0].height / 2
    left, right = first - step / 2, last + step / 2
    return np.rint([left - down, right - down, right + down, left + down]).astype(int).tolist()
