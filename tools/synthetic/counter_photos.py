"""Whole photos of meters whose values are known, for fitting the judge."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Grey
from edge_ocr.matching.places import wheel_positions
from edge_ocr.matching.signs import DIAL_SIDE, FOREIGN, POINT
from edge_ocr.readers.options import Options
from edge_ocr.reading import Box
from edge_ocr.synthetic.augment import one_of
from tools.synthetic import dials
from tools.synthetic.chance import log_uniform
from tools.synthetic.counter_displays import display
from tools.synthetic.counter_drums import drums
from tools.synthetic.counter_strips import hide
from tools.synthetic.exposure import exposed, lit
from tools.synthetic.machines import meter_face
from tools.synthetic.registers import Register
from tools.synthetic.sheet import Sheet
from tools.synthetic.stock import Stock
from tools.synthetic.writing import UNIT


@dataclass(frozen=True)
class Photo:
    picture: Grey
    options: Options
    text: str
    """Empty if nothing may be accepted."""


def meter_photo(stock: Stock, rng: Generator) -> Photo:
    """Told some of its digits, decimals and box. A few have a digit covered, or no counter."""
    stock.renew(rng)
    text = ""
    while not text:
        register = one_of((drums, display), rng)(stock.dataset.parts, rng)
        text = _shown(register)
    digits, decimals = sum(map(str.isdigit, text)), len(text.partition(".")[2])
    options = Options(profile="meter", digits=digits, decimals=decimals)
    if rng.random() < 0.3:
        options = replace(options, digits=None, decimals=one_of((None, decimals), rng))
    if (luck := rng.random()) < 0.15:
        light = 255 * register.light
        hide(light, register.boxes, rng)
        register = replace(register, light=light / 255)
    elif luck < 0.27:
        register, text = replace(register, opening=np.zeros_like(register.opening)), ""
    length, unit = (register.right - register.left) / UNIT, log_uniform(rng, 12, 36)
    angle = rng.uniform(-np.pi, np.pi) if rng.random() < 0.12 else rng.normal(0, 0.08)
    size = round(unit * max(9, (length + 4) * abs(np.sin(angle)))), round(unit * (length + 8))
    sheet = Sheet(size, unit, angle, (length / 2, rng.normal(-0.5, 0.5)))
    picture = exposed(lit(meter_face(sheet, stock, rng, register), rng), rng, 1.3)
    if rng.random() < 0.25:
        corners = sheet.pixels((-1.5, -1), (length + 1, -1), (length + 1, 1), (-1.5, 1))
        box = Box.around(Box(round(x), round(y), 1, 1) for x, y in corners)
        options = replace(options, box=box.within(size))
    return Photo(picture, options, text)


def dials_photo(stock: Stock, rng: Generator) -> Photo:
    """One dial, or a row of geared ones. In a few, a pointer is hidden."""
    count, value, tiles = one_of((1, 1, 3, 4), rng), rng.random(), []
    for place in range(count):
        turn = (value * 10**place + rng.normal(0, 0.008) * (place < count - 1)) % 1
        light = dials.dial(dials.scale(stock.dataset.parts, True, rng), turn, rng).light * 255
        light = dials.hidden(light, turn, rng) if rng.random() < 0.05 else light
        middle = DIAL_SIDE / 2 + rng.normal(0, 1.5, 2)
        tiles.append(dials.photographed(light, rng.uniform(0.8, 1.1), middle, rng))
    boxes = tuple(Box(DIAL_SIDE * at, 0, DIAL_SIDE, DIAL_SIDE) for at in range(count))
    options = Options(profile="meter", display="dial", digits=count, dials=boxes)
    text = f"{10 * value:.1f}" if count == 1 else f"{int(value * 10**count):0{count}}"
    return Photo(
        np.hstack(tiles), replace(options, counter_clockwise=one_of((None, ()), rng)), text
    )


def _shown(register: Register) -> str:
    """Its value. Drums have none if they do not keep to the carry rule."""
    signs = register.signs
    if signs[-1].endswith("]") or signs[-1] == FOREIGN:
        text = "".join(sign.strip("[]") for sign in signs)
        has_point = POINT in signs or np.ptp(register.boxes[-4:, 1]) < 1
        return text if has_point and FOREIGN not in signs else ""
    stands = [float(sign) for sign in signs]
    value = stands[-1]
    for place, stand in enumerate(reversed(stands[:-1]), 1):
        carried = max(wheel_positions(value, place)[0] - 9, 0)
        if abs((stand - carried + 0.5) % 1 - 0.5) > 0.25:
            return ""
        value += round(stand - carried) % 10 * 10**place
    return f"{int(value):0{len(stands)}}"
