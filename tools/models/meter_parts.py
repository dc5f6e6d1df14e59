"""The numerals, real wheels and legends that drawn meters are made from."""

import zlib
from collections import defaultdict
from pathlib import Path

import numpy as np

from edge_ocr.features.density import in_negative
from edge_ocr.matching.modelfile import shipped_model
from edge_ocr.matching.places import DISPLAY, DRUM, TENTHS
from edge_ocr.matching.signs import COUNTER_SIGNS
from edge_ocr.synthetic.counters import same_width
from edge_ocr.synthetic.fonts import load_faces
from edge_ocr.synthetic.stencils import stencil_face
from edge_ocr.vision.resample import resized
from tools.models.meter import CROPS, numerals_of, real_crops
from tools.synthetic.registers import Crop, Parts
from tools.synthetic.writing import UNIT
from tools.typefaces import KANNADA, LATIN, PLATES, installed, upright

LEGENDS = "kWh kW KWH m³ CUM kVAh V H A Rs T L MD En x0.1 x0.001 W ☼ °C Wh"
STENCILS = 120
HELD_OUT = 12
"""One face or crop in so many."""


def meter_parts(data: Path) -> tuple[Parts, Parts]:
    """To learn from, and to calibrate on."""
    faces, rng = upright(installed(LATIN, PLATES)), np.random.default_rng(0)
    stencils = (stencil_face(rng) for _ in range(STENCILS))
    latin = numerals_of(faces, "latin") + [
        same_width([s[d] for d in "0123456789"]) for s in stencils
    ]
    kannada = numerals_of(installed(KANNADA) + load_faces([data / "fonts"]), "kannada")
    inks = (face.glyph(legend) for face in faces[::7] for legend in LEGENDS.split())
    legends = [resized(ink, UNIT / len(ink), UNIT / len(ink)) for ink in inks if ink is not None]
    meters = _meters(data)
    learning, held_out = (
        Parts(
            [face for at, face in enumerate(latin) if (at % HELD_OUT == 0) == aside],
            kannada,
            [own for (_, kept), crops in meters.items() if kept == aside for own in _often(crops)],
            legends,
        )
        for aside in (False, True)
    )
    return learning, held_out


def _often(crops: list[Crop]) -> list[list[Crop]]:
    """A meter with few crops has nearly as much to teach as one with many."""
    return [crops] * round(len(crops) ** 0.5 / 3 + 0.6)


def _meters(data: Path) -> dict[tuple[str, bool], list[Crop]]:
    """The labels do not say which crops are a display's, so the glyph matcher tells that."""
    crops, model = real_crops(data / CROPS), shipped_model("meter-latin")
    vectors = model.recipe.describe([crop.picture for crop in crops])
    views = [model.log_odds(model.vector_distances(v)) for v in (vectors, in_negative(vectors))]
    meters = defaultdict(list)
    for crop, odds in zip(crops, np.maximum(*views), strict=True):
        is_display = crop.label % 10 == 0 and odds[DISPLAY].max() > odds[DRUM].max()
        sign = COUNTER_SIGNS[TENTHS + crop.label // 10 if is_display else crop.label]
        aside = zlib.crc32(crop.picture.tobytes()) % HELD_OUT == 0
        meters[f"{crop.meter} {is_display}", aside].append(Crop(crop.picture, sign))
    return meters
