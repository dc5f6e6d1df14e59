"""What the judges of `digits` are fitted on: real lines in many framings, and drawn ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from edge_ocr.readers.digits import MEASUREMENTS, PROFILE, DigitsProfile
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import models_of
from edge_ocr.reading import Reading, Status
from tools.bench.writing_sets import WRITING
from tools.models.drawn_sets import drawn
from tools.models.judge import Example, Labelled
from tools.models.photos import TURNED, Photo, drawn_photo, real_photos
from tools.models.steps import BuildCache
from tools.synthetic.snapshots import any_number

__all__ = ["MEASUREMENTS", "examples", "photos"]

DRAWN = 3000
REAL_WEIGHT = 4.0
FAULT_WEIGHT = 0.1
"""What must be refused is drawn far more often than it is met."""

_FITTED = [
    one for one in WRITING if one.folder == "real-lines" or one.title == "no-reading, digits"
]


def photos(build_cache: BuildCache, halves: Sequence[int] = (0,)) -> Iterator[Photo]:
    return (photo for photo, _ in _with_numbers(build_cache, halves))


def examples(build_cache: BuildCache, halves: Sequence[int] = (0,)) -> list[Example]:
    return [
        Example(photo.source, photo.half, _labelled(photo, has_a_number), photo.weight)
        for photo, has_a_number in _with_numbers(build_cache, halves)
    ]


def _with_numbers(build_cache: BuildCache, halves: Sequence[int]) -> Iterator[tuple[Photo, bool]]:
    """Each photo, and whether it shows an upright number that may be accepted."""
    for photo in real_photos(_FITTED, build_cache.data, halves):
        has_a_number = bool(photo.image and photo.image.text) and photo.framing not in TURNED
        yield photo._replace(weight=REAL_WEIGHT * photo.weight), has_a_number
    for at, one in enumerate(drawn(build_cache, any_number, "numbers", DRAWN)):
        options = Options() if at % 4 else replace(Options(), script=one.script)  # type: ignore[arg-type]
        weight = 1 if one.text else FAULT_WEIGHT
        yield drawn_photo("drawn numbers", one.picture, options, one.text, weight), bool(one.text)


def _labelled(photo: Photo, has_a_number: bool) -> list[Labelled]:
    """The tallest number is the wanted one. What a plain rule refuses is not judged."""
    profile = DigitsProfile(photo.options, models_of(photo.options))
    found = profile.candidates(photo.picture)
    if has_a_number and any(map(profile.objection_to, found)):
        return []
    labelled = []
    for one in found:
        is_right = photo.is_right(Reading(PROFILE, Status.ACCEPTED, text=one.text))
        is_wanted = is_right or (has_a_number and not one.evidence["small_print"])
        labelled.append(Labelled(one.text, one.evidence, is_wanted, is_right))
    return labelled
