"""The slope of printed lines: that at which the row profile has the greatest variance."""

import numpy as np

from edge_ocr.arrays import Floats

SAMPLE = 6000
"""Points of ink that are enough to judge by."""

STEPS = 12
"""Slopes tried on either side, in each round."""

LEVEL_BIAS = 0.1
"""The share of its variance that a slope of 1 loses, so that a shapeless blot stays level."""


def slope_of(x: Floats, y: Floats, limit: float) -> float:
    """For points of ink. It lies within about `limit`, and is right to half a pixel end to end."""
    every = len(x) // SAMPLE + 1
    x, y = x[::every] - x.mean(), y[::every]
    length, best, step = float(np.ptp(x)) + 1, 0.0, limit / STEPS
    while True:
        slopes = best + step * np.arange(-STEPS, STEPS + 1, dtype=np.float32)
        # Rows are no finer than the step can tell apart, or it could stride over the peak.
        variances = _variances((y - slopes[:, None] * x) / max(1.0, step * length / 4))
        best = float(slopes[np.argmax(variances * (1 - LEVEL_BIAS * np.abs(slopes)))])
        if step * length < 1:
            return best
        step /= STEPS / 2


def _variances(heights: Floats) -> Floats:
    """(slopes, points) to the sum of squares of each slope's row profile."""
    fine = ((heights - heights.min()) * 4).astype(np.intp)
    rows = int(fine.max()) + 1
    fine += rows * np.arange(len(fine))[:, None]
    counts = np.bincount(fine.ravel(), minlength=rows * len(fine)).reshape(-1, rows)
    # Quarter rows, summed in overlapping eights: whole rows would favour the pixel grid's slope.
    running = np.pad(counts, ((0, 0), (8, 8))).cumsum(axis=1)
    return np.square(running[:, 8:] - running[:, :-8]).sum(axis=1)
