"""Fit the judge of dials, on the studied halves of the real sets and on drawn dials."""

from pathlib import Path

from edge_ocr.readers.judge import Measurement
from tools.bench.counter_sets import DIALS
from tools.models.judge import Example, Labelled, fit, save
from tools.models.meter_judge import Case, drawn_cases, real_cases
from tools.models.steps import BuildCache
from tools.synthetic.counter_photos import dials_photo

DRAWN, DRAWN_WEIGHT = 800, 0.5
MEASUREMENTS = {
    **dict.fromkeys(("pointers", "legible", "sharp", "agreement", "gearing"), Measurement(1)),
    "lone": Measurement(0),
}


def examples(build_cache: BuildCache) -> list[Example]:
    real = [example_of(case, 1) for case in real_cases(DIALS, build_cache.data)]
    drawn = drawn_cases(dials_photo, DRAWN, build_cache)
    return real + [example_of(case, DRAWN_WEIGHT) for case in drawn]


def example_of(case: Case, weight: float) -> Example:
    """The wheels before them are for the judge of counters."""
    one = case.candidates()[0]
    assert one.dials is not None
    is_right = case.is_right(one)
    if one.counter:
        steps = int(one.text.replace(".", "")) - int(case.labels[0].replace(".", ""))
        is_right = (steps + 1) % 10 ** len(one.dials.cells) <= 2
    labelled = Labelled(one.text, one.dials.evidence, True, is_right)
    return Example(case.source, case.half, [labelled], weight)


def build(build_cache: BuildCache, path: Path) -> None:
    save(fit(examples(build_cache), MEASUREMENTS), path)
