"""Envelopes for the tests to read."""

from functools import cache

import cv2
import numpy as np

from edge_ocr import read
from edge_ocr.synthetic.camera import on_paper
from edge_ocr.synthetic.envelopes import envelope, in_boxes
from tests.scenes import snap, written

PHONE = "Ph: 98450 12345"


def boxed(pin, face="sans", **style):
    return in_boxes([written(digit, face) for digit in pin], **style)


def addressed(*last_lines, turns=0, seed=0, **shot):
    """Lines may be text or ink."""
    lines = ["The Manager", "No. 142, 5th Cross", *last_lines]
    inks = [written(line, gap=6) if isinstance(line, str) else line for line in lines]
    scene = np.rot90(envelope(inks, np.random.default_rng(seed), 0.55), turns)
    return snap(np.ascontiguousarray(scene), **shot)


def tray():
    return snap(np.full((720, 1280), 90, np.uint8))


@cache
def doubtful_pin():
    """572?41, with the fourth numeral between a 3 and an 8."""
    three, eight = written("3"), written("8")
    eight = cv2.resize(eight, three.shape[::-1])
    tries = []
    for share in np.linspace(0.2, 0.65, 46):
        mixed = np.maximum(three, (eight * share).astype(np.uint8))
        glyphs = [*map(written, "572"), mixed, *map(written, "41")]
        tries.append(snap(on_paper(in_boxes(glyphs), 50)))
    return min(tries, key=lambda picture: read(picture, "pin", effort="quick").confidence)
