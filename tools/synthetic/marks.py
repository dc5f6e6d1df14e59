"""A registration mark, and the way that one workshop letters it."""

import string
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Ink
from edge_ocr.matching.plates import LETTERS, SPELLINGS, plate_sign, spellings_of
from edge_ocr.readers.plate.formats import STATES
from edge_ocr.scripts import NUMERALS
from edge_ocr.synthetic.augment import one_of, smooth_noise
from edge_ocr.synthetic.plate_art import TEXT, Alphabet
from tools.synthetic.chance import about_one, by_weight, log_uniform
from tools.synthetic.writing import Writing, stamp

Group = Sequence[str]
"""Characters or syllables that stand together."""

_LETTERS = string.ascii_uppercase + "ABDGHKMNQW"
"""Those that a blurred picture confuses come twice as often."""
_SIDE = 6


class Alphabets(NamedTuple):
    latin: Sequence[Alphabet] = ()
    """With small letters too, where the face has them."""
    kannada: Sequence[Alphabet] = ()


def any_mark(script: str, rng: Generator) -> list[Group]:
    """`script` is latin, kannada for its numerals, or spelled for a mark wholly in Kannada."""

    def letters(count: int) -> list[str]:
        if script != "spelled":
            return [one_of(_LETTERS, rng) for _ in range(count)]
        ways = [spellings_of(one_of([*SPELLINGS], rng)) for _ in range(count)]
        return [syllable for way in ways for syllable in one_of(way, rng)]

    def numerals(count: int) -> list[str]:
        return [one_of(NUMERALS[script.replace("spelled", "kannada")], rng) for _ in range(count)]

    def mixed(count: int) -> list[str]:
        return [one_of(letters(1) + numerals(1), rng) for _ in range(count)]

    if script == "latin" and rng.random() < 0.4:  # so that no country's order is learned
        kinds = letters, numerals, mixed
        sizes = one_of(((2, 5), (3, 4), (2, 3, 2), (1, 2, 4), (3, 3), (4, 3), (2, 2, 2, 3)), rng)
        return [one_of(kinds, rng)(size) for size in sizes]
    series, number = by_weight(rng, {2: 6, 1: 3, 3: 1}), by_weight(rng, {4: 14, 3: 1, 1: 0.5})
    office = by_weight(rng, {2: 4, 1: 1})
    return [letters(2), numerals(office), letters(series), numerals(number)]


def issued_mark(rng: Generator) -> list[Group]:
    """A mark that an Indian office could have issued, in Latin."""
    office = f"{rng.integers(1, 60):02}" if rng.random() < 0.88 else str(rng.integers(1, 10))
    series = [one_of(LETTERS, rng) for _ in range(by_weight(rng, {2: 6, 1: 3}))]
    number = f"{rng.integers(1, 10_000):04}" if rng.random() < 0.96 else str(rng.integers(10, 999))
    return [one_of(STATES.split(), rng), office, series, number]


@dataclass(frozen=True)
class Lettering:
    """Lengths are in pixels, for characters that are TEXT high."""

    alphabet: Alphabet
    width: float
    gap: float
    space: float
    cell: float
    """No character takes less room than this."""
    unsteady: float
    """0 for a press, and up to 1 for a brush."""

    @classmethod
    def any(
        cls, alphabets: Alphabets, script: str, rng: Generator, is_painted: bool = False
    ) -> "Lettering":
        alphabet = dict(one_of(alphabets.latin, rng))
        if rng.random() < 0.15:
            numerals = one_of(alphabets.latin, rng)
            alphabet |= {numeral: numerals[numeral] for numeral in NUMERALS["latin"]}
        if script != "latin":
            lower = rng.uniform(0.72, 1.08) if script == "kannada" else 1
            kannada = one_of(alphabets.kannada, rng).items()
            alphabet |= {label: _sized(ink, lower, lower, 1.5) for label, ink in kannada}
        elif rng.random() < 0.4:  # every character is made to fit one die
            die, firm = alphabet["8"].shape[1] * rng.uniform(1, 1.12), rng.uniform(0.6, 1)
            alphabet = {
                label: ink if label in "1I" else _sized(ink, (die / ink.shape[1]) ** firm, 1, 1)
                for label, ink in alphabet.items()
                if not label.islower()
            }
        width = about_one(rng, 0.13)
        return cls(
            alphabet,
            width,
            TEXT * (log_uniform(rng, 0.05, 0.3) - 0.02),
            TEXT * rng.uniform(0.1, one_of((0.7, 0.7, 1.4), rng)) * (rng.random() < 0.7),
            alphabet["8"].shape[1] * width * one_of((0, 0.6, 0.9), rng),
            rng.uniform(0.1, 1) if is_painted else rng.random() * (rng.random() < 0.1),
        )

    def line(self, groups: Sequence[Group], rng: Generator, cramped: int = -1) -> Writing:
        """2 * TEXT high. The group at `cramped` is narrow or small, to leave room for the rest."""
        dots = 1 + 6 * (self.unsteady > 0)
        between = by_weight(rng, {"": 6, ".": 2 * dots, "•": dots, "-": 1.3, "seal": 1.6})
        x, placed, joints, signs = float(_SIDE), [], [], []
        for at, group in enumerate(groups):
            if at:
                joint = between if at == 1 or rng.random() < 0.6 + 0.3 * (between != "seal") else ""
                least = TEXT * {"": 0, "-": 0.4, "seal": 0.55}.get(joint, 0.2)
                room = max(self.space * rng.uniform(0.5, 1.3), least * rng.uniform(0.9, 1.4))
                joints.append((joint, round(x + (room - self.gap) / 2), room))
                x += room
            narrow, small, foot = 1.0, 1.0, one_of((1.5, 1.5, 1, 0.5), rng)
            if at == cramped:
                narrow, small = log_uniform(rng, 0.27, 0.85), min(1, rng.uniform(0.55, 1.5))
            for label in group:
                wobble = about_one(rng, 0.1 * self.unsteady), about_one(rng, 0.05 * self.unsteady)
                wide, tall = self.width * narrow * wobble[0], small * wobble[1]
                glyph = _sized(self.alphabet[label], wide, tall, foot)
                advance = max(glyph.shape[1], self.cell * narrow)
                placed.append((glyph, round(x + (advance - glyph.shape[1]) / 2), small, foot))
                signs.append(plate_sign(label))
                x += advance + max(self.gap * narrow**2, 0.5)
        ink, boxes = np.zeros((2 * TEXT, round(x) + _SIDE), np.uint8), []
        for glyph, left, small, foot in placed:
            stamp(ink, glyph, left, 0)
            top = TEXT * (foot - (foot - 0.5) * small)
            boxes.append((left, top, left + glyph.shape[1], top + TEXT * small))
        ink = _shaken(ink, self.unsteady, rng)
        for joint, middle, room in joints:
            _joint(ink, joint, middle, room, rng)
        return Writing(ink, signs, np.array(boxes, float))


def brushed(line: Writing, rng: Generator) -> Writing:
    """As a sign painter's flat brush leaves it: thick one way, and swelling with the pressure."""
    nib, reach = np.zeros((7, 7), np.uint8), rng.integers((1, -1), (3, 2))
    cv2.line(nib, (3 - reach).tolist(), (3 + reach).tolist(), 1)
    thinned = cv2.erode(line.ink, np.ones((2, 2), np.uint8)) if line.ink.mean() > 45 else line.ink
    soft = cv2.GaussianBlur(cv2.dilate(thinned, nib), (0, 0), 1.1).astype(np.float32)
    pressure = smooth_noise(soft.shape, 12, rng) * np.float32(rng.uniform(5, 22))
    ink = (128 + 3 * (soft - rng.uniform(120, 165) + pressure)).clip(0, 255) * (soft > 8)
    return Writing(ink.astype(np.uint8), line.signs, line.boxes)


def stencilled(line: Writing, rng: Generator) -> Writing:
    """With the bridges that hold a stencil's islands in place."""
    ink, bridge = line.ink.copy(), int(rng.integers(1, 4))
    for left, _, right, _ in line.boxes.tolist():
        if right - left > 0.42 * TEXT and rng.random() < 0.7:
            x = round(left + (right - left) * rng.uniform(0.42, 0.52))
            for rows in (np.s_[: TEXT - 6], np.s_[TEXT + 6 :]):
                ink[rows, x : x + bridge] = 0
    return Writing(ink, line.signs, line.boxes)


def coat_of_arms(ink: Ink, x: int, y: int, half: int, rng: Generator) -> None:
    """Draw a coat of arms, `half` pixels to each side of `x`."""
    outline = np.array([(-1, -1.2), (1, -1.2), (1, 0.5), (0, 1.4), (-1, 0.5)]) * half + (x, y)
    cv2.fillConvexPoly(ink, outline.astype(np.int32), rng.uniform(110, 240), cv2.LINE_AA)
    strokes = np.array([[(0, -0.9), (0, 0.6)], *rng.uniform(-0.7, 0.6, (2, 2, 2))]) * half + (x, y)
    cv2.polylines(ink, list(strokes.astype(np.int32)), False, rng.uniform(0, 90), 2, cv2.LINE_AA)


def _sized(ink: Ink, across: float, down: float, foot: float) -> Ink:
    """What lies `foot` heights from the top stays where it is."""
    if across != 1:
        size = max(2, round(ink.shape[1] * across)), len(ink)
        ink = cv2.resize(ink, size, interpolation=cv2.INTER_AREA)
    if down == 1:
        return ink
    matrix = np.array([[1, 0, 0], [0, down, foot * TEXT * (1 - down)]])
    return cv2.warpAffine(ink, matrix, ink.shape[::-1])


def _shaken(ink: Ink, unsteady: float, rng: Generator) -> Ink:
    if not unsteady:
        return ink
    y, x = np.indices(ink.shape, np.float32)
    moved: list[Floats] = [
        axis + smooth_noise(ink.shape, 13, rng) * np.float32(1.1 * unsteady) for axis in (x, y)
    ]
    return cv2.remap(ink, moved[0], moved[1], cv2.INTER_LINEAR)


def _joint(ink: Ink, kind: str, x: int, room: float, rng: Generator) -> None:
    """What stands between two groups: a dot, a dash, or seals and a coat of arms."""
    half = max(3, round(room * rng.uniform(0.28, 0.42)))
    if kind in (".", "•"):
        y = TEXT if kind == "•" else 3 * TEXT // 2 - 3
        cv2.circle(ink, (x, y), int(rng.integers(2, 5)), 255, -1, cv2.LINE_AA)
    is_dashed = kind == "-" or (kind == "seal" and rng.random() < 0.3)
    if is_dashed:
        y = TEXT + int(rng.integers(-2, 3)) + 2 * (kind == "seal")
        ink[y - 2 : y + int(rng.integers(1, 4)), x - half : x + half] = 255
    if kind == "seal" and not is_dashed and rng.random() < 0.35:
        coat_of_arms(ink, x, TEXT + int(rng.integers(-4, 2)), half, rng)
    elif kind == "seal":
        heights = one_of(((-9,), (-9, 9), (-9, 9), (0,)), rng)
        for y in (-10,) if is_dashed else heights:
            size = min(half, 7), min(half + 1, 7) if y else int(rng.integers(6, 11))
            shade, rim = rng.uniform(50, 220), one_of((-1, -1, 1, 2), rng)
            cv2.ellipse(ink, (x, TEXT + y), size, 0, 0, 360, shade, rim, cv2.LINE_AA)
            cv2.circle(ink, (x, TEXT + y), 2, rng.uniform(0, 200), -1, cv2.LINE_AA)
