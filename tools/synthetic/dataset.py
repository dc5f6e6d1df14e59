"""The hands, fonts and photos that pictures are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Grey
from edge_ocr.matching.keywords import PIN_LABEL
from edge_ocr.reading import Box
from edge_ocr.scripts import to_native
from edge_ocr.synthetic.augment import one_of
from tools.synthetic import addresses, texts
from tools.synthetic.boxes import boxed, framed, in_a_table
from tools.synthetic.chance import by_weight, log_uniform
from tools.synthetic.hands import Hand, Repertoire, handwritten
from tools.synthetic.marks import Alphabets
from tools.synthetic.printing import Font, printed
from tools.synthetic.registers import Parts
from tools.synthetic.writing import UNIT, Text, Writing

SCRIPT_SHARES = {"latin": 6.0, "kannada": 2.7, "devanagari": 1.3}
BY_HAND = 0.68


@dataclass(frozen=True)
class Dataset:
    shapes: Repertoire
    fonts: Mapping[str, Sequence[Font]]
    """By script."""
    photos: Sequence[Grey]
    parts: Parts
    alphabets: Alphabets = Alphabets()  # noqa: RUF009
    """For plates."""
    streets: Sequence[tuple[Grey, Sequence[Box]]] = ()
    """Photos of traffic, each with the boxes of its plates."""
    hand: Hand | None = None
    """The one that writes every line. Without it, each line has another."""

    def write(
        self, text: Text, script: str, by_hand: bool, rng: Generator, pitch: float = 0.0
    ) -> Writing:
        if by_hand:
            return handwritten(text, self.shapes, rng, pitch, self.hand)
        for _ in range(20):
            if text[0] in (font := one_of(self.fonts[script], rng)):
                return printed(text, font, rng, pitch)
        return handwritten(text, self.shapes, rng, pitch)

    def any_line(self, rng: Generator) -> Writing:
        script, by_hand = by_weight(rng, SCRIPT_SHARES), rng.random() < BY_HAND
        if rng.random() < (0.2 if by_hand else 0.06):
            return self.in_boxes(script, by_hand, rng)
        if script == "latin" and rng.random() < 0.3:
            return self.write(addresses.any_address_line(rng), script, rng.random() < 0.5, rng)
        writing = self.write(texts.any_line(script, by_hand, rng), script, by_hand, rng)
        if rng.random() < (0.03 if by_hand else 0.12):
            return in_a_table(writing, rng)
        return framed(writing, rng) if rng.random() < 0.08 else writing

    def in_boxes(self, script: str, by_hand: bool, rng: Generator) -> Writing:
        """A numeral to a box, perhaps after a printed label as on a postcard."""
        count = int(one_of((6, 6, 6, 2, 4, 8), rng))
        pitch = log_uniform(rng, 1.05 if script == "latin" else 1.3, 3.4)
        text = to_native(texts.numerals(count, rng), script)
        writing = boxed(self.write(text, script, by_hand, rng, pitch), pitch, rng)
        if rng.random() < 0.15:
            label = self.write(addresses.label(PIN_LABEL, rng), "latin", False, rng)
            return label.then(writing, UNIT * (pitch / 2 + rng.uniform(0.2, 0.8)))
        return writing

    def photo(self, size: tuple[int, ...], rng: Generator) -> Grey:
        """Any part of any photo, at any scale."""
        photo, (height, width) = one_of(self.photos, rng), size
        if rng.random() < 0.25:
            photo = cv2.pyrDown(photo)
        zoom = log_uniform(rng, 0.5, 2.5)
        middle = (rng.uniform(0.2, 0.8, 2) * photo.shape[::-1]).tolist()
        view = cv2.getRotationMatrix2D(middle, one_of((0, 0, 0, 90, 30), rng), zoom)
        view[:, 2] += np.subtract((width / 2, height / 2), middle)
        return cv2.warpAffine(photo, view, (width, height), borderMode=cv2.BORDER_REFLECT)
