"""Cut rendered pages as the reader cuts real ones, and label the spans by what they hold."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from types import ModuleType

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Ints
from edge_ocr.features.recipe import Recipe
from edge_ocr.features.spans import describe_spans
from edge_ocr.progress import in_parallel
from edge_ocr.readers.text import devanagari
from edge_ocr.readers.text import latin as latin_print
from edge_ocr.readers.text.devanagari import Unit
from edge_ocr.synthetic.augment import one_of
from edge_ocr.synthetic.fonts import Face
from edge_ocr.synthetic.text import hindi, latin
from edge_ocr.synthetic.text.pages import Page, SetLine, photographed_page
from edge_ocr.training.examples import HELD_OUT, Examples, joined
from edge_ocr.vision.columns import BASE, HEIGHT, TOP, Columns, columns_of, line_strip
from edge_ocr.vision.page import TextLine, find_lines
from edge_ocr.vision.strip import Strip

UNITS = Recipe(size=(1, HEIGHT - 3), grid=(8, 6), framing="span")
ABOVE = Recipe(size=(0, TOP + 3), grid=(5, 8), framing="span")
BELOW = Recipe(size=(BASE - 6, HEIGHT), grid=(4, 6), framing="span")

LINES_PER_PAGE = 3
PAGES_PER_TASK = 50
WRONG_PER_RIGHT = 1.2
FOREIGN = 0.05
"""The share of pages in the other script, all of whose spans are no character."""

# In pixels of a strip.
NEAR = 3.5
"""A cut further than this from a unit's edge is not that edge."""
NEARLY_RIGHT = 2
"""A span whose edges are both this near a unit's teaches nothing."""

_SETTERS: dict[str, ModuleType] = {"latin": latin, "devanagari": hindi}
_ROWS = {"latin": latin_print.ROWS, "devanagari": devanagari.ROWS}


def span_examples(
    script: str, faces: Sequence[Face], foreign: Sequence[Face], pages: int, jobs: int
) -> list[Examples]:
    """Of units; and for Devanagari also of what is above them, and of what is below."""
    seeds = range(pages // PAGES_PER_TASK)
    tasks = [partial(_batch, script, faces, foreign, seed) for seed in seeds]
    return [joined(kind) for kind in zip(*in_parallel(tasks, jobs, "pages"), strict=True)]


def _batch(
    script: str, faces: Sequence[Face], foreign: Sequence[Face], seed: int
) -> list[Examples]:
    rng = np.random.default_rng(seed)
    kinds: list[list[Examples]] = [[] for _ in range(3 if script == "devanagari" else 1)]
    other = next(setter for name, setter in _SETTERS.items() if name != script)
    for _ in range(PAGES_PER_TASK):
        is_foreign = rng.random() < FOREIGN
        setter, face = (other, one_of(foreign, rng)) if is_foreign else (None, one_of(faces, rng))
        setter = setter or _SETTERS[script]
        lines = [setter.set_line(face, rng) for _ in range(LINES_PER_PAGE)]
        page = photographed_page(lines, face, setter.body_of(face), rng)
        for strip, line, edges in _strips(page, lines, rng):
            columns = columns_of(strip, _ROWS[script])
            right = {} if is_foreign else _right_spans(columns, line.units, edges)
            chosen = np.array(list(right), np.intp).reshape(-1, 2)
            wrong = _wrong_spans(columns, edges[: 0 if is_foreign else None], chosen, rng)
            labels = [unit.label for unit in right.values()] + [""] * len(wrong)
            lessons = [(UNITS, np.vstack([chosen, wrong]), labels)]
            lessons += [(ABOVE, chosen, [unit.above for unit in right.values()])]
            lessons += [(BELOW, chosen, [unit.below for unit in right.values()])]
            for kind, (recipe, spans, names) in zip(kinds, lessons, strict=False):
                vectors = describe_spans(strip.ink, spans, recipe).astype(np.float16)
                held = np.full(len(names), rng.random() < HELD_OUT)
                groups = np.full(len(names), face.family)
                kind.append(Examples(vectors, np.array(names, str), groups, held))
    return [joined(kind) for kind in kinds]


def _strips(
    page: Page, lines: Sequence[SetLine], rng: Generator
) -> Iterator[tuple[Strip, SetLine, Floats]]:
    """Each line that is found where it was set, with its units' edges in its strip."""
    for found, (line, points) in product(
        find_lines(page.picture), zip(lines, page.points, strict=True)
    ):
        strip = line_strip(page.picture, found, _size(found, page.body) * rng.normal(1, 0.025))
        inside = cv2.transform(points, cv2.invertAffineTransform(strip.to_picture[:2])) + 0.5
        if np.abs(inside[:, :, 1] - (TOP + BASE) / 2).max() < 4:
            yield strip, line, inside[:, :, 0]


def _size(line: TextLine, truth: float) -> float:
    sizes = (line.body, line.body / latin_print.CAPITALS)
    return next((size for size in sizes if abs(size / truth - 1) < 0.18), truth)


def _right_spans(
    columns: Columns, units: Sequence[Unit], edges: Floats
) -> dict[tuple[int, int], Unit]:
    if not len(columns.left):
        return {}
    # Cut k lies between atoms k - 1 and k, and is as wide as the gap between them.
    opens, closes = np.append(-np.inf, columns.right), np.append(columns.left, np.inf)
    off = np.maximum(np.maximum(opens - edges[..., None], edges[..., None] - closes), 0)
    cuts = (off - 1.5 * (closes > opens)).argmin(axis=2)
    near = np.take_along_axis(off, cuts[..., None], axis=2)[..., 0] <= NEAR
    runs, found = set(map(tuple, columns.runs.tolist())), {}
    for at, unit in enumerate(units):
        (first, last), is_near = cuts[at].tolist(), near[at].all()
        pair = "".join(unit.label for unit in units[at : at + 2])
        if pair in latin.LIGATURES and edges[at + 1, 0] - edges[at, 1] < 2 and off[at, 1].min() > 2:
            unit, last, is_near = Unit(pair), int(cuts[at + 1, 1]), near[at, 0] and near[at + 1, 1]
            near[at + 1] = False
        if is_near and (first, last) in runs:
            found[int(columns.left[first]), int(columns.right[last - 1])] = unit
    return found


def _wrong_spans(columns: Columns, edges: Floats, right: Ints, rng: Generator) -> Ints:
    spans, truths = columns.spans, np.vstack([right, edges])
    apart = np.abs(spans[:, None] - truths).max(axis=2).min(axis=1, initial=np.inf)
    wrong = rng.permutation(spans[apart > NEARLY_RIGHT])
    return wrong[: max(round(WRONG_PER_RIGHT * len(right)), 20)]
