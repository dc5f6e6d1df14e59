"""The file of the finder or of the line matcher. docs/training.md has the layout."""

import io
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import msgspec
import numpy as np

from edge_ocr.arrays import Floats, Ints
from edge_ocr.files import write_atomically
from edge_ocr.matching.filters import Filters, Layer
from edge_ocr.matching.sealed import Format, shipped

_FORMAT = Format(b"EDGEOCRF", 1)


@dataclass(frozen=True)
class Description:
    layers: tuple[Layer, ...]
    inputs: int
    labels: tuple[str, ...]
    sources: tuple[str, ...]
    """What it was trained on."""
    counts: tuple[int, ...] = ()
    """How many prototypes each label has, if it has any."""
    dimensions: int = 0
    temperature: float = 1.0
    """The margin, in squared distance, that makes one label e times as likely as another."""


@dataclass(frozen=True, eq=False)
class FilterModel:
    description: Description
    filters: Filters
    prototypes: Ints
    """(P, D) int8, sorted by label."""


def save_filters(model: FilterModel, path: Path) -> None:
    write_atomically(path, encode_filters(model))


def encode_filters(model: FilterModel) -> bytes:
    """A file's content. Each filter's weights are rounded to int8, on a scale of its own."""
    parts = []
    for weights, biases in zip(model.filters.weights, model.filters.biases, strict=True):
        scales = np.abs(weights).max(axis=0).clip(1e-12) / 127
        parts += [np.rint(weights / scales).astype(np.int8), scales.astype("<f4")]
        parts.append(biases.astype("<f4"))
    matrices = b"".join(part.tobytes() for part in (*parts, model.prototypes))
    return _FORMAT.encode(model.description, matrices)


def decode_filters(content: bytes) -> FilterModel:
    """Raises ValueError, unless it is whole and unaltered."""
    return _FORMAT.decode(content, _parsed)


def load_filters(path: Path) -> FilterModel:
    """Raises ModelError, naming the file, unless it is whole and unaltered."""
    return _FORMAT.load(path, _parsed)


@cache
def shipped_filters(name: str) -> FilterModel:
    return load_filters(shipped(f"{name}.filters"))


def _parsed(header: bytes, matrices: bytes) -> FilterModel:
    description, body = msgspec.json.decode(header, type=Description), io.BytesIO(matrices)

    def take(kind: str, rows: int, columns: int) -> Floats:
        size = np.dtype(kind).itemsize * rows * columns
        return np.frombuffer(body.read(size), kind).reshape(rows, columns)

    weights, biases, inputs = [], [], description.inputs
    for layer in description.layers:
        rounded = take("i1", layer.size[0] * layer.size[1] * inputs, layer.outputs)
        weights.append(rounded * take("<f4", 1, layer.outputs))
        biases.append(take("<f4", 1, layer.outputs)[0])
        inputs = layer.outputs
    prototypes = take("i1", sum(description.counts), description.dimensions)
    return FilterModel(description, Filters(description.layers, weights, biases), prototypes)
