"""Make distances mean probabilities, on examples that learning never saw."""

import numpy as np

from edge_ocr.arrays import Floats, Ints
from edge_ocr.matching.model import Calibration, log_probabilities

WITHIN_REACH = 0.9995
"""The share of true characters that lie nearer to a prototype than the reach."""


def calibrate(distances: Floats, classes: Ints, unit: float, most: float = 3) -> Calibration:
    """Fit to (N, classes) distances. The temperature lies from near `unit` to `most` times it."""
    rows = np.arange(len(classes))
    characters = classes < distances.shape[1] - 1

    def loss(temperature: float) -> float:
        chances = log_probabilities(-distances / temperature)[rows, classes]
        # The floor keeps a few wrong labels from flattening every probability.
        return -float(np.maximum(chances, -9)[characters].mean())

    # With no mistakes to learn from, the fit would be endlessly sure of itself.
    temperature = min((unit * np.geomspace(0.7, most, 25)).tolist(), key=loss)
    reach = float(np.quantile(distances[characters, :-1].min(axis=1), WITHIN_REACH))
    return Calibration(temperature, reach + 3 * temperature)


def usual_margin(distances: Floats) -> float:
    """The median lead of the nearest class over the next."""
    nearest, second = np.sort(distances, axis=1)[:, :2].T
    return max(float(np.median(second - nearest)), 1.0)
