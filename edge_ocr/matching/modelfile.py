"""The model file: a JSON header, raw matrices and a checksum. docs/training.md has the layout."""

import struct
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import msgspec
import numpy as np

from edge_ocr import digests
from edge_ocr.errors import ModelError
from edge_ocr.features.recipe import FEATURE_SETS, Recipe
from edge_ocr.files import write_atomically
from edge_ocr.matching.model import Calibration, Model
from edge_ocr.matching.rule import Rule
from edge_ocr.matching.search import MAX_DIMENSIONS

MAGIC = b"EDGEOCR\n"
VERSION = 1

_PREAMBLE = struct.Struct("<8sIII")  # magic, version, length of the file, length of the header
_PACKAGE = Path(__file__).parent.parent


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
    dimensions = model.prototypes.shape[1]
    header = msgspec.json.encode(
        _Header(
            model.recipe,
            model.labels,
            model.counts,
            dimensions,
            model.calibration,
            model.sources,
            model.rule,
        )
    )
    matrices = model.projection.astype("<f2"), model.offset.astype("<f4"), model.prototypes
    body = header + b"".join(matrix.tobytes() for matrix in matrices)
    length = _PREAMBLE.size + len(body) + digests.SIZE
    content = _PREAMBLE.pack(MAGIC, VERSION, length, len(header)) + body
    write_atomically(path, content + digests.sha256(content))


def load_model(path: Path | str) -> Model:
    """Raises ModelError, naming the file, unless it is a whole and unaltered model."""
    try:
        with Path(path).open("rb") as file:
            start = file.read(len(MAGIC))
            if not MAGIC.startswith(start):
                raise ValueError("it is not an edge-ocr model")
            return _parsed(start + file.read())
    except OSError as cause:
        raise ModelError(f"cannot load the model {path}: {cause.strerror}") from cause
    except (ValueError, msgspec.MsgspecError) as cause:
        raise ModelError(f"cannot load the model {path}: {cause}") from cause


@cache
def shipped_model(name: str) -> Model:
    """One of the models in models/, which a wheel carries inside the package."""
    folder = _PACKAGE / "models"
    return load_model((folder if folder.is_dir() else _PACKAGE.parent / "models") / f"{name}.model")


def _parsed(content: bytes) -> Model:
    if len(content) < _PREAMBLE.size:
        raise ValueError(f"it is cut short, at {len(content)} bytes")
    _, version, length, header_size = _PREAMBLE.unpack_from(content)
    if version != VERSION:
        raise ValueError(f"it has format version {version}, and this release reads {VERSION}")
    if len(content) < length:
        raise ValueError(f"it is cut short, at {len(content)} of {length} bytes")
    if digests.sha256(content[: -digests.SIZE]) != content[-digests.SIZE :]:
        raise ValueError("it has been altered or damaged (its checksum does not match)")

    body = content[_PREAMBLE.size : -digests.SIZE]
    header = msgspec.json.decode(body[:header_size], type=_Header)
    if unknown := set(header.recipe.features) - set(FEATURE_SETS):
        raise ValueError(f"it needs features that this release lacks: {', '.join(sorted(unknown))}")
    dimensions = header.dimensions
    if not 0 < dimensions <= MAX_DIMENSIONS:
        raise ValueError(f"it has {dimensions} dimensions, and the most is {MAX_DIMENSIONS}")
    projection = np.frombuffer(body, "<f2", header.recipe.length * dimensions, header_size)
    offset = np.frombuffer(body, "<f4", dimensions, header_size + projection.nbytes)
    prototypes = np.frombuffer(body, np.int8, -1, header_size + projection.nbytes + offset.nbytes)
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
