"""What the judges of `pin` are fitted on: drawn mail and strips, and a few real addresses."""

from collections.abc import Iterator, Sequence

import numpy as np

from edge_ocr.readers.options import Options
from edge_ocr.readers.pin.candidate import MEASUREMENTS
from edge_ocr.readers.pin.profile import PinProfile
from edge_ocr.readers.reader import models_of
from edge_ocr.synthetic.augment import one_of
from tools.bench.writing_sets import WRITING
from tools.framings import FRAMINGS
from tools.models.digits_judge import FAULT_WEIGHT
from tools.models.drawn_sets import drawn
from tools.models.judge import Example, Labelled
from tools.models.photos import Photo, drawn_photo, real_photos
from tools.models.steps import BuildCache
from tools.synthetic.mail import any_mail
from tools.synthetic.sheet import Point
from tools.synthetic.snapshots import any_pin

__all__ = ["MEASUREMENTS", "examples", "photos"]

MAIL = 900
STRIPS = 1800
NO_PIN_WEIGHT = 0.3
"""Mail that lacks the addressee's PIN is drawn more often than it is met."""
FRAMED = 0.25
"""The share of the strips that are given another framing. Mail is drawn at any angle already."""

_OPTIONS = Options(profile="pin")
_FITTED = [one for one in WRITING if one.title in ("real-addresses", "no-reading, pin")]
_ONLY_MEASURED = [one for one in WRITING if one.title in ("pin-latin", "pin-kannada")]


def photos(build_cache: BuildCache, halves: Sequence[int] = (0,)) -> Iterator[Photo]:
    return (photo for photo, *_ in _with_truths(build_cache, halves))


def examples(build_cache: BuildCache, halves: Sequence[int] = (0,)) -> list[Example]:
    profile = PinProfile(_OPTIONS, models_of(_OPTIONS))
    return [
        Example(photo.source, photo.half, _labelled(profile, photo, pin, place), photo.weight)
        for photo, pin, place in _with_truths(build_cache, halves)
    ]


def _with_truths(
    build_cache: BuildCache, halves: Sequence[int]
) -> Iterator[tuple[Photo, str, Point | None]]:
    """Each photo, its PIN, and a place on that PIN's line if there is other writing too."""
    other_half = [half for half in halves if half]
    for trials, own_halves in ((_FITTED, halves), (_ONLY_MEASURED, other_half)):
        for photo in real_photos(trials, build_cache.data, own_halves):
            yield photo, photo.image.text if photo.image else "", None
    rng = np.random.default_rng(0)
    for strip in drawn(build_cache, any_pin, "pins", STRIPS):
        picture = strip.picture
        if strip.text and rng.random() < FRAMED:
            picture = one_of([*FRAMINGS.values()], rng)(picture)
        weight = 1 if strip.text else FAULT_WEIGHT
        yield drawn_photo("drawn strips", picture, _OPTIONS, strip.text, weight), strip.text, None
    for item in drawn(build_cache, any_mail, "mail", MAIL):
        weight = 1 if item.pin else NO_PIN_WEIGHT
        photo = drawn_photo("drawn mail", item.picture, _OPTIONS, item.pin, weight)
        yield photo, item.pin, item.place


def _labelled(profile: PinProfile, photo: Photo, pin: str, place: Point | None) -> list[Labelled]:
    found = profile.candidates(photo.picture)
    labelled = []
    for one in found:
        row = one.line.cut.row
        is_there = place is None or abs(row.offset_of(*place)[1]) < row.height
        is_alike = len(found) == 1 or sum(map(str.__eq__, one.text, pin)) >= 3
        is_wanted = bool(pin) and is_there and is_alike
        is_right = one.text == pin
        labelled.append(Labelled(one.text, one.evidence, is_wanted or is_right, is_right))
    return labelled
