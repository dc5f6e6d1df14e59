"""The file that `edge-ocr learn` writes. docs/training.md has the layout.

It holds every model that its profile reads rows with, changed or not, so that an upgrade of the
shipped ones does not change its readings.
"""

import io
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from edge_ocr.errors import ModelError
from edge_ocr.files import write_atomically
from edge_ocr.matching.filterfile import decode_filters, encode_filters
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import decode_model, encode_model, is_shipped
from edge_ocr.matching.sealed import Format
from edge_ocr.readers.judge import Judge
from edge_ocr.readers.modelset import (
    LEARNED_MAGIC,
    Calibration,
    ModelSet,
    model_set_of,
    models_of,
)
from edge_ocr.readers.options import Options

_FORMAT = Format(LEARNED_MAGIC, 1)


@dataclass(frozen=True, eq=False)
class SiteModel:
    """All that one profile needs to read the pictures of one site."""

    profile: str
    model_set: ModelSet
    glyph_models: tuple[Model, ...]

    @classmethod
    def of(cls, options: Options) -> "SiteModel":
        """What a reader with these options uses now."""
        models = models_of(options)
        marked = (
            replace(model, was_shipped=any(is_shipped(model, name) for name in options.own.MODELS))
            for model in models
        )
        return cls(options.profile, model_set_of(options), tuple(marked))

    def calibrated(self, calibration: Calibration) -> "SiteModel":
        return replace(self, model_set=replace(self.model_set, calibration=calibration))

    def as_stored(self) -> "SiteModel":
        """With its weights rounded as they are in its file."""
        return _FORMAT.decode(encode_site_model(self), _parsed)


@dataclass(frozen=True)
class _Header:
    profile: str
    judge: Judge
    views_judge: Judge | None
    calibration: Calibration
    lengths: tuple[int, ...]
    """Of the files that follow, in bytes: the finder, the line matcher and each glyph model."""
    were_shipped: tuple[bool, ...]
    """For each glyph model, whether it is as a release shipped it."""


def encode_site_model(model: SiteModel) -> bytes:
    model_set = model.model_set
    files = [encode_filters(model_set.finder), encode_filters(model_set.matcher)]
    files += map(encode_model, model.glyph_models)
    header = _Header(
        model.profile,
        model_set.judge,
        model_set.views_judge,
        model_set.calibration,
        tuple(map(len, files)),
        tuple(glyphs.was_shipped for glyphs in model.glyph_models),
    )
    return _FORMAT.encode(header, b"".join(files))


def save_site_model(model: SiteModel, path: Path) -> None:
    write_atomically(path, encode_site_model(model))


def load_site_model(path: Path, profile: str) -> SiteModel:
    """Raises ModelError, naming the file, unless it is whole, unaltered and for this profile."""
    model = _FORMAT.load(path, _parsed)
    if model.profile != profile:
        raise ModelError(
            f"the model {path} was learned for the {model.profile} profile, not for {profile}"
        )
    return model


def _parsed(described: bytes, content: bytes) -> SiteModel:
    header = msgspec.json.decode(described, type=_Header)
    finder, matcher, *glyphs = map(io.BytesIO(content).read, header.lengths)
    model_set = ModelSet(
        decode_filters(finder),
        decode_filters(matcher),
        header.judge,
        header.calibration,
        is_learned=True,
        views_judge=header.views_judge,
    )
    glyph_models = (
        replace(decode_model(one), was_shipped=was_shipped)
        for one, was_shipped in zip(glyphs, header.were_shipped, strict=True)
    )
    return SiteModel(header.profile, model_set, tuple(glyph_models))
