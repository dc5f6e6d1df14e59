"""The line matchers for writing, and for mail."""

from dataclasses import replace
from functools import partial

from edge_ocr.matching.filters import Layer
from edge_ocr.matching.keywords import LINE_SIGNS
from edge_ocr.matching.signs import GAP, LETTER, TURNED
from tools.models.matcher import Plan
from tools.models.materials import SOURCES
from tools.synthetic.strips import any_strips

_MANY = {GAP: 16, LETTER: 24, TURNED: 16}


LINE = Plan(
    "line",
    LINE_SIGNS,
    lambda sign: _MANY.get(sign, 6),
    (
        Layer(24),
        Layer(64, stride=(2, 2)),
        Layer(64, plus=1),
        Layer(96, stride=(2, 1)),
        Layer(160, (4, 3)),
        Layer(160, (1, 3), spread=2, plus=4),
        Layer(160, (1, 3), spread=4, plus=5),
        Layer(64, (1, 1), rectified=False),
    ),
    any_strips,
    SOURCES,
    shards=18,
    steps=21_000,
)

MAIL = replace(LINE, name="mail", draw=partial(any_strips, addresses=0.3), shards=26, steps=30_000)
