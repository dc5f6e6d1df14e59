"""Meters for the tests to read."""

import cv2
import numpy as np

from edge_ocr import Box
from edge_ocr.training.counters import (
    Build,
    display_counter,
    drum_counter,
    same_width,
    wheel_positions,
)
from edge_ocr.training.segments import segment_numerals
from tests.scenes import paste, snap, written

COUNTER_AT = (90, 130)


def drums(value, wheels=6, face="sans", positions=None):
    numerals = same_width([written(digit, face) for digit in "0123456789"])
    build = Build(width=0.95, pitch=1.4) if face == "kannada" else Build()
    turned = positions or wheel_positions(value, wheels)
    return drum_counter(numerals, turned, build, np.random.default_rng(5))


def lcd(text, slant=0.0, style=1):
    rng = np.random.default_rng(style)
    point = text.index(".") if "." in text else None
    build = Build(width=0.52, pitch=0.85, slant=slant)
    counter = display_counter(segment_numerals(rng), text.replace(".", ""), build, rng, point)
    counter.picture[:] = ~counter.picture
    return counter


def on_a_meter(counter, label="Wh"):
    """A 640 x 480 face, with lettering, a serial number and screws round the counter."""
    scene = np.full((480, 640), 200, np.uint8)
    x, y = COUNTER_AT
    height, width = counter.picture.shape
    scene[y : y + height, x : x + width] = counter.picture
    for text, left, top in [("AQUA", 60, 50), ("No 8812", 330, 70), (label, 440, 330)]:
        paste(scene, cv2.resize(written(text), None, fx=0.5, fy=0.5), left, top)
    for centre in [(50, 400), (590, 60), (250, 390)]:
        cv2.circle(scene, centre, 18, 70, 5)
    return scene


def box_of(counter, offset=COUNTER_AT):
    """The counter's window, as a user would draw it."""
    build = counter.build
    half = np.array([build.pitch, build.window]) * build.height / 2
    start, end = counter.centres[0] - half + offset, counter.centres[-1] + half + offset
    return Box(*start.astype(int).tolist(), *(end - start).astype(int).tolist())


def frame(value, **shot):
    return snap(on_a_meter(drums(value)), **shot)


def drifted(picture, degrees=0, zoom=1.0, shift=(0, 0)):
    height, width = picture.shape
    move = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, zoom)
    move[:, 2] += shift
    return cv2.warpAffine(picture, move, (width, height), borderMode=cv2.BORDER_REPLICATE)
