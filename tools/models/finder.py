"""What each finder learns from, and how."""

import math
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from edge_ocr.arrays import Floats
from edge_ocr.features.density import DIRECTIONS
from edge_ocr.matching import finder
from edge_ocr.matching.filterfile import Description, FilterModel, save_filters, shipped_filters
from edge_ocr.matching.filters import Layer
from edge_ocr.matching.finder import CELL, COVERED, HEIGHT, KIND, KINDS, LIGHT, TOWARDS, TURN
from tools.models.descent import Run, Stack, descend, planes_of
from tools.models.materials import PLATE_SOURCES, SOURCES, Datasets, datasets, plate_datasets
from tools.models.steps import BuildCache
from tools.synthetic.dataset import Dataset
from tools.synthetic.scenes import Scene, Size, any_crop, any_view
from tools.synthetic.stock import Stock
from tools.synthetic.traffic import Fleet, any_close_up, any_street

# Down to a cell of 32 pixels, to see a large row whole, and up again to one of 8.
LAYERS = (
    Layer(16, stride=(2, 2)),
    Layer(32, stride=(2, 2)),
    Layer(32),
    Layer(48, stride=(2, 2)),
    Layer(48),
    Layer(64, stride=(2, 2)),
    Layer(64, spread=2, plus=5),
    Layer(48, plus=4),
    Layer(32, plus=2),
    Layer(32),
    Layer(7 + len(KINDS), (1, 1), rectified=False),
)


class Shape(NamedTuple):
    size: Size
    draw: Callable[[Size, Any, Generator], Scene]
    batch: int


class Plan(NamedTuple):
    name: str
    shapes: tuple[Shape, ...]
    stock: Callable[[Dataset, Generator], object]
    """Makes what the shapes draw from."""
    datasets: Callable[[BuildCache], Datasets]
    sources: tuple[str, ...]
    shards: int
    steps: int
    smallest: float
    """Pixels of height, under which a row need not be found."""
    after: "Plan | None" = None
    """The finder whose filters it starts from."""


SHARD = 500
"""In batches."""
GENERAL = Plan(
    "finder",
    (
        Shape((192, 256), any_view, 8),
        Shape((88, 216), any_crop, 3),
        Shape((48, 144), any_crop, 8),
        Shape((48, 64), any_crop, 4),
    ),
    Stock,
    datasets,
    SOURCES,
    shards=8,
    steps=15_000,
    smallest=6,
)
PLATES = Plan(
    "plate-finder",
    (
        Shape((160, 224), any_street, 10),
        Shape((64, 176), any_close_up, 3),
        Shape((88, 128), any_close_up, 2),
    ),
    Fleet,
    plate_datasets,
    PLATE_SOURCES,
    shards=10,
    steps=14_000,
    smallest=4.2,
    after=GENERAL,
)
PLANS = {plan.name: plan for plan in (GENERAL, PLATES)}


def build(plan: Plan, build_cache: BuildCache, path: Path) -> None:
    dataset = cache(partial(plan.datasets, build_cache))

    @cache
    def shard(kind: int, number: int) -> np.ndarray:
        seed, shape = [2, kind, number], plan.shapes[kind]
        return build_cache.array(
            f"{plan.name}/{number}-{kind}.npy", lambda: drawn(plan, dataset().learning, shape, seed)
        )

    torch.manual_seed(0)
    shards, steps = build_cache.shards or plan.shards, build_cache.steps or plan.steps
    stack = Stack(LAYERS)
    if plan.after and not build_cache.from_shipped:
        build_cache.made(f"{plan.after.name}.filters", partial(build, plan.after, build_cache))
        stack.load_state_dict(torch.load(build_cache.folder / f"{plan.after.name}.pt")[1][0])

    def loss_at(step: int) -> Tensor:
        turn, at = divmod(step, SHARD)
        batches = [
            own[np.random.default_rng(turn).permutation(len(own)).reshape(SHARD, -1)[at]]
            for own in (shard(kind, turn % shards) for kind in range(len(plan.shapes)))
        ]
        results = stack([planes_of(batch["picture"]) for batch in batches])
        truth = np.concatenate([batch["cells"].reshape(-1, 8) for batch in batches])
        said = torch.cat([result.flatten(0, 2) for result in results])
        return _loss(said, torch.from_numpy(truth).float())

    if build_cache.from_shipped:
        stack.start_from(shipped_filters(plan.name).filters, np.ones(LAYERS[-1].outputs), loss_at)
    descend(
        stack, [], loss_at, Run(steps, build_cache.folder / f"{plan.name}.pt", build_cache.rate)
    )
    description = Description(LAYERS, DIRECTIONS, KINDS, plan.sources)
    filters = stack.filters(np.ones(LAYERS[-1].outputs))
    save_filters(FilterModel(description, filters, np.zeros((0, 0), np.int8)), path)


def drawn(plan: Plan, dataset: Dataset, shape: Shape, seed: list[int]) -> np.ndarray:
    rng, cells = np.random.default_rng(seed), [side // CELL for side in shape.size]
    kind = np.dtype([("picture", np.uint8, shape.size), ("cells", np.float16, (*cells, 8))])
    stock, examples = plan.stock(dataset, rng), np.zeros(SHARD * shape.batch, kind)
    for at in range(len(examples)):
        scene = shape.draw(shape.size, stock, rng)
        examples[at] = scene.picture, _truth(scene, plan.smallest)
    return examples


def _truth(scene: Scene, smallest: float) -> Floats:
    """What the filters should say of each cell. At a row's rim, whether it is covered is -1."""
    y, x = (CELL * axis + 1.0 for axis in np.indices([n // CELL for n in scene.picture.shape]))
    cells, nearest = np.zeros((*x.shape, 8), np.float32), np.full(x.shape, np.inf)
    for row in scene.rows:
        cos, sin = math.cos(row.angle), math.sin(row.angle)
        along, below = (x - row.x) * cos + (y - row.y) * sin, (y - row.y) * cos - (x - row.x) * sin
        past, off = np.abs(along) - row.length / 2, np.abs(below)
        past += 0.2 * row.height * (row.kind == "dial")
        band = max(0.33 * row.height, 0.56 * CELL)
        rim = (off < band + 0.2 * row.height + 1) & (past < 0.3 * row.height + 3)
        cells[rim & (cells[..., COVERED] == 0), COVERED] = -1
        own = (off < band) & (past < 2) & (off < nearest)
        nearest[own] = off[own]
        size = math.log(row.height / finder.USUAL_HEIGHT)
        turn = math.cos(2 * row.angle), math.sin(2 * row.angle)
        cells[own] = (
            1 if row.height > smallest else -1,
            0,
            0,
            size,
            *turn,
            row.light,
            KINDS.index(row.kind),
        )
        cells[own, TOWARDS] = np.outer(below[own] / row.height, (sin, -cos))
        if row.kind == "dial":
            cells[own, TOWARDS] -= np.outer(along[own] / row.height, (cos, sin))
    return cells


def _loss(said: Tensor, truth: Tensor) -> Tensor:
    known, covered = truth[:, COVERED] >= 0, truth[:, COVERED] > 0
    found = functional.binary_cross_entropy_with_logits(
        said[known, COVERED], truth[known, COVERED], pos_weight=torch.tensor(2.0), reduction="sum"
    )
    said, truth = said[covered], truth[covered]
    apart = functional.smooth_l1_loss(said[:, :7], truth[:, :7], reduction="none", beta=0.05)
    described = (
        2 * apart[:, TOWARDS].sum(dim=1)
        + 2 * apart[:, HEIGHT]
        + 0.7 * apart[:, TURN].sum(dim=1)
        + 0.4
        * functional.binary_cross_entropy_with_logits(
            said[:, LIGHT], truth[:, LIGHT], reduction="none"
        )
        + 0.6 * functional.cross_entropy(said[:, KIND], truth[:, 7].long(), reduction="none")
    )
    # A tall row covers many cells, and is not for that the more important.
    return (found + (described * torch.exp(-truth[:, HEIGHT].clamp(0))).sum()) / 1000
