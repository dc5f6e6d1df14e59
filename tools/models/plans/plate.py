"""The line matcher for plates."""

from edge_ocr.matching.filters import Layer
from edge_ocr.matching.plates import PLATE_SIGNS
from edge_ocr.matching.signs import (
    BLOT,
    GAP,
    LETTER,
    TURNED,
)
from tools.models.matcher import Plan, RealStrips
from tools.models.materials import PLATE_SOURCES, plate_datasets
from tools.models.real_strips import plate_strip
from tools.synthetic.plate_strips import plate_strips

_MANY = {GAP: 16, LETTER: 24, TURNED: 16}


PLATE = Plan(
    "plate",
    PLATE_SIGNS,
    lambda sign: _MANY.get(sign, 8 if sign == BLOT else 4 if sign.isascii() else 2),
    (
        Layer(24),
        Layer(48, stride=(2, 2)),
        Layer(48, plus=1),
        Layer(80, stride=(2, 1)),
        Layer(128, (4, 3)),
        Layer(128, (1, 3), plus=4),
        Layer(128, (1, 3), spread=3, plus=5),
        Layer(60, (1, 1), rectified=False),
    ),
    plate_strips,
    (*PLATE_SOURCES, "train-plates"),
    shards=18,
    steps=22_000,
    datasets=plate_datasets,
    real=RealStrips("plate", plate_strip, share=0.27),
)
