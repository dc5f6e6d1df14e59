"""What a gate's camera sees that is no plate: slogans, makers' names, and its own captions."""

import string

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.synthetic.augment import one_of
from edge_ocr.synthetic.plate_art import TEXT
from tools.synthetic.chance import by_weight
from tools.synthetic.marks import Alphabets, Lettering, any_mark, brushed, issued_mark
from tools.synthetic.plates import any_words
from tools.synthetic.writing import Writing

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "", "")
_CAMERAS = ("CAM", "Camera ", "GATE ", "CH", "IPC", "ENTRY-", "LANE_")


def any_slogan(alphabets: Alphabets, rng: Generator) -> Writing:
    """Words, an Indian script under its headline, or words that happen to have a mark's form."""
    kind = by_weight(rng, {"words": 7, "indic": 2, "mark": 1})
    if kind == "words":
        words = any_words(alphabets, rng)
        return brushed(words, rng) if rng.random() < 0.2 else words
    if kind == "mark":
        return Lettering.any(alphabets, "latin", rng).line(issued_mark(rng), rng)
    first, _, second, _ = any_mark("spelled", rng)
    words = Lettering.any(alphabets, "spelled", rng, True).line([first, second], rng)
    if rng.random() < 0.6:
        words.ink[TEXT // 2 + 2 : TEXT // 2 + 6, 6:-6] = 255
    return brushed(words, rng)


def any_caption(alphabets: Alphabets, rng: Generator) -> Writing:
    """A camera's clock or name, at one pitch, and mostly in coarse pixels."""
    text, alphabet = _caption_text(rng), one_of(alphabets.latin, rng)
    (wide, high), cell = (
        one_of(((7, 10), (7, 12), (12, 16), (24, 32)), rng),
        int(rng.integers(18, 27)),
    )
    ink, boxes = np.zeros((2 * TEXT, cell * (len(text) + 1)), np.uint8), []
    for at, char in enumerate(text):
        left, glyph = cell * at + cell // 2, np.zeros((2 * TEXT, TEXT), np.uint8)
        if char.isalnum():
            own = alphabet.get(char, alphabet.get(char.upper(), alphabet["1"]))
            glyph = np.pad(own, ((0, 0), (max(2, (20 - own.shape[1]) // 2),) * 2))
        for start, end in _STROKES.get(char, ()):
            cv2.line(glyph, start, end, 255, 5)
        coarse = cv2.resize(glyph, (wide, 2 * high), interpolation=cv2.INTER_AREA) > 90
        fine = cv2.resize(255 * coarse.view(np.uint8), (cell, 2 * TEXT), interpolation=0)
        ink[:, left : left + cell] = fine
        boxes.append((left, TEXT / 2, left + cell, 3 * TEXT / 2))
    return Writing(ink, [*text], np.array(boxes, float))


_STROKES = {
    "-": [((5, 32), (27, 32))],
    "_": [((2, 48), (30, 48))],
    "/": [((8, 47), (24, 17))],
    ":": [((16, 24), (16, 26)), ((16, 40), (16, 42))],
}


def _caption_text(rng: Generator) -> str:
    if rng.random() < 0.4:
        initials = "".join(one_of(string.ascii_uppercase, rng) for _ in range(2))
        name = f"{one_of(_CAMERAS, rng)}{rng.integers(1, 13):0{rng.integers(1, 3)}}"
        return one_of((name, f"{initials} {name}", f"{initials}{rng.integers(10)}_{name}"), rng)
    day, month, year, hour, minute, second = rng.integers((1, 1, 2010, 0, 0, 0), _LIMITS)
    date = [f"{day:02}", f"{month:02}", str(year)][:: one_of((1, -1), rng)]
    parts = one_of("-/", rng).join(date), one_of(_DAYS, rng), f"{hour:02}:{minute:02}:{second:02}"
    return " ".join(filter(None, parts))


_LIMITS = 32, 13, 2040, 24, 60, 60
