"""The labelled sets of meters and dials, and the options that each is read with."""

from dataclasses import replace

from edge_ocr.readers.options import Options
from edge_ocr.reading import Box
from edge_ocr.training.labels import Labelled
from tools.bench.real_trials import Trial, always


def counted(image: Labelled) -> Options:
    digits, decimals = (int(image.columns[key]) for key in ("digits", "decimals"))
    return Options(profile="meter", digits=digits, decimals=decimals)


def _boxed(image: Labelled) -> Options:
    return replace(counted(image), box=Box(*(int(image.columns[key]) for key in "xywh")))


def _with_dials(image: Labelled) -> Options:
    boxes = (Box(*map(int, box.split())) for box in image.columns["dials"].split(";"))
    return replace(counted(image), dials=tuple(boxes))


def _has_a_box(image: Labelled) -> bool:
    return bool(image.columns.get("x"))


def _from_the_field(group: str) -> Trial:
    return Trial(group, "field-meters", counted, lambda image: image.group == group)


_DIAL = {"profile": "meter", "display": "dial", "digits": 1}
MOUNTED = Trial("mounted-water", "mounted-water", _with_dials)
DIALS = (
    Trial("real-dials", "real-dials", always(**_DIAL)),
    Trial("field-dials", "field-dials", always(**_DIAL, counter_clockwise=())),
    MOUNTED,
)
COUNTERS = (
    Trial("whole photo", "real-meters", counted, _has_a_box),
    Trial("with its box", "real-meters", _boxed, _has_a_box),
    Trial("lcd-in", "real-meters", counted, lambda image: image.group.startswith("lcd-in")),
    *map(_from_the_field, ("kwh-th", "lcd-tn", "lcd-ap")),
    Trial("mounted-gas", "mounted-gas", counted),
    Trial("meter-lcd", "meter-lcd", always(profile="meter", decimals=2)),
    Trial("meter-lcd, no decimals", "meter-lcd", always(profile="meter")),
    Trial("no-reading, meter", "no-reading", always(profile="meter")),
)
"""The judges may be fitted on the studied halves of these and of DIALS, and of no others."""
METERS = (
    *COUNTERS,
    *DIALS,
    Trial("meter-digits", "meter-digits", always(profile="meter", digits=1)),
    Trial("meter-sequence", "meter-sequence", always(profile="meter", digits=6)),
)
