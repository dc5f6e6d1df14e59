"""Displays that cycle through screens, and LED displays as a rolling shutter sees them."""

import cv2
import numpy as np

from tests.meters import box_of, lcd, on_a_meter
from tests.scenes import snap

LABELS = {"CUM": (90, 112), "BILL": (220, 112), "kWh": (300, 250), "kVAh": (180, 250)}
BOX = list(box_of(lcd("00000.0")))
READER = f'profile = "meter"\ndisplay = "lcd"\ndigits = 6\ndecimals = 1\nbox = {BOX}\n'


def label_box(label):
    x, y = LABELS[label]
    return [x - 5, y - 22, 70, 28]


def screen(text, *labels, seed=0):
    scene = on_a_meter(lcd(text))
    for label in labels:
        cv2.putText(scene, label, LABELS[label], cv2.FONT_HERSHEY_SIMPLEX, 0.7, 50, 2, cv2.LINE_AA)
    return snap(scene, seed)


def cycle(kwh, seed=0):
    """A segment test, the wanted screen, and the two that are most like it."""
    return [
        screen("88888.8", *LABELS, seed=seed),
        screen(kwh, "CUM", "kWh", seed=seed),
        screen("05010.2", "CUM", "kVAh", seed=seed),
        screen("04700.0", "BILL", "kWh", seed=seed),
    ]


def led(text, dim_place, dim_rows):
    """One numeral is nearly dark over `dim_rows`, a pair of shares of the display's height."""
    counter = lcd(text)
    lit = (counter.picture.astype(float) - np.median(counter.picture)) / -np.ptp(counter.picture)
    height, width = lit.shape
    pitch = counter.build.pitch * counter.build.height
    columns = np.abs(np.arange(width) - counter.centres[dim_place][0]) < pitch / 2
    top, bottom = (round(share * height) for share in dim_rows)
    lit[top:bottom, columns] *= 0.12
    counter.picture[:] = 20 + 220 * lit.clip(0, 1)
    return snap(on_a_meter(counter))
