"""Show how a reading came about, in a few lines and one picture: `edge-ocr read --explain`."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.drawing import AMBER, BLACK, BLUE, GREEN, LINE, WHITE, Colour, annotated, write
from edge_ocr.matching.keywords import ABROAD, ADDRESSEE, PHONE, PIN_LABEL, SENDER
from edge_ocr.matching.line import Mark
from edge_ocr.matching.signs import BLOT, FOREIGN, GAP, LETTER, TURNED
from edge_ocr.readers.trace import Matched, Searched, Step, Viewed, Weighed
from edge_ocr.reading import Box, Reading
from edge_ocr.scripts import to_ascii
from edge_ocr.vision.quads import tilted
from edge_ocr.vision.resample import resized

WIDTH = 1200
THUMBNAIL = 380
"""The longer side of a view's picture, in pixels."""
STRIP_ZOOM = 1.5
MOST_STRIPS = 24
"""The most that are shown for one view."""
WORTH_NAMING = 0.3
"""A measurement that costs less than this, in log odds, is left out."""

KEY = "In a strip, ~ is a letter, # a blot or a cover, and ^ is upside down."
PROFILE_KEYS = {
    "meter": " A wheel at 3.5 is halfway from 3 to 4.",
    "pin": " The letters of To are t, From f, PIN p, Phone n, and a country c.",
}
_SYMBOLS = {LETTER: "~", BLOT: "#", TURNED: "^", FOREIGN: "?"}
_SYMBOLS |= {ADDRESSEE: "t", SENDER: "f", PIN_LABEL: "p", PHONE: "n", ABROAD: "c"}


class _View(NamedTuple):
    """The steps of one view, and its outcome."""

    outcome: Viewed
    searches: list[Searched]
    strips: list[Matched]
    verdicts: list[Weighed]


def explanation(reading: Reading, steps: Sequence[Step]) -> str:
    """Where it looked, what it read in each strip, and what counted against the reading."""
    lines = [f"{reading.source}: {_outcome(reading)}"]
    for number, view in enumerate(_views(steps), 1):
        lines.append(f"View {number}, {view.outcome.title}: {_outcome(view.outcome.reading)}")
        for search in view.searches:
            lines.append(f"  Rows that the finder saw: {len(search.rows)}")
        lines += (f"  {_described(strip)}" for strip in view.strips[:MOST_STRIPS])
        lines += (f"  {_against(verdict)}" for verdict in view.verdicts)
    if steps and isinstance(steps[-1], Weighed):
        lines.append(f"All the views together. {_against(steps[-1])}")
    return "\n".join([*lines, _key_for(reading), ""])


def illustration(
    picture: Grey, reading: Reading, steps: Sequence[Step], region: Box | None = None
) -> Colour:
    """The annotated picture, and under it each view with its rows and its strips."""
    whole = annotated(picture, reading, region)
    scale = min(1, WIDTH / whole.shape[1])
    parts = [cv2.resize(whole, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)]
    for number, view in enumerate(_views(steps), 1):
        seen = view.outcome.reading
        heading = f"View {number}, {view.outcome.title}: {_outcome(seen)}"
        parts.append(_caption(heading, GREEN if seen.accepted else AMBER))
        strips = _stacked([_drawn_strip(strip) for strip in view.strips[:MOST_STRIPS]])
        parts.append(_side_by_side(_stacked([*map(_drawn_search, view.searches)]), strips))
        parts += (_caption(_against(verdict), BLACK) for verdict in view.verdicts)
    return _stacked([*parts, _caption(_key_for(reading), BLACK)])


def _key_for(reading: Reading) -> str:
    return KEY + PROFILE_KEYS.get(reading.profile, "")


def _views(steps: Sequence[Step]) -> Iterator[_View]:
    earlier: list[Step] = []
    for step in steps:
        if isinstance(step, Viewed):
            searches = [one for one in earlier if isinstance(one, Searched)]
            strips = [one for one in earlier if isinstance(one, Matched)]
            verdicts = [one for one in earlier if isinstance(one, Weighed)]
            yield _View(step, searches, strips, verdicts)
            earlier = []
        else:
            earlier.append(step)


def _outcome(reading: Reading) -> str:
    text = f" {reading.text.splitlines()[0]} at {reading.confidence:.2f}" if reading.text else ""
    return f"{reading.status}{text}" + (f", because {reading.reason}" if reading.reason else "")


def _described(strip: Matched) -> str:
    signs = " ".join(_symbol(mark) for mark in strip.marks if mark.sign != GAP)
    return f"{'Cut again' if strip.is_second_cut else 'Strip'}: {signs or 'nothing'}"


def _symbol(mark: Mark) -> str:
    return _SYMBOLS.get(mark.sign, mark.sign.strip("[]"))


def _against(verdict: Weighed) -> str:
    costs = [f"{name} {cost:.1f}" for name, cost in verdict.costs.items() if cost > WORTH_NAMING]
    return f"Against {verdict.text or 'it'}, in log odds: {', '.join(costs) or 'nothing'}"


def _drawn_search(search: Searched) -> Colour:
    scale = THUMBNAIL / max(search.picture.shape)
    canvas = cv2.cvtColor(resized(search.picture, scale, scale), cv2.COLOR_GRAY2BGR)
    for row in (row.scaled(scale) for row in search.rows):
        corners = tilted(np.array([row.x, row.y]), row.length, row.height, row.angle)
        cv2.polylines(canvas, [np.rint(corners).astype(np.int32)], True, BLUE, 1, cv2.LINE_AA)
    return canvas


def _drawn_strip(matched: Matched) -> Colour:
    """With what was read under each mark: green if it is sure, and amber if not."""
    zoom = min(STRIP_ZOOM, (WIDTH - THUMBNAIL) / matched.strip.shape[1])
    canvas = cv2.cvtColor(resized(matched.strip, zoom, zoom), cv2.COLOR_GRAY2BGR)
    top = len(canvas)
    canvas = cv2.copyMakeBorder(canvas, 0, LINE + 2, 0, 0, cv2.BORDER_CONSTANT, value=WHITE)
    for mark in (mark for mark in matched.marks if mark.sign != GAP):
        is_wheel = len(mark.sign) == len("0.0") and mark.sign[1] == "."
        label = str(math.floor(float(mark.sign) + 0.5) % 10) if is_wheel else _symbol(mark)
        is_sure = (mark.numeral_chance if is_wheel else mark.chances.max()) > 0.9
        write(canvas, to_ascii(label), round(zoom * mark.left), top, GREEN if is_sure else AMBER)
    return canvas


def _caption(text: str, colour: Sequence[int]) -> Colour:
    canvas = np.full((LINE + 8, WIDTH, 3), 255, np.uint8)
    write(canvas, text, 4, 4, colour)
    return canvas


def _stacked(parts: Sequence[Colour]) -> Colour:
    if not parts:
        return np.full((1, 1, 3), 255, np.uint8)
    width = max(part.shape[1] for part in parts)
    return np.vstack([_padded(part, len(part), width) for part in parts])


def _side_by_side(left: Colour, right: Colour) -> Colour:
    height = max(len(left), len(right))
    return np.hstack([_padded(left, height, THUMBNAIL + 4), _padded(right, height, right.shape[1])])


def _padded(part: Colour, height: int, width: int) -> Colour:
    margins = 0, height - len(part), 0, width - part.shape[1]
    return cv2.copyMakeBorder(part, *margins, cv2.BORDER_CONSTANT, value=WHITE)
