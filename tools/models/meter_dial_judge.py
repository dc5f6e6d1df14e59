"""Fit the judge of dials, on the studied halves of the real sets and on drawn dials."""

from collections.abc import Sequence

from edge_ocr.readers.judge import Measurement
from edge_ocr.readers.meter.verdict import described
from tools.bench.counter_sets import DIALS
from tools.models.judge import Example, Labelled
from tools.models.meter_judge import candidates_in, drawn_photos
from tools.models.photos import Photo, real_photos
from tools.models.steps import BuildCache
from tools.synthetic.counter_photos import dials_photo

DRAWN = 800
DRAWN_WEIGHT = 0.5
MEASUREMENTS = {
    **dict.fromkeys(("pointers", "legible", "sharp", "agreement", "gearing"), Measurement(1)),
    "lone": Measurement(0),
}


def examples(build_cache: BuildCache, halves: Sequence[int] = (0,)) -> list[Example]:
    real = real_photos(DIALS, build_cache.data, halves)
    drawn = drawn_photos(dials_photo, DRAWN, DRAWN_WEIGHT, build_cache)
    return [_example_of(photo) for photos in (real, drawn) for photo in photos]


def _example_of(photo: Photo) -> Example:
    """The wheels before its dials are for the judge of counters."""
    one = candidates_in(photo)[0]
    assert one.dials is not None
    is_right = photo.is_right(described(one, 1, photo.picture.shape))
    if one.counter and photo.image:
        steps = int(one.text.replace(".", "")) - int(photo.image.text.replace(".", ""))
        is_right = (steps + 1) % 10 ** len(one.dials.cells) <= 2
    labelled = Labelled(one.text, one.dials.evidence, True, is_right)
    return Example(photo.source, photo.half, [labelled], photo.weight)
