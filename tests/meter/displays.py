"""Displays that cycle through screens, and LED displays as a rolling shutter sees them."""

import cv2
import numpy as np

from edge_ocr import Box
from tests.meters import box_of, lcd, on_a_meter
from tests.scenes import snap

WINDOW = box_of(lcd("00000.0"))
GLASS = WINDOW.grown(45)
BOX = list(WINDOW)
READER = f'profile = "meter"\ndisplay = "lcd"\ndigits = 6\ndecimals = 1\nbox = {BOX}\n'

_ABOVE, _BELOW = WINDOW.y - 30, WINDOW.bottom + 2
LABELS = {
    "CUM": Box(WINDOW.x, _ABOVE, 70, 28),
    "BILL": Box(WINDOW.x + 110, _ABOVE, 70, 28),
    "kVAh": Box(WINDOW.x + 60, _BELOW, 70, 28),
    "kWh": Box(WINDOW.x + 180, _BELOW, 70, 28),
}


def _ink(text):
    """From 0 to 1, in the pixels of the whole face."""
    face, ink, inside = on_a_meter(lcd(text)), np.zeros((480, 640)), WINDOW.grown(-4).slices
    window = face[inside]
    ink[inside] = ((np.median(window) - window) / (np.median(window) - window.min())).clip(0, 1)
    return ink


def _face(ink, ground, stroke, seed=0):
    face = on_a_meter(lcd("00000.0"))
    face[GLASS.grown(40).slices] = 120
    face[GLASS.slices] = (ground + (stroke - ground) * ink)[GLASS.slices]
    return snap(face, seed)


def screen(text, *labels, seed=0):
    words = np.zeros((480, 640), np.uint8)
    for label in labels:
        at = LABELS[label].x + 5, LABELS[label].y + 22
        cv2.putText(words, label, at, cv2.FONT_HERSHEY_SIMPLEX, 0.7, 255, 2, cv2.LINE_AA)
    return _face(np.maximum(_ink(text), words / 255), 190, 50, seed)


def cycle(kwh, seed=0):
    """A segment test, the wanted screen, and the two that are most like it."""
    return [
        screen("88888.8", *LABELS, seed=seed),
        screen(kwh, "CUM", "kWh", seed=seed),
        screen("05010.2", "CUM", "kVAh", seed=seed),
        screen("04700.0", "BILL", "kWh", seed=seed),
    ]


def led(text, dim_place, dim_rows):
    """One of six numerals is nearly dark over `dim_rows`, a pair of shares of the height."""
    ink, pitch = _ink(text), WINDOW.width // 6
    top, bottom = (WINDOW.y + round(share * WINDOW.height) for share in dim_rows)
    left = WINDOW.x + dim_place * pitch
    ink[top:bottom, left : left + pitch] *= 0.15
    return _face(ink, 20, 235)
