"""The model file: a JSON header, raw matrices and a checksum. docs/training.md has the layout."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import msgspec
import numpy as np

from edge_ocr.features.recipe import FEATURE_SETS, Recipe
from edge_ocr.files import write_atomically
from edge_ocr.matching.model import Calibration, Model
from edge_ocr.matching.rule import Rule
from edge_ocr.matching.sealed import Format, shipped
from edge_ocr.matching.search import MAX_DIMENSIONS

MAGIC = b"EDGEOCR\n"
VERSION = 1

_FORMAT = Format(MAGIC, VERSION)


@dataclass(frozen=True)
class _Header:
    recipe: Recipe
    labels: tuple[str, ...]
    counts: tuple[int, ...]
    dimensions: int
    calibration: Calibration
    sources: tuple[str, ...]
    rule: Rule = field(default_factory=Rule)


def save_model(model: Model, path: Path) -> None:
    write_atomically(path, encode_model(model))


def encode_model(model: Model) -> bytes:
    """A file's content."""
    header = _Header(
        model.recipe,
        model.labels,
        model.counts,
        model.prototypes.shape[1],
        model.calibration,
        model.sources,
        model.rule,
    )
    matrices = model.projection.astype("<f2"), model.offset.astype("<f4"), model.prototypes
    return _FORMAT.encode(header, b"".join(matrix.tobytes() for matrix in matrices))


def decode_model(content: bytes) -> Model:
    """Raises ValueError, unless it is whole and unaltered."""
    return _FORMAT.decode(content, _parsed)


def load_model(path: Path | str) -> Model:
    """Raises ModelError, naming the file, unless it is a whole and unaltered model."""
    return _FORMAT.load(path, _parsed)


@cache
def shipped_model(name: str) -> Model:
    return load_model(shipped(f"{name}.model"))


def is_shipped(model: Model, name: str) -> bool:
    """Whether it is that model, or a copy, and neither a user's own nor a taught one."""
    return model.was_shipped or np.array_equal(model.projection, shipped_model(name).projection)


def _parsed(described: bytes, body: bytes) -> Model:
    header = msgspec.json.decode(described, type=_Header)
    if unknown := set(header.recipe.features) - set(FEATURE_SETS):
        raise ValueError(f"it needs features that this release lacks: {', '.join(sorted(unknown))}")
    dimensions = header.dimensions
    if not 0 < dimensions <= MAX_DIMENSIONS:
        raise ValueError(f"it has {dimensions} dimensions, and the most is {MAX_DIMENSIONS}")
    projection = np.frombuffer(body, "<f2", header.recipe.length * dimensions)
    offset = np.frombuffer(body, "<f4", dimensions, projection.nbytes)
    prototypes = np.frombuffer(body, np.int8, -1, projection.nbytes + offset.nbytes)
    return Model(
        recipe=header.recipe,
        labels=header.labels,
        counts=header.counts,
        projection=projection.reshape(-1, dimensions).astype(np.float32),
        offset=offset.astype(np.float32),
        prototypes=prototypes.reshape(-1, dimensions).copy(),
        calibration=header.calibration,
        sources=header.sources,
        rule=header.rule,
    )
