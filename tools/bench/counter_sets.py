"""The labelled sets of meters and dials, and the options that each is read with."""

from dataclasses import replace

from edge_ocr.readers.options import Options
from edge_ocr.reading import Box
from edge_ocr.training.labels import Labelled
from tools.bench.real_trials import Trial, always


def _counted(image: Labelled) -> Options:
    digits, decimals = (int(image.columns[key]) for key in ("digits", "decimals"))
    return Options(profile="meter", digits=digits, decimals=decimals)


def _boxed(image: Labelled) -> Options:
    return replace(_counted(image), box=Box(*(int(image.columns[key]) for key in "xywh")))


def _has_a_box(image: Labelled) -> bool:
    return bool(image.columns.get("x"))


METERS = (
    Trial("whole photo", "real-meters", _counted, _has_a_box),
    Trial("with its box", "real-meters", _boxed, _has_a_box),
    Trial("lcd-in", "real-meters", _counted, lambda image: image.group.startswith("lcd-in")),
    Trial("real-dials", "real-dials", always(profile="meter", display="dial", digits=1)),
    Trial("meter-lcd", "meter-lcd", always(profile="meter", decimals=2)),
    Trial("meter-lcd, no decimals", "meter-lcd", always(profile="meter")),
    Trial("meter-digits", "meter-digits", always(profile="meter", digits=1)),
    Trial("meter-sequence", "meter-sequence", always(profile="meter", digits=6)),
    Trial("no-reading", "no-reading", always(profile="meter")),
)
