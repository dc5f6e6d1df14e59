"""Backpropagation through `Filters`, and the Adam steps that follow from it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from edge_ocr.arrays import Floats, Ints
from edge_ocr.matching.filters import Filters, Layer

MOMENTUM = 0.9
SQUARE_MOMENTUM = 0.99
WARM_UP = 10
"""The steps over which the rate rises from nothing, while Adam learns the gradients' sizes."""


class _Trace(NamedTuple):
    """What the backward pass needs to know of one layer's forward pass."""

    input_shape: tuple[int, ...]
    windows: Floats
    """(cells, taps): what each cell of the result saw."""
    is_active: Ints | None
    """Where a rectified layer's result was above zero."""


class Network:
    """A copy of some filters that can be trained. It works on a batch of pictures at a time."""

    def __init__(self, filters: Filters, dtype: type = np.float32) -> None:
        self.layers = filters.layers
        self.weights: list[Floats] = [np.array(matrix, dtype) for matrix in filters.weights]
        self.biases: list[Floats] = [np.array(vector, dtype) for vector in filters.biases]
        self._traces: list[_Trace] = []

    @property
    def parameters(self) -> list[Floats]:
        return [*self.weights, *self.biases]

    def filters(self) -> Filters:
        return Filters(self.layers, self.weights, self.biases)

    def step_sizes(self) -> list[float]:
        """For each parameter, the root mean square of its layer's weights."""
        return 2 * [root_mean_square(matrix) for matrix in self.weights]

    def forward(self, planes: Floats) -> Floats:
        """Filter (N, H, W, inputs) to (N, H', W', outputs), as `Filters` does each picture."""
        self._traces = []
        results: list[Floats] = []
        for layer, weights, biases in zip(self.layers, self.weights, self.biases, strict=True):
            input_shape = planes.shape
            windows = _windows(_padded(planes, layer), layer)
            gathered = windows.reshape(-1, len(weights))
            planes = (gathered @ weights).reshape(*windows.shape[:3], -1)
            planes += biases
            is_active = None
            if layer.rectified:
                is_active = planes > 0
                planes *= is_active
            if layer.plus is not None:
                earlier = results[layer.plus]
                planes = _enlarged(planes, earlier.shape) + earlier
            self._traces.append(_Trace(input_shape, gathered, is_active))
            results.append(planes)
        return planes

    def backward(self, gradient: Floats) -> list[Floats]:
        """The gradient of each parameter, given that of the last forward pass's result."""
        of_weights: list[Floats] = []
        of_biases: list[Floats] = []
        skipped: dict[int, Floats] = {}
        for at in reversed(range(len(self.layers))):
            layer = self.layers[at]
            trace = self._traces.pop()
            if at in skipped:
                gradient = gradient + skipped.pop(at)
            if layer.plus is not None:
                skipped[layer.plus] = skipped.get(layer.plus, 0) + gradient
            if trace.is_active is not None:
                gradient = _pooled(gradient, trace.is_active.shape) * trace.is_active
            by_cell = gradient.reshape(-1, layer.outputs)
            of_weights.insert(0, trace.windows.T @ by_cell)
            of_biases.insert(0, np.ones(len(by_cell), by_cell.dtype) @ by_cell)
            if at:
                gradient = _scattered(gradient, self.weights[at], layer, trace.input_shape)
        return [*of_weights, *of_biases]


class Adam:
    """Changes `parameters` in place. Each moves by about its rate in a step, at first."""

    def __init__(self, parameters: Sequence[Floats], rates: Sequence[float], steps: int) -> None:
        self._parameters = parameters
        self._rates = rates
        self._steps = steps
        self._taken = 0
        self._means = [np.zeros_like(parameter) for parameter in parameters]
        self._squares = [np.zeros_like(parameter) for parameter in parameters]

    def step(self, gradients: Sequence[Floats]) -> None:
        self._taken += 1
        taken = self._taken
        schedule = min(taken / WARM_UP, 1, 2 * (1 - (taken - 1) / self._steps))
        unbiased = math.sqrt(1 - SQUARE_MOMENTUM**taken) / (1 - MOMENTUM**taken)
        for parameter, rate, gradient, mean, square in zip(
            self._parameters, self._rates, gradients, self._means, self._squares, strict=True
        ):
            mean += (1 - MOMENTUM) * (gradient - mean)
            square += (1 - SQUARE_MOMENTUM) * (gradient * gradient - square)
            # A weight that the pictures hardly bear on must not move as fast as the others do.
            floor = 0.01 * float(square.mean()) + 1e-20
            parameter -= rate * schedule * unbiased * mean / np.sqrt(square + floor)


def root_mean_square(values: Floats) -> float:
    return math.sqrt(float(np.square(values).mean()))


def softmax(logits: Floats) -> Floats:
    """Over the last axis. No chance is quite zero, so that each has a logarithm."""
    odds = np.exp(np.maximum(logits - logits.max(axis=-1, keepdims=True), -60))
    return odds / odds.sum(axis=-1, keepdims=True)


def huber(errors: Floats, knee: float) -> tuple[Floats, Floats]:
    """A loss that is square up to `knee` and then straight, and its gradient."""
    slopes = (errors / knee).clip(-1, 1)
    return slopes * (errors - slopes * knee / 2), slopes


def _padded(planes: Floats, layer: Layer) -> Floats:
    down, across = layer.padding
    count, height, width, depth = planes.shape
    padded = np.zeros((count, height + 2 * down, width + 2 * across, depth), planes.dtype)
    padded[:, down : down + height, across : across + width] = planes
    return padded


def _windows(padded: Floats, layer: Layer) -> Floats:
    """A view of what each cell of the result sees: (N, rows, columns, *size, inputs)."""
    count, height, width, depth = padded.shape
    rows = (height - layer.spread * (layer.size[0] - 1) - 1) // layer.stride[0] + 1
    columns = (width - layer.spread * (layer.size[1] - 1) - 1) // layer.stride[1] + 1
    picture, row, column, value = padded.strides
    moves = row * layer.stride[0], column * layer.stride[1]
    taps = row * layer.spread, column * layer.spread
    shape = count, rows, columns, *layer.size, depth
    return as_strided(padded, shape, (picture, *moves, *taps, value))


def _scattered(gradient: Floats, weights: Floats, layer: Layer, shape: tuple[int, ...]) -> Floats:
    """The gradient of a layer's input, which has this `shape`, from that of its products."""
    down, across = layer.padding
    count, height, width, depth = shape
    padded = np.zeros((count, height + 2 * down, width + 2 * across, depth), gradient.dtype)
    windows = _windows(padded, layer)
    by_tap = weights.reshape(*layer.size, depth, layer.outputs)
    by_cell = gradient.reshape(-1, layer.outputs)
    for row, column in np.ndindex(layer.size):
        seen = windows[:, :, :, row, column]
        seen += (by_cell @ by_tap[row, column].T).reshape(seen.shape)
    return padded[:, down : down + height, across : across + width]


def _enlarged(planes: Floats, shape: tuple[int, ...]) -> Floats:
    if planes.shape == shape:
        return planes
    return planes.repeat(2, axis=1).repeat(2, axis=2)[:, : shape[1], : shape[2]]


def _pooled(gradient: Floats, shape: tuple[int, ...]) -> Floats:
    """The gradient of what was `_enlarged` from this shape."""
    if gradient.shape == shape:
        return gradient
    pooled = np.zeros(shape, gradient.dtype)
    for row, column in np.ndindex(2, 2):
        part = gradient[:, row::2, column::2]
        pooled[:, : part.shape[1], : part.shape[2]] += part
    return pooled
