"""Make `confidence` true on photos that the models did not learn from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge_ocr.learning.outcomes import Outcome
from edge_ocr.readers.judge import BIAS, Judge, log_odds
from edge_ocr.readers.modelset import Calibration

PIVOT = 2.0
"""The log odds about which the line turns, near those from which a reading is accepted."""
PRIOR_SPREADS = np.array([0.3, 1.0])
"""How far the slope and the offset are expected to move. A few photos then move them little."""
LEAST_SLOPE = 0.3


def fitted_calibration(outcomes: Sequence[Outcome], least: float, most_wrong: int) -> Calibration:
    """Fit Platt's logistic line to uncalibrated guesses.

    It is then lowered, if more than `most_wrong` wrong guesses would reach the confidence `least`.
    """
    guesses = [one for one in outcomes if one.confidence > 0]
    odds = np.array([log_odds(one.confidence) for one in guesses])
    truth = np.array([one.is_right for one in guesses], float)
    inputs = np.column_stack([odds - PIVOT, np.ones(len(odds))])
    changes = np.zeros(2)
    for _ in range(30):
        chances = 0.5 + 0.5 * np.tanh((odds + inputs @ changes) / 2)
        gradient = inputs.T @ (chances - truth) + changes / PRIOR_SPREADS**2
        curvature = (inputs.T * chances * (1 - chances)) @ inputs + np.diag(PRIOR_SPREADS**-2)
        step = np.linalg.solve(curvature, gradient)
        changes -= step / max(1, np.abs(step).max())
    slope = max(1 + float(changes[0]), LEAST_SLOPE)
    offset = float(changes[1]) - (slope - 1) * PIVOT
    wrong = sorted(odds[truth == 0].tolist(), reverse=True)
    if len(wrong) > most_wrong and least > 0.5:
        offset = min(offset, log_odds(least) - slope * wrong[most_wrong] - 0.01)
    return Calibration(slope, offset)


def calibrated_judge(judge: Judge, calibration: Calibration) -> Judge:
    """A judge that is not factored, with the line folded into its weights."""
    weights = {name: calibration.slope * weight for name, weight in judge.right.items()}
    weights[BIAS] += calibration.offset
    return replace(judge, right=weights)
