"""Pictures of one number, as a user would give them, with the faults that must be refused."""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Grey
from edge_ocr.scripts import to_native
from edge_ocr.synthetic.augment import one_of
from edge_ocr.vision.resample import resized
from tools.synthetic import texts
from tools.synthetic.boxes import boxed, in_a_table
from tools.synthetic.chance import by_weight, log_uniform
from tools.synthetic.dataset import SCRIPT_SHARES, Dataset
from tools.synthetic.exposure import exposed, lit, on_paper
from tools.synthetic.hands import Hand
from tools.synthetic.paper import any_paper
from tools.synthetic.sheet import Sheet
from tools.synthetic.writing import CROSSED_OUT, UNIT, Writing

NUMBERS = {"sound": 20, "caption": 1, "apart": 1, "raised": 1, "cut": 1.2, "word": 1}
PINS = {"sound": 12, "scribble": 1, "count": 2, "cut": 1, "parted": 1.2, "letter": 1.2}


class Snapshot(NamedTuple):
    picture: Grey
    text: str
    """Empty if nothing may be accepted."""
    script: str


def any_number(dataset: Dataset, rng: Generator) -> Snapshot:
    dataset = replace(dataset, hand=Hand.careful(rng) if rng.random() < 0.5 else None)
    script, by_hand, kind = (
        by_weight(rng, SCRIPT_SHARES),
        rng.random() < 0.55,
        by_weight(rng, NUMBERS),
    )
    script = "latin" if kind == "raised" else script

    def written(text: str) -> Writing:
        return dataset.write(to_native(text, script), script, by_hand, rng)

    text = texts.numerals(int(rng.integers(1 if kind == "sound" else 3, 9)), rng)
    if kind == "sound" and rng.random() < 0.3:
        text = f"{text[:3]}.{one_of(('00', texts.numerals(2, rng)), rng)}"
    elif kind == "sound" and len(text) == 6 and rng.random() < 0.5:
        text = f"{text[:3]} {text[3:]}"
    line = written(text)
    if kind == "apart":
        line = line.then(written(texts.numerals(2, rng)), UNIT * rng.uniform(1.3, 2.4))
    elif kind == "word":
        line = dataset.write(texts.word(script, rng), script, by_hand, rng)
    elif kind == "sound" and rng.random() < 0.25:
        line = (
            _in_boxes(dataset, text, script, by_hand, rng)
            if text.isdigit() and by_hand
            else in_a_table(line, rng)
        )
    sheet = _sheet_for(line, 3.2 * (kind == "caption"), rng)
    length = sheet.write(line, (0, 0))
    if kind == "caption":
        size = rng.uniform(0.3, 0.5)
        sheet.write(written(texts.numerals(4, rng)), (0, one_of((-2.4, 2.4), rng)), size)
    if kind == "raised":
        sheet.write(
            written(one_of("234", rng)),
            (length + 0.1, one_of((-0.3, 0.35), rng)),
            rng.uniform(0.5, 0.65),
        )
    picture = _photo(sheet, line, kind == "cut", rng)
    return Snapshot(picture, text.replace(" ", "") if kind in ("sound", "caption") else "", script)


def any_pin(dataset: Dataset, rng: Generator) -> Snapshot:
    dataset = replace(dataset, hand=Hand.careful(rng) if rng.random() < 0.5 else None)
    script, by_hand, kind = by_weight(rng, SCRIPT_SHARES), rng.random() < 0.8, by_weight(rng, PINS)
    count = {"count": one_of((5, 7), rng), "cut": 7}.get(kind, 6)
    text = pin = f"{rng.integers(1, 10)}{texts.numerals(count - 1, rng)}"
    if kind == "scribble":
        text, by_hand = one_of((f"{CROSSED_OUT} {pin}", f"{pin} {CROSSED_OUT}"), rng), True
    elif kind == "parted":
        sign = one_of("-./", rng)
        text = one_of((f"{pin[:4]}.{pin[4:]}", sign.join((pin[:2], pin[2:4], pin[4:]))), rng)
    elif kind == "letter":
        letter, script = one_of("AFKMRX", rng), "latin"
        text = one_of((letter + pin, pin + letter), rng)
    if text == pin and kind != "cut" and rng.random() < 0.45:
        line = _in_boxes(dataset, text, script, by_hand, rng)
    else:
        line = dataset.write(to_native(text, script), script, by_hand, rng)
    sheet = _sheet_for(line, 0.6, rng)
    sheet.write(line, (0, 0))
    picture = _photo(sheet, line, kind == "cut", rng)
    return Snapshot(picture, pin if kind in ("sound", "scribble") else "", script)


def _in_boxes(dataset: Dataset, text: str, script: str, by_hand: bool, rng: Generator) -> Writing:
    pitch = log_uniform(rng, 1.3, 2.6)
    return boxed(dataset.write(to_native(text, script), script, by_hand, rng, pitch), pitch, rng)


def _sheet_for(line: Writing, room: float, rng: Generator) -> Sheet:
    """With at least `room` heights to spare on each side."""
    length, margin = (line.right - line.left) / UNIT, room + log_uniform(rng, 0.25, 2)
    size = round(UNIT * (1 + 2 * margin)), round(UNIT * (length + 2 * margin + 1))
    return Sheet(size, UNIT, rng.normal(0, 0.1) * min(margin, 3) / (length + 1), (length / 2, 0))


def _photo(sheet: Sheet, line: Writing, is_cut: bool, rng: Generator) -> Grey:
    """If `is_cut`, the picture ends at or within the first numeral or the last."""
    ground = any_paper(sheet.ink.shape, UNIT, rng, sheet.angle)
    light = lit(on_paper(sheet.ink, cv2.convertScaleAbs(ground, alpha=0.7), rng), rng)
    if is_cut:
        start, widths = sheet.pixels((0, 0))[0, 0], line.boxes[:, 2] - line.boxes[:, 0]
        share = rng.uniform(0.25, 0.75)
        first, last = start + share * widths[0], start + line.right - line.left - share * widths[-1]
        light = light[:, round(first) :] if rng.random() < 0.5 else light[:, : round(last)]
    scale = rng.uniform(0.5, 1)
    return exposed(resized(np.ascontiguousarray(light), scale, scale), rng)
