"""A number plate, with its border, bolts, badge and dirt."""

import string
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey, Ink
from edge_ocr.synthetic.augment import one_of, smooth_noise
from edge_ocr.synthetic.plate_art import TEXT
from edge_ocr.vision.resample import resized
from tools.synthetic.chance import by_weight, log_uniform
from tools.synthetic.marks import (
    Alphabets,
    Group,
    Lettering,
    any_mark,
    brushed,
    coat_of_arms,
    stencilled,
)
from tools.synthetic.writing import Writing, faded, stamp

_Placed = tuple[Writing, float, float, float]
"""A line, the place of its top left corner, and its size."""


@dataclass(frozen=True)
class PlateLine:
    signs: Sequence[str]
    boxes: Floats
    """(signs, 4): left, top, right and bottom."""

    @property
    def height(self) -> float:
        return float((self.boxes[:, 3] - self.boxes[:, 1]).max())

    @property
    def ends(self) -> Floats:
        """(2, 2): where its middle line starts and ends."""
        y = (self.boxes[:, 1].min() + self.boxes[:, 3].max()) / 2
        return np.array([[self.boxes[0, 0], y], [self.boxes[-1, 2], y]])


@dataclass(frozen=True)
class Plate:
    picture: Grey
    """Dark on light."""
    lines: Sequence[PlateLine]
    cover: Grey | None = None
    """Where it is opaque, if it is no rectangle."""


def any_plate(
    alphabets: Alphabets, rng: Generator, two_rows: float = 3.5, mark: list[Group] | None = None
) -> Plate:
    """Plates of one row count 7 against `two_rows`. A `mark` that is given must be in Latin."""
    script = "latin" if mark else by_weight(rng, {"latin": 82, "kannada": 12, "spelled": 6})
    kind = by_weight(rng, {"pressed": 7, "painted": 2.2, "rickshaw": 0.9 * (script == "latin")})
    groups, is_pressed = mark or any_mark(script, rng), kind == "pressed"
    lettering = Lettering.any(alphabets, script, rng, kind == "painted")
    layouts = {
        _in_one_row: 7.0 if is_pressed else 2.0,
        _in_two_rows: two_rows,
        _stacked: 0.3 * (len(groups) == 4),
    }
    layout = _on_a_rickshaw if kind == "rickshaw" and len(groups) == 4 else by_weight(rng, layouts)
    placed = layout(groups, lettering, rng)
    if is_worked := rng.random() < {"pressed": 0.04, "painted": 0.45, "rickshaw": 0.75}[kind]:
        tool = brushed if kind == "painted" else stencilled
        placed = [(tool(line, rng), x, y, size) for line, x, y, size in placed]
    is_badged = is_pressed and rng.random() < 0.6
    rim = int(rng.integers(0, 12 if is_pressed else 4)) * (rng.random() < 0.75)
    roomy = one_of((0.12, 0.12, 0.4), rng)
    above, below = rim + TEXT * (0.06 + rng.exponential(roomy) * rng.uniform(0.6, 1.4, 2))
    right = rim + TEXT * (0.08 + rng.exponential(0.45 if is_pressed else 0.2))
    left = rim + TEXT * rng.uniform(0.6, 1.1) if is_badged else right * rng.uniform(0.8, 1.25)
    ink, lines = _laid_out(placed, (left, above, right, below))
    ink = ink if is_worked and not is_pressed else _weighted(ink, rng)
    if is_badged:
        _badge(ink, round(rim + (left - rim) * 0.45), rim, alphabets, rng)
    _fittings(ink, lines, rim, alphabets, rng)
    plate = Plate(_painted(ink, rim, rng), lines)
    return _shaped(plate, rng) if kind == "painted" and rng.random() < 0.6 else plate


def any_words(alphabets: Alphabets, rng: Generator) -> Writing:
    """What else a vehicle bears: a maker's name, a model, a slogan or a phone number."""
    lettering = Lettering.any(alphabets, "latin", rng)
    small = string.ascii_lowercase if "a" in lettering.alphabet else string.ascii_uppercase
    pool = by_weight(rng, {string.ascii_uppercase: 5, small: 2.5, string.digits: 2})
    sizes = rng.integers(3, 9, by_weight(rng, {1: 3, 2: 2, 3: 0.7}))
    return lettering.line([[one_of(pool, rng) for _ in range(size)] for size in sizes], rng)


def _in_one_row(groups: list[Group], lettering: Lettering, rng: Generator) -> list[_Placed]:
    return [(lettering.line(groups, rng, len(groups) - 2 if rng.random() < 0.06 else -1), 0, 0, 1)]


def _in_two_rows(groups: list[Group], lettering: Lettering, rng: Generator) -> list[_Placed]:
    cut = len(groups) - 1 if len(groups) < 4 or rng.random() < 0.2 + lettering.unsteady / 2 else 2
    upper, lower = [*groups[:cut]], [*groups[cut:]]
    if len(lower) > 1 and len(lower[0]) > 1 and rng.random() < 0.2:
        upper, lower = [*upper, lower[0][:1]], [lower[0][1:], *lower[1:]]
    is_cramped = len(lower) > 1 and rng.random() < 0.35
    top, bottom = lettering.line(upper, rng), lettering.line(lower, rng, 0 if is_cramped else -1)
    if lettering.unsteady and rng.random() < 0.6:  # a painter fills the plate's width with each row
        fit = np.clip(bottom.ink.shape[1] / top.ink.shape[1], 0.65, 1.3)
        top = replace(lettering, width=lettering.width * fit, cell=0).line(upper, rng)
    size = min(1, rng.uniform(0.65, 1.6))
    x = (bottom.ink.shape[1] - size * top.ink.shape[1]) / 2 + rng.normal(0, 4)
    apart = TEXT * log_uniform(rng, 0.1, 1.1)
    return [(top, x, TEXT / 2 - apart - 1.5 * TEXT * size, size), (bottom, 0, 0, 1)]


def _on_a_rickshaw(groups: list[Group], lettering: Lettering, rng: Generator) -> list[_Placed]:
    """Two tight rows of heavy characters, with the series squeezed in before the number."""
    tight = replace(lettering, gap=rng.uniform(2, 5), space=rng.uniform(0, 4), cell=0)
    rows = tight.line(groups[:2], rng), tight.line(groups[2:], rng, 0)
    pen = np.ones(rng.integers(1, (5, 3)), np.uint8)
    top, bottom = (replace(row, ink=cv2.dilate(row.ink, pen)) for row in rows)
    size = rng.uniform(0.8, 1)
    x = (bottom.ink.shape[1] - size * top.ink.shape[1]) * rng.uniform(0.3, 0.9)
    return [(top, x, TEXT * (0.5 - rng.uniform(0.12, 0.4) - 1.5 * size), size), (bottom, 0, 0, 1)]


def _shaped(plate: Plate, rng: Generator) -> Plate:
    """Cut as a shield, which narrows downwards to a round or pointed foot."""
    taper, foot = round(TEXT * rng.uniform(0, 0.45)), round(TEXT * rng.uniform(0.1, 0.7))
    paper, (height, width) = float(np.quantile(plate.picture, 0.7)), plate.picture.shape
    picture = plate.picture.copy()
    picture[-5:], picture[:, :3], picture[:, -3:] = paper, paper, paper
    picture = np.pad(picture, ((0, foot), (taper, taper)), constant_values=paper)
    right, toe = width + 2 * taper, rng.uniform(0.1, 0.5) * width
    left_side = [(0, 0), (taper, height - 5), (taper + toe, height + foot)]
    outline = np.array([*left_side, *((right - x, y) for x, y in left_side[::-1])], np.int32)
    cover = cv2.fillPoly(np.zeros_like(picture), [outline], 255, cv2.LINE_AA)
    if rng.random() < 0.3:
        cv2.polylines(picture, [outline], True, rng.uniform(10, 90), 4, cv2.LINE_AA)
    lines = [replace(line, boxes=line.boxes + 2 * (taper, 0)) for line in plate.lines]
    return Plate(picture, lines, cover)


def _stacked(groups: list[Group], lettering: Lettering, rng: Generator) -> list[_Placed]:
    """Two small rows beside a large number."""
    parts, large = (groups[:2], groups[2:3], groups[3:]), rng.uniform(1.5, 1.8)
    top, bottom, number = (lettering.line(part, rng) for part in parts)
    size, width = large * rng.uniform(0.4, 0.46), max(top.ink.shape[1], bottom.ink.shape[1])
    drops = TEXT * (large - size) / 2, TEXT * 1.5 * (large - size)
    small = [
        (line, size * (width - line.ink.shape[1]) / 2, drop, size)
        for line, drop in zip((top, bottom), drops, strict=True)
    ]
    return [*small, (number, size * width + rng.uniform(-6, 6), 0, large)]


def _laid_out(placed: Sequence[_Placed], margins: Sequence[float]) -> tuple[Ink, list[PlateLine]]:
    boxes = [line.boxes * size + (x, y, x, y) for line, x, y, size in placed]
    corners = np.vstack(boxes)
    origin = corners[:, :2].min(axis=0) - margins[:2]
    width, height = np.ceil(corners[:, 2:].max(axis=0) + margins[2:] - origin).astype(int)
    ink = np.zeros((height, width), np.uint8)
    for line, x, y, size in placed:
        stamp(ink, resized(line.ink, size, size), round(x - origin[0]), round(y - origin[1]))
    own = zip(placed, boxes, strict=True)
    return ink, [PlateLine(line.signs, box - np.tile(origin, 2)) for (line, *_), box in own]


def _weighted(ink: Ink, rng: Generator) -> Ink:
    """Bolder or thinner, or with fat stems and hairlines between them."""
    if rng.random() < 0.11:
        ink = cv2.dilate(ink, np.ones((1, int(rng.integers(2, 6))), np.uint8))
        stems = cv2.morphologyEx(
            ink, cv2.MORPH_OPEN, np.ones((int(rng.integers(6, 9)), 3), np.uint8)
        )
        return cv2.max(stems, faded(ink, rng.uniform(0.15, 0.7)))
    if rng.random() < 0.55:
        soft = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.8, 1.3))
        level = float(soft.max()) * rng.uniform(0.17, 0.5)
        return cv2.addWeighted(soft, 3, soft, 0, 128 - 3 * level) * (soft > 4)
    return ink


def _badge(ink: Ink, x: int, rim: int, alphabets: Alphabets, rng: Generator) -> None:
    """A hologram over IND, or a blue band with a ring of stars over a country's letters."""
    if rng.random() < 0.04:  # the armed forces' arrow
        ends = (x + 2, len(ink) // 2 + TEXT // 2), (x + 2, len(ink) // 2 - TEXT // 2)
        cv2.arrowedLine(ink, *ends, 255, int(rng.integers(3, 5)), cv2.LINE_AA, tipLength=0.35)
        return
    shade, y, half = rng.uniform(60, 220), len(ink) // 2, max(5, x - rim - 2)
    name = any_words(alphabets, rng)
    name_ink = name.ink[TEXT // 2 : 3 * TEXT // 2, : int(name.boxes[one_of((1, 2), rng), 2]) + 2]
    sign = np.zeros_like(ink)
    small = cv2.resize(name_ink, (2 * min(half, 9), int(rng.integers(6, 11))), interpolation=3)
    stamp(sign, small, x - small.shape[1] // 2, y + int(rng.integers(-2, 7)))
    size, rim_of_sign = int(rng.integers(3, 7)), one_of((-1, -1, 1), rng)
    cv2.circle(sign, (x, y - 9), size, rng.uniform(40, 200), rim_of_sign, cv2.LINE_AA)
    if rng.random() < 0.25:
        coat_of_arms(sign, x, y - 7, min(half, 8), rng)
    if rng.random() < 0.4:
        band = np.s_[:, : x + half]
        ink[band] = cv2.subtract(np.full_like(sign[band], max(shade, 110)), faded(sign[band], 0.8))
    else:
        cv2.max(ink, faded(sign, shade / 255), ink)


def _fittings(
    ink: Ink, lines: Sequence[PlateLine], rim: int, alphabets: Alphabets, rng: Generator
) -> None:
    """Bolts, a printed border, a sticker and the dealer's name."""
    (height, width), top = ink.shape, lines[0].boxes[:, 1].min()
    bottom, end = lines[-1].boxes[:, 3].max(), max(line.boxes[-1, 2] for line in lines)
    y = round(one_of((top - 4, top - 1, top + 2, height / 2), rng))
    apart, size = rng.uniform(0.1, 0.48) * width, int(rng.integers(2, 5))
    shade = one_of((255, 255, 150, 0), rng)
    for x in (width / 2 - apart, width / 2 + apart) if rng.random() < 0.65 else ():
        cv2.circle(ink, (round(x), y), size, rng.uniform(100, 255), -1, cv2.LINE_AA)
        cv2.circle(ink, (round(x), y), size - 1, shade, -1, cv2.LINE_AA)
    if rng.random() < 0.22:
        _bolts_within(ink, one_of(lines, rng), rng)
    if width - rim - end > TEXT and rng.random() < 0.3:
        place = round((end + width - rim) / 2), round(rng.uniform(top, bottom))
        cv2.circle(ink, place, int(rng.integers(4, 12)), rng.uniform(50, 200), -1, cv2.LINE_AA)
        coat_of_arms(ink, *place, int(rng.integers(4, 12)), rng)
    for start, room in ((rim, top - rim), (bottom + 2, height - rim - bottom)):
        if room > 9 and rng.random() < 0.4:
            scale = min(room - 4, 12) / TEXT
            name = resized(any_words(alphabets, rng).ink[TEXT // 2 - 2 :], scale, scale)
            stamp(ink, name, (width - name.shape[1]) // 2, round(start + 1))
    if rng.random() < 0.04:  # underlined
        cv2.line(ink, (rim + 9, round(bottom + 3)), (round(end), round(bottom + 3)), 255, 2)
    if len(lines) == 2 and rng.random() < 0.1:  # a rule between the rows
        y = round((lines[0].boxes[:, 3].max() + lines[1].boxes[:, 1].min()) / 2)
        cv2.line(ink, (rim, y), (width - rim, y), rng.uniform(120, 255), 2)
    if len(lines) > 1 and rng.random() < 0.4:  # bolted wherever the bracket has a hole
        for x in rng.uniform(0.1, 0.9, 2) * width:
            place = round(x), round(rng.uniform(0.15, 0.65) * height)
            cv2.circle(ink, place, size + 1, rng.uniform(90, 255), -1, cv2.LINE_AA)
    if rng.random() < 0.55:
        inset, pen = rim + int(rng.integers(0, 3)), int(rng.integers(1, 4))
        corners = (inset, inset), (width - 1 - inset, height - 1 - inset)
        cv2.rectangle(ink, *corners, rng.uniform(140, 255), pen)


def _bolts_within(ink: Ink, line: PlateLine, rng: Generator) -> None:
    """A plate is drilled to suit its bracket, so a bolt may stand in a 0 and make it like an 8."""
    zeros = [at for at, sign in enumerate(line.signs) if sign in ("0", "D", "C", "U")]
    for at in (one_of(zeros or [0], rng), int(rng.integers(len(line.boxes)))):
        left, top, right, bottom = line.boxes[at]
        middle = np.array([left + right, top + bottom]) / 2 + rng.normal(0, (1, 0.14 * TEXT))
        size = max(2, round(TEXT * rng.uniform(0.07, 0.15)))
        place = middle.round().astype(int).tolist()
        cv2.circle(ink, place, size, rng.uniform(110, 255), -1, cv2.LINE_AA)
        if rng.random() < 0.5:  # its head catches the light
            cv2.circle(ink, place, size - 1, rng.uniform(0, 150), -1, cv2.LINE_AA)


def _painted(ink: Ink, rim: int, rng: Generator) -> Grey:
    """Worn, embossed and dirty, in a holder that is `rim` wide."""
    cover: Floats = ink * np.float32(1 / 255)
    if rng.random() < 0.25:
        wear = smooth_noise(ink.shape, rng.uniform(3, 14), rng) * np.float32(rng.uniform(0.1, 0.35))
        cover *= (wear + 0.9).clip(0.1, 1)
    depth = rng.uniform(0.6, 0.97) if rng.random() < 0.8 else rng.uniform(0.25, 0.6)
    light = 1 - cover * np.float32(depth)
    if rng.random() < 0.25:
        shifted = np.roll(cover, rng.integers(-2, 3, 2).tolist(), axis=(0, 1))
        light += (cover - shifted) * np.float32(depth * rng.uniform(0.1, 0.4))
    if rng.random() < 0.3:
        dirt = smooth_noise(ink.shape, log_uniform(rng, 3, 25), rng) - rng.uniform(0.3, 1.8)
        light *= 1 - dirt.clip(0, 1) * np.float32(depth * rng.uniform(0.2, 0.7))
    picture = cv2.convertScaleAbs(light.clip(0), alpha=rng.uniform(130, 250))
    if rim and rng.random() < 0.6:
        shade = one_of((rng.uniform(5, 60), rng.uniform(5, 60), rng.uniform(60, 255)), rng)
        cv2.rectangle(picture, (0, 0), np.subtract(ink.shape[::-1], 1).tolist(), shade, 2 * rim - 1)
    return picture
