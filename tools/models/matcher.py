"""Learn filters and prototypes together, from drawn strips."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from edge_ocr.arrays import Floats
from edge_ocr.features.density import DIRECTIONS
from edge_ocr.matching.filterfile import Description, FilterModel, save_filters, shipped_filters
from edge_ocr.matching.filters import Layer
from edge_ocr.matching.keywords import KEYWORDS
from edge_ocr.matching.search import quantise
from edge_ocr.matching.signs import LETTER, STEP, STRIP_HEIGHT
from tools.models.averaging import averaged
from tools.models.descent import Run, Stack, descend, planes_of
from tools.models.materials import Datasets, datasets
from tools.models.real_strips import RealRow, real_rows
from tools.models.steps import BuildCache
from tools.synthetic.dataset import Dataset
from tools.synthetic.strips import UNLABELLED, DrawnStrip

SHARD, BATCH = 20_000, 64
REACH = 1.25 * STEP
"""A step this near a character's middle may name it. One of them must."""
BOX_UNIT = 8.0
PULL = 0.004
"""Draws a point towards its prototype, so that distances stay within what int8 can hold."""

_UNKNOWN = -1


class RealStrips(NamedTuple):
    """Strips from real photos, which take the place of some of the drawn ones."""

    profile: str
    cut: Callable[[Sequence[RealRow], Generator], DrawnStrip]
    share: float


@dataclass(frozen=True)
class Plan:
    name: str
    signs: tuple[str, ...]
    """The last is the gap."""
    prototypes: Callable[[str], int]
    layers: tuple[Layer, ...]
    """The last gives a point to match, and then four values for the character's box."""
    draw: Callable[[Dataset, Generator], Iterator[DrawnStrip]]
    sources: Sequence[str]
    shards: int
    steps: int
    shared: Mapping[int, Floats] | None = None
    """For signs that shade into others, as a wheel's tenths do: each sign's share of them."""
    datasets: Callable[[BuildCache], Datasets] = datasets
    real: RealStrips | None = None


def build(plan: Plan, build_cache: BuildCache, path: Path) -> None:
    both = cache(partial(plan.datasets, build_cache))

    @cache
    def shard(number: int) -> np.ndarray:
        def made() -> np.ndarray:
            rng = np.random.default_rng([1, number])
            strips = plan.draw(both().learning, rng)
            if plan.real:
                strips = _mixed(strips, plan.real, real_rows(build_cache, plan.real.profile), rng)
            return _examples(strips, plan.signs, SHARD)

        return build_cache.array(f"{plan.name}/{number}.npy", made)

    torch.manual_seed(0)
    matcher = Matcher(plan)

    def loss_at(step: int) -> Tensor:
        turn, at = divmod(step, SHARD // BATCH)
        chosen = np.random.default_rng(turn).permutation(SHARD)[at * BATCH : (at + 1) * BATCH]
        return matcher.loss(shard(turn % (build_cache.shards or plan.shards))[chosen])

    if build_cache.from_shipped:
        matcher.start_from(shipped_filters(plan.name), loss_at)
    steps = build_cache.steps or plan.steps
    run = Run(steps, build_cache.folder / f"{plan.name}.pt", build_cache.rate)
    descend(matcher.stack, [matcher.prototypes], loss_at, run)
    unmet = plan.draw(both().held_out, np.random.default_rng([1, 999]))
    held_out = build_cache.array(
        f"{plan.name}/held-out.npy", partial(_examples, unmet, plan.signs, SHARD // 5)
    )
    model = matcher.finished(held_out)
    if build_cache.keep:
        model = averaged(model, shipped_filters(plan.name), build_cache.keep)
    save_filters(model, path)


def _mixed(
    drawn: Iterator[DrawnStrip], real: RealStrips, rows: Sequence[RealRow], rng: Generator
) -> Iterator[DrawnStrip]:
    while True:
        yield real.cut(rows, rng) if rng.random() < real.share else next(drawn)


def _examples(strips: Iterator[DrawnStrip], alphabet: Sequence[str], count: int) -> np.ndarray:
    made = [(strip.picture, *_truth(strip, alphabet)) for strip in islice(strips, count)]
    picture, steps = made[0][0].shape, (len(made[0][1]),)
    parts = [("picture", "u1", picture), ("signs", "i2", steps), ("owners", "i1", steps)]
    return np.array(made, [*parts, ("boxes", "f2", (*steps, 4))])


def _truth(strip: DrawnStrip, alphabet: Sequence[str]) -> tuple[np.ndarray, ...]:
    """For each step: the sign that it may name, the first step that may name the same character,
    and that character's box from there. A square picture is one step, and its box is told
    by how it differs from the picture's."""
    height, length = strip.picture.shape
    named = np.array([_UNKNOWN if s == UNLABELLED else alphabet.index(s) for s in strip.signs])
    if height == length:
        corners = strip.boxes.reshape(2, 2)
        box = [*(corners.mean(axis=0) - length / 2), *(corners[1] - corners[0] - length)]
        return named, np.zeros(1), np.array([box]) / BOX_UNIT
    middles = STEP * np.arange(length // STEP) + 1.0
    signs, owners = np.full(len(middles), len(alphabet) - 1), np.arange(len(middles))
    if not len(named):
        return signs, owners, np.zeros((len(middles), 4))
    left, top, right, bottom = strip.boxes.T
    away = np.abs((left + right) / 2 - middles[:, None])
    nearest, near = away.argmin(axis=1), away.min(axis=1) <= REACH
    signs[near] = named[nearest[near]]
    owners[near] = (near & (nearest == nearest[:, None])).argmax(axis=1)[near]
    signs[((left < -1) | (right > length + 1))[nearest] & (away.min(axis=1) < 3 * STEP)] = _UNKNOWN
    sides = [(left + right) / 2, (top + bottom) / 2 - STRIP_HEIGHT / 2, right - left, bottom - top]
    boxes = np.column_stack(sides)[nearest]
    boxes[:, 0] -= middles
    return signs, owners, boxes / BOX_UNIT


class Matcher:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._dimensions = plan, plan.layers[-1].outputs - 4
        self._counts, self._gap = [*map(plan.prototypes, plan.signs)], len(plan.signs) - 1
        self._shares = torch.eye(len(plan.signs))
        for sign, shares in (plan.shared or {}).items():
            self._shares[sign] = torch.from_numpy(shares)
        self.stack = Stack(plan.layers)
        self.stack.weights[-1].data *= 0.1
        self.prototypes = nn.Parameter(0.15 * torch.randn(sum(self._counts), self._dimensions))

    def start_from(self, model: FilterModel, loss_at: Callable[[int], Tensor]) -> None:
        """A sign that `model` lacks, or has fewer prototypes for, keeps its random ones.

        A new keyword starts among the letters.
        """
        known, gain = model.description, model.description.temperature**0.5
        theirs = np.split(model.prototypes / gain, np.cumsum(known.counts)[:-1])
        for sign, own in zip(
            self._plan.signs, self.prototypes.data.split(self._counts), strict=True
        ):
            if sign in known.labels:
                old = theirs[known.labels.index(sign)][: len(own)]
                own[: len(old)] = torch.from_numpy(old)
            elif sign in KEYWORDS:
                letters = theirs[known.labels.index(LETTER)]
                own += torch.from_numpy(letters[: len(own)]).float()
        gains = np.repeat([gain, BOX_UNIT], [self._dimensions, 4])
        self.stack.start_from(model.filters, gains, loss_at)

    def loss(self, examples: np.ndarray) -> Tensor:
        signs, owners, boxes = _answers(examples)
        results = self._results(examples)
        distances, named = self._distances(results), (signs != self._gap) & (signs != _UNKNOWN)
        misplaced = nn.functional.smooth_l1_loss(
            results[..., -4:][named], boxes[named].float(), reduction="sum", beta=0.1
        )
        rest = 0.25 * misplaced + PULL * distances.amin(dim=-1).sum()
        return (self._surprise(distances, signs, owners) + rest) / len(examples)

    @torch.no_grad()
    def finished(self, held_out: np.ndarray) -> FilterModel:
        """In int8, at the temperature that best fits writers and fonts that it has not met."""
        batches = np.array_split(held_out, len(held_out) // BATCH)
        results = torch.cat([self._results(batch) for batch in batches])
        distances, (signs, owners, _) = self._distances(results), _answers(held_out)
        surprise, heat = min(
            (float(self._surprise(distances / heat, signs, owners)), heat)
            for heat in np.arange(0.9, 1.5, 0.05).tolist()
        )
        print(f"Held out: {surprise / len(results):.3f} nats a strip, at temperature {heat:.2f}")
        gain = 127 / float(max(results[:300, :, :-4].abs().max(), self.prototypes.abs().max()))
        plan, filters = (
            self._plan,
            self.stack.filters(np.repeat([gain, BOX_UNIT], [self._dimensions, 4])),
        )
        description = Description(
            plan.layers,
            DIRECTIONS,
            plan.signs,
            tuple(plan.sources),
            tuple(self._counts),
            self._dimensions,
            heat * gain**2,
        )
        return FilterModel(description, filters, quantise(gain * self.prototypes.numpy()))

    def _results(self, examples: np.ndarray) -> Tensor:
        return self.stack([planes_of(examples["picture"])])[0][:, 0]

    def _distances(self, results: Tensor) -> Tensor:
        """(N, steps, signs): squared, to the nearest prototype of each sign."""
        points, prototypes = results[..., :-4], self.prototypes
        table = prototypes.square().sum(dim=1) - 2 * points @ prototypes.T
        runs = torch.tensor(self._counts).unique_consecutive(return_counts=True)
        nearest = [
            part.unflatten(-1, (-1, each)).min(dim=-1).values
            for part, each in zip(
                table.split((runs[0] * runs[1]).tolist(), -1), runs[0].tolist(), strict=True
            )
        ]
        return torch.cat(nearest, -1) + points.square().sum(dim=-1, keepdim=True)

    def _surprise(self, distances: Tensor, signs: Tensor, owners: Tensor) -> Tensor:
        """In nats: that each character is named by a step near it, and nothing else by any."""
        chances, shares = torch.log_softmax(-distances, dim=-1), self._shares[signs.clamp(0)]
        gap, own = chances[..., -1], (chances * shares - shares.xlogy(shares)).sum(dim=-1)
        named = (signs != self._gap) & (signs != _UNKNOWN)
        # Of a character's steps: all are it or a gap, less the case that all are gaps.
        lead = nn.functional.softplus((own - gap).double()) * named
        summed = torch.zeros_like(lead).scatter_add(1, owners, lead)
        first = named & (owners == torch.arange(owners.shape[1]))
        some = summed[first] + torch.log(-torch.expm1(-summed[first]))
        return -(gap[signs != _UNKNOWN].sum() + some.sum().float())


def _answers(examples: np.ndarray) -> tuple[Tensor, Tensor, Tensor]:
    signs, owners = (torch.from_numpy(examples[key].astype(int)) for key in ("signs", "owners"))
    return signs, owners, torch.from_numpy(examples["boxes"].copy())
