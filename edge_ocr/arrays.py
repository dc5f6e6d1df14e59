"""Names for the arrays that cross modules, and medians that are cheap to import."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# OpenCV's stubs do not keep a dtype through a call, so these name the intent.
Grey: TypeAlias = NDArray[Any]
"""A picture: (height, width) uint8, 0 is black."""

Chroma: TypeAlias = NDArray[Any]
"""A picture's colour, apart from its grey: (rows, columns, 2) uint8, Cr and Cb, 128 is no colour.
It covers the same view with fewer pixels, usually half as many each way."""

Ink: TypeAlias = NDArray[Any]
"""How much ink each pixel holds: (height, width) uint8, 0 is bare paper."""

Floats: TypeAlias = NDArray[Any]
"""float32, unless its function says otherwise."""

Ints: TypeAlias = NDArray[Any]
"""Integers or booleans."""


def median(values: Sequence[float]) -> float:
    """NumPy's, and the standard library's, each import megabytes on first use."""
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def quantiles(values: NDArray[Any], *shares: float) -> list[float]:
    """The values below which these shares of all lie. NumPy's function imports a megabyte."""
    ordered = np.sort(values, axis=None)
    return [float(ordered[round(share * (len(ordered) - 1))]) for share in shares]


def weighted_median(values: Floats, weights: Floats) -> float:
    order = values.argsort()
    running = weights[order].cumsum()
    return float(values[order[running.searchsorted(running[-1] / 2)]])
