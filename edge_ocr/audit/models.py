"""Choose the models that read each row's photo, and learn them from the sheet if asked to.

The promise: no row is judged by a model that learned from that row, or from a copy of its photo.
Otherwise a slip would vouch for itself.
"""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from edge_ocr.readers.learned import SiteModel, encode_site_model
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader

if TYPE_CHECKING:
    from edge_ocr.learning.photos import LabelledPhoto

MAX_LEARNED = 1000
"""The most rows that are learned from. A longer sheet gives an even sample of its rows."""


@dataclass(frozen=True)
class Models:
    """The models that read one photo. By default they are the shipped ones."""

    digest: bytes = b""
    """Tells these models from any others. The journal knows them by it alone."""
    site: SiteModel | None = field(default=None, repr=False)

    def resolved(self) -> SiteModel:
        return self.site or _shipped()


@dataclass(frozen=True)
class Assignment:
    """Which models read which photo."""

    usual: Models = field(default_factory=Models)
    held_out: Mapping[bytes, Models] = field(default_factory=dict)
    """For each photo that was learned from, by its digest, models that never saw it."""

    def models_for(self, digest: bytes) -> Models:
        return self.held_out.get(digest, self.usual)


def models_in(file: Path | None) -> Models:
    """Give the models of a user's file, or else the shipped ones. Raises ModelError."""
    if file is None:
        return Models()
    options = Options(profile="meter", model=file)
    Reader(options)  # which refuses a model that is not for meters
    return Models(hashlib.sha256(file.read_bytes()).digest(), SiteModel.of(options))


def learn_from(
    labelled: Iterable[tuple[bytes, "LabelledPhoto"]], options: Options
) -> tuple[Assignment | None, str]:
    """Learn from photos, each given with its digest. Raises DataError if too few are of use.

    Gives the assignment, unless learning has not helped, and a sentence on how it went.
    """
    from edge_ocr.learning.site import learn_site

    photos = _sample(labelled)
    result = learn_site(list(photos.values()), options, title="learning")
    scores = (
        f"of {result.before.count} photos, each read by a model that had not learned from it, "
        f"{result.after.right} match their typed values, where {result.before.right} did before"
    )
    if not result.has_helped:
        return None, f"learning has not helped, so it is not used: {scores}"

    @cache
    def models_with(site: SiteModel) -> Models:
        return Models(hashlib.sha256(encode_site_model(site)).digest(), site)

    held_out = {digest: models_with(result.held_out_model(n)) for n, digest in enumerate(photos)}
    return Assignment(models_with(result.model), held_out), f"learned from the sheet: {scores}"


@cache
def _shipped() -> SiteModel:
    return SiteModel.of(Options(profile="meter"))


def _sample(labelled: Iterable[tuple[bytes, "LabelledPhoto"]]) -> dict[bytes, "LabelledPhoto"]:
    """Keep the photos with the lowest digests, which does not depend on the order of the rows."""
    photos: dict[bytes, LabelledPhoto] = {}
    for digest, photo in labelled:
        photos.setdefault(digest, photo)
        if len(photos) > MAX_LEARNED:
            del photos[max(photos)]
    return dict(sorted(photos.items()))
