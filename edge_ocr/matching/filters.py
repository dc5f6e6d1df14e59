"""Small learned filters, which stand between the density planes and what is made of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Ints

WINDOW_VALUES = 65_000
"""Gathered for one product. So few stay in the processor's cache, and on the process's heap."""
BANDS_PADDED = 4
"""So many products' inputs are padded at a time, which spares a copy of a whole frame's planes."""

Pair = tuple[int, int]
"""Down, and across."""


@dataclass(frozen=True)
class Layer:
    outputs: int
    size: Pair = (3, 3)
    stride: Pair = (1, 1)
    spread: int = 1
    """How far apart its taps are. Rows are padded to keep their number, unless `size` is even."""
    rectified: bool = True
    plus: int | None = None
    """An earlier layer, whose result is added to this one's. A coarser result is first enlarged."""

    @cached_property
    def padding(self) -> Pair:
        down, across = (self.spread * (side // 2) * (side % 2) for side in self.size)
        return down, across


@dataclass(frozen=True, eq=False)
class Filters:
    layers: Sequence[Layer]
    weights: Sequence[Floats]
    """For each layer: (rows * columns * inputs, outputs)."""
    biases: Sequence[Floats]
    _matrices: Sequence[Floats] = field(init=False)
    """Each layer's weights, with its biases as one more row, so that one product applies both."""

    def __post_init__(self) -> None:
        matrices = [np.vstack(pair) for pair in zip(self.weights, self.biases, strict=True)]
        object.__setattr__(self, "_matrices", matrices)
        object.__setattr__(self, "weights", [matrix[:-1] for matrix in matrices])  # held only once

    def __call__(self, planes: Floats, blank: Ints | None = None) -> Floats:
        """(H, W, inputs) to (H', W', outputs).

        `blank` is (W,) bool: columns that are kept at zero, to part pictures that lie side by side.
        """
        wanted = {layer.plus for layer in self.layers}
        kept: dict[int | None, Floats] = {}
        for at, (layer, matrix) in enumerate(zip(self.layers, self._matrices, strict=True)):
            planes = _filtered(planes, layer, matrix)
            if layer.plus is not None:
                planes = _sum(planes, kept.pop(layer.plus))
            if blank is not None:
                blank = blank[:: layer.stride[1]]
                planes[:, blank] = 0
            if at in wanted:
                kept[at] = planes
        return planes


def _filtered(planes: Floats, layer: Layer, matrix: Floats) -> Floats:
    rows, columns = (
        (side + 2 * padding - layer.spread * (size - 1) - 1) // stride + 1
        for side, padding, size, stride in zip(
            planes.shape, layer.padding, layer.size, layer.stride, strict=False
        )
    )
    result = np.empty((rows, columns, layer.outputs), np.float32)
    band = min(max(1, WINDOW_VALUES // (columns * len(matrix))), rows)
    inputs = np.empty((band * columns, len(matrix)), np.float32)
    inputs[:, -1] = 1
    gathered = inputs[:, :-1].reshape(band, columns, *layer.size, -1)
    for start in range(0, rows, band * BANDS_PADDED):
        part = result[start : start + band * BANDS_PADDED]
        windows = _windows(planes, layer, start, part.shape[:2])
        for top in range(0, len(part), band):
            outputs = part[top : top + band].reshape(-1, layer.outputs)
            gathered[: len(outputs) // columns] = windows[top : top + band]
            np.matmul(inputs[: len(outputs)], matrix, out=outputs)
        if layer.rectified:
            values = part.reshape(len(part), -1)
            cv2.threshold(values, 0, 0, cv2.THRESH_TOZERO, values)
    return result


def _windows(planes: Floats, layer: Layer, start: int, counts: tuple[int, ...]) -> Floats:
    """A view of what `counts` outputs see, from row `start`: (rows, columns, *size, inputs)."""
    (_, width, depth), (down, across) = planes.shape, layer.padding
    top = start * layer.stride[0] - down
    height = (counts[0] - 1) * layer.stride[0] + layer.spread * (layer.size[0] - 1) + 1
    padded = np.zeros((height, width + 2 * across, depth), np.float32)
    seen = planes[max(top, 0) : top + height]
    padded[max(-top, 0) :][: len(seen), across : across + width] = seen
    row, column, value = padded.strides
    moves = row * layer.stride[0], column * layer.stride[1]
    taps = row * layer.spread, column * layer.spread
    return np.ndarray((*counts, *layer.size, depth), np.float32, padded, 0, (*moves, *taps, value))


def _sum(planes: Floats, earlier: Floats) -> Floats:
    if planes.shape != earlier.shape:
        planes = planes.repeat(2, axis=1).repeat(2, axis=0)[: len(earlier), : earlier.shape[1]]
    return planes + earlier
