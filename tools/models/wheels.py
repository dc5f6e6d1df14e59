"""Learn a meter model, from drawn counters and real crops."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey, Ink, Ints
from edge_ocr.features.density import in_negative
from edge_ocr.features.recipe import Recipe
from edge_ocr.matching.model import Model
from edge_ocr.matching.places import POINT, TENTHS, place_labels
from edge_ocr.progress import in_parallel
from edge_ocr.synthetic import cells
from edge_ocr.synthetic.augment import one_of
from edge_ocr.synthetic.cells import JUNK, Cell, shared_labels
from edge_ocr.training.learn import TrainingSet
from edge_ocr.training.train import Settings, learned_space, quantised

RECIPE = Recipe(("directional",), size=(32, 20), grid=(10, 5), framing="cell")

FORGIVEN = 0.002
ROUNDS_PER_TASK = 100
MOST_COPIES = 30

Described = tuple[Floats, Ints]
"""(N, features) float16, and (N,) classes."""


@dataclass(frozen=True)
class Artwork:
    """What counters are drawn from."""

    numerals: Sequence[Sequence[Ink]]
    """0 to 9, in each face."""
    foreign: Sequence[Sequence[Ink]]
    """The same in another script, which this model must not take for its own."""
    lettering: Sequence[Ink]
    displays: bool


@dataclass(frozen=True)
class Crop:
    picture: Grey
    label: int
    meter: str


def drawn_examples(artwork: Artwork, rounds: int, settings: Settings) -> list[Described]:
    tasks = [
        partial(_described, partial(_drawn, artwork), (settings.seed, 0, index))
        for index in range(rounds // ROUNDS_PER_TASK)
    ]
    return list(in_parallel(tasks, settings.jobs, "counters"))


def real_examples(crops: Sequence[Crop], guide: Model, settings: Settings) -> list[Described]:
    """The labels say neither polarity nor kind of counter, so `guide` tells those."""
    vectors = RECIPE.describe([crop.picture for crop in crops])
    views = np.stack(
        [guide.log_odds(guide.vector_distances(v)) for v in (vectors, in_negative(vectors))]
    )
    sizes = Counter(crop.meter for crop in crops)
    plan = []
    for crop, odds in zip(crops, views.transpose(1, 0, 2), strict=True):
        kinds = [(crop.label + near) % TENTHS for near in range(-2, 3)]
        kinds += [TENTHS + crop.label // 10] * (crop.label % 10 == 0)
        negative, kind = divmod(int(odds[:, kinds].argmax()), len(kinds))
        picture = ~crop.picture if negative else crop.picture
        # A meter with few crops has as much to teach as one with many.
        copies = min(MOST_COPIES, round(220 / sizes[crop.meter] ** 0.5) + 1)
        plan.append(
            (Crop(picture, kinds[kind] if kinds[kind] >= TENTHS else crop.label, ""), copies)
        )
    tasks = [
        partial(_described, partial(_copied, plan[at : at + 300]), (settings.seed, 1, at))
        for at in range(0, len(plan), 300)
    ]
    return list(in_parallel(tasks, settings.jobs, "crops"))


def fit_places(
    parts: Sequence[Described], script: str, sources: Sequence[str], settings: Settings
) -> Model:
    labels = place_labels(script)
    vectors, classes = map(np.concatenate, zip(*parts, strict=True))
    each = settings.prototypes
    counts = [each] * TENTHS + [3 * each] * (len(labels) - TENTHS - 1) + [36 * each]
    targets = shared_labels(len(labels))
    examples = TrainingSet(
        vectors, classes % len(labels), counts, np.ones_like(targets, bool), targets, FORGIVEN
    )
    space = learned_space(examples, replace(settings, recipe=RECIPE))
    return quantised(space, examples, labels, sources, RECIPE)


def _drawn(artwork: Artwork, rng: Generator) -> Iterator[Cell]:
    for turn in range(ROUNDS_PER_TASK):
        made = [*cells.drum_cells(one_of(artwork.numerals, rng), rng), cells.clutter_cell(rng)]
        made += cells.print_cells(one_of(artwork.lettering, rng), rng)
        if turn % 3 and artwork.displays:
            made += cells.display_cells(rng)
        if turn % 8 == 0:  # 0 is the same in every script
            foreign = cells.drum_cells(one_of(artwork.foreign, rng), rng)
            made += [(cell, JUNK) for cell, tenth in foreign if 5 < tenth < 95]
        yield from (
            (cells.spoiled(cell, rng, 0.5 if label >= POINT else 1), label) for cell, label in made
        )


def _copied(plan: Sequence[tuple[Crop, int]], rng: Generator) -> Iterator[Cell]:
    for crop, copies in plan:
        for copy in range(copies):
            cell, label = cells.real_cell(crop.picture, crop.label, rng)
            yield (cells.spoiled(cell, rng, 0.5) if copy % 2 else cell), label
        yield ~cells.real_cell(crop.picture, crop.label, rng)[0], JUNK


def _described(maker: Callable[[Generator], Iterator[Cell]], seed: tuple[int, ...]) -> Described:
    pictures, labels = zip(*maker(np.random.default_rng(seed)), strict=True)
    return RECIPE.describe(pictures).astype(np.float16), np.array(labels)
