"""The handwriting, fonts and photos that the finder and the line matcher learn from."""

import csv
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.reading import Box
from edge_ocr.scripts import NUMERALS, script_of
from edge_ocr.sources.images import images_in, load_image
from edge_ocr.synthetic.fonts import Face, load_faces
from edge_ocr.training.glyphsets import pack_glyphs
from edge_ocr.vision.resample import resized, shrunk
from tools import typefaces
from tools.models import plate
from tools.models.meter_parts import meter_parts
from tools.models.steps import BuildCache
from tools.synthetic.dataset import Dataset
from tools.synthetic.forms import drawn_forms
from tools.synthetic.marks import Alphabets
from tools.synthetic.printing import Font, font_of
from tools.synthetic.registers import Parts
from tools.synthetic.shapes import Shape, from_inks, pen_shapes
from tools.synthetic.texts import LATIN_CHARACTERS, syllables
from tools.synthetic.writing import UNIT
from tools.typefaces import installed

PACKS = {"mnist-train": 6, "optdigits-train": 1, "kannada-train": 14, "devanagari-train": 6}
STROKES = {"pendigits": 3, "uji": 1, "omniglot-latin": 1}
FORMS = 3
"""Each of those numbers says how often a source is drawn on, where a font's outlines count 1."""

PHOTOS = {"scenes": 5, "panoramas": 4, "textures": 1}
HELD_OUT = 16
"""One writer or font in so many is kept for calibrating."""

SOURCES = (*PACKS, *STROKES, "Debian and Kannada fonts", *(f"photos of {name}" for name in PHOTOS))
PLATE_SOURCES = ("plates drawn from Debian and Kannada fonts", *SOURCES[-3:], "photos of streets")


class Datasets(NamedTuple):
    learning: Dataset
    held_out: Dataset


class _Specimen(NamedTuple):
    source: str
    weight: int
    label: str
    writer: str
    shape: Shape


def datasets(build_cache: BuildCache) -> Datasets:
    both = build_cache.kept("datasets.pickle", partial(_datasets, build_cache.data))
    parts = build_cache.kept("meter-parts.pickle", partial(meter_parts, build_cache.data))
    photos = build_cache.kept("photos.pickle", partial(_photos, build_cache.data))
    pairs = zip(both, parts, strict=True)
    return Datasets(*(replace(dataset, photos=photos, parts=own) for dataset, own in pairs))


def plate_datasets(build_cache: BuildCache) -> Datasets:
    """With only what vehicles are drawn from."""
    latin, kannada = build_cache.kept(
        "alphabets.pickle", partial(plate.alphabets, build_cache.data)
    )
    photos = build_cache.kept("photos.pickle", partial(_photos, build_cache.data))
    streets = list(_streets(build_cache.data / "backgrounds/streets"))
    kept = latin[5 :: HELD_OUT * 3]
    learning = [one for one in latin if not any(one is other for other in kept)]
    blank = Dataset({}, {}, photos, Parts([], [], [], []), streets=streets)
    return Datasets(
        *(replace(blank, alphabets=Alphabets(own, kannada)) for own in (learning, kept))
    )


def _streets(folder: Path) -> Iterator[tuple[Grey, list[Box]]]:
    with (folder / "labels.csv").open(encoding="utf-8") as file:
        for row in filter(itemgetter("boxes"), csv.DictReader(file)):
            boxes = [Box(*map(int, box.split())) for box in row["boxes"].split(";")]
            yield load_image(folder / row["file"]), boxes


def _photos(data: Path) -> list[Grey]:
    return [
        photo
        for name, weight in PHOTOS.items()
        for file in images_in(data / "backgrounds" / name)
        for photo in [shrunk(load_image(file), 900)] * weight
    ]


def _datasets(data: Path) -> Datasets:
    hands = _fonts(installed(typefaces.HANDS), "latin")
    latin = installed(typefaces.LATIN, typefaces.PLATES, typefaces.TYPEWRITERS)
    indic = {
        "kannada": installed(typefaces.KANNADA) + load_faces([data / "fonts"]),
        "devanagari": installed(typefaces.DEVANAGARI, typefaces.HINDI, typefaces.REGIONAL),
    }
    fonts = {script: _fonts(faces, script) for script, faces in indic.items()}
    specimens = [*_scanned(data), *_penned(data)]
    for font in (*hands, *fonts["kannada"], *fonts["devanagari"]):
        specimens += _outlines(font)
    fonts["latin"] = (
        _fonts(latin, "latin") + 3 * _fonts(installed(typefaces.TILLS), "latin") + hands
    )
    return Datasets(*(_dataset(specimens, fonts, held_out) for held_out in (False, True)))


def _dataset(
    specimens: Sequence[_Specimen],
    fonts: dict[str, list[Font]],
    held_out: bool,
) -> Dataset:
    """Only numerals and Latin fonts are parted: the rest are too few."""
    pools: dict[tuple[str, str, int], list[Shape]] = defaultdict(list)
    for source, weight, label, writer, shape in specimens:
        if not script_of(label) or held_out == (zlib.crc32(writer.encode()) % HELD_OUT == 0):
            pools[label, source, weight].append(shape)
    shapes: dict[str, list[list[Shape]]] = defaultdict(list)
    for (label, _, weight), pool in pools.items():
        shapes[label] += [pool] * weight
    kept = fonts["latin"][5 :: 2 * HELD_OUT]
    latin = [font for font in fonts["latin"] if any(font is one for one in kept) == held_out]
    return Dataset(dict(shapes), {**fonts, "latin": latin}, [], Parts([], [], [], []))


def _fonts(faces: Sequence[Face], script: str) -> list[Font]:
    characters = list(LATIN_CHARACTERS)
    if script != "latin":
        characters = [*NUMERALS[script], *dict.fromkeys(syllables(script)), *".,-:/"]
    able = [face for face in faces if face.glyph(NUMERALS[script]) is not None]
    return [font_of(face, NUMERALS[script], characters) for face in able]


def _scanned(data: Path) -> Iterator[_Specimen]:
    for name, weight in PACKS.items():
        samples = pack_glyphs(data / "glyphs" / f"{name}.npz").samples
        samples = [s for at, s in enumerate(samples) if script_of(s.label) or at % 10 == 0]
        inks = [s.ink if len(s.ink) > 24 else resized(s.ink, 1.5, 1.5) for s in samples]
        for at, (sample, shape) in enumerate(zip(samples, from_inks(inks), strict=True)):
            yield _Specimen(name, weight, sample.label, sample.group or str(at), shape)


def _penned(data: Path) -> Iterator[_Specimen]:
    for name, weight in STROKES.items():
        for label, writer, shape in pen_shapes(data / "strokes" / f"{name}.npz"):
            yield _Specimen(name, weight, label, writer, shape)
    for at, (label, shape) in enumerate(drawn_forms(400, np.random.default_rng(0))):
        yield _Specimen("forms", FORMS, label, str(at), shape)


def _outlines(font: Font) -> Iterator[_Specimen]:
    """A font's letters and numerals, for a pen to trace."""
    labels = [label for label in font if label[0].isalnum()]
    sorts = [font[label] for label in labels]
    bands = [(sort.top / UNIT, len(sort.ink) / UNIT) for sort in sorts]
    shapes = from_inks([sort.ink for sort in sorts], bands)
    for label, shape in zip(labels, shapes, strict=True):
        yield _Specimen("fonts", 1, label, str(sum(sort.advance for sort in sorts)), shape)
