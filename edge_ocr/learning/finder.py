"""Move a finder's filters towards a site's rows. Elsewhere it is held to its old answers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Ints
from edge_ocr.features.planes import density_planes
from edge_ocr.learning.augment import relit
from edge_ocr.learning.backprop import Adam, Network, huber, softmax
from edge_ocr.learning.examples import Example, Scene
from edge_ocr.matching.filterfile import FilterModel
from edge_ocr.matching.finder import (
    CELL,
    COVERED,
    HEIGHT,
    KIND,
    KINDS,
    LIGHT,
    TOWARDS,
    TURN,
    USUAL_HEIGHT,
)
from edge_ocr.vision.row import Row

VIEWS = 6
"""The views of scenes in each step."""
LARGEST_VIEW = 128, 192
RATE = 0.005
"""The size of a step, as a share of the root mean square of the weights that it changes."""

_SHAPE = slice(TOWARDS.start, TURN.stop)
_SHAPE_WEIGHTS = np.array([2, 2, 2, 0.7, 0.7], np.float32)
"""The weight of each value that describes a row's shape."""
_COUNTER = KIND.start + KINDS.index("counter")
_WRITING = KIND.start + KINDS.index("writing")


def adapted_finder(
    model: FilterModel,
    examples: Sequence[Example],
    steps: int,
    rng: Generator,
    advance: Callable[[], object] = lambda: None,
) -> FilterModel:
    """`advance` is called after each step."""
    is_wanted = {at: one.scene.is_wanted for at, one in enumerate(examples) if one.scene}
    wanted = [at for at in is_wanted if is_wanted[at]]
    # From unwanted rows alone, it would learn that there is never a row.
    with_scenes = wanted + [at for at in is_wanted if not is_wanted[at]][: len(wanted) // 2]
    if not with_scenes:
        return model
    network = Network(model.filters)
    old_network = Network(model.filters)
    adam = Adam(network.parameters, [RATE * size for size in network.step_sizes()], steps)
    for _ in range(steps):
        chosen = (examples[at].scene for at in rng.choice(with_scenes, VIEWS).tolist())
        scenes = list(filter(None, chosen))
        size = _view_size(scenes[0])
        views = [_view(scene, size, rng) for scene in scenes]
        planes = np.stack([density_planes(view.picture) for view in views])
        old_cells = old_network.forward(planes)
        targets, weights = zip(*map(targets_of, views, old_cells), strict=True)
        _, gradient = finder_loss(network.forward(planes), np.stack(targets), np.stack(weights))
        adam.step(network.backward(gradient))
        advance()
    return replace(model, filters=network.filters())


def targets_of(scene: Scene, old_cells: Floats) -> tuple[Floats, Floats]:
    """What each cell should say, with chances in place of logits, and how much it counts."""
    cells = old_cells.copy()
    cells[..., [COVERED, LIGHT]] = _sigmoid(cells[..., [COVERED, LIGHT]])
    cells[..., KIND] = softmax(cells[..., KIND])
    weights = np.ones(cells.shape[:2], np.float32)
    places = [_offsets(row, weights.shape) for row in scene.rows]
    for row, (along, below) in zip(scene.rows, places, strict=True):
        is_in_line = np.abs(below) < 0.7 * row.height + 1
        is_near = is_in_line & (np.abs(along) < row.length / 2 + 0.3 * row.height + 3)
        if not scene.is_wanted:
            cells[is_near, COVERED] = 0
            continue
        weights[is_near] = 0
        if row.kind == "counter":  # the user has said which it is, so a serial number is not
            cells[~is_in_line, _WRITING] += cells[~is_in_line, _COUNTER]
            cells[~is_in_line, _COUNTER] = 0
    for row, (along, below) in zip(scene.rows * scene.is_wanted, places, strict=False):
        band = max(0.33 * row.height, 0.56 * CELL)
        is_covered = (np.abs(below) < band) & (np.abs(along) < row.length / 2 + 2)
        weights[is_covered] = 2
        _describe(row, cells, is_covered, below)
    return cells, weights


def finder_loss(cells: Floats, targets: Floats, weights: Floats) -> tuple[float, Floats]:
    """The loss of what the finder says of each cell, and its gradient.

    A row's shape and kind count only as much as a row should cover the cell.
    """
    gradient = np.zeros_like(cells)
    described = weights * targets[..., COVERED]
    value = 0.0
    for channel, weight in ((COVERED, weights), (LIGHT, 0.4 * described)):
        logits = cells[..., channel]
        value += (weight * (np.logaddexp(0, logits) - logits * targets[..., channel])).sum()
        gradient[..., channel] = weight * (_sigmoid(logits) - targets[..., channel])
    losses, slopes = huber(cells[..., _SHAPE] - targets[..., _SHAPE], 0.1)
    value += (described[..., None] * _SHAPE_WEIGHTS * losses).sum()
    gradient[..., _SHAPE] = described[..., None] * _SHAPE_WEIGHTS * slopes
    kinds = softmax(cells[..., KIND])
    value -= (0.6 * described[..., None] * targets[..., KIND] * np.log(kinds)).sum()
    gradient[..., KIND] = 0.6 * described[..., None] * (kinds - targets[..., KIND])
    return float(value), gradient


def _describe(row: Row, cells: Floats, is_covered: Ints, below: Floats) -> None:
    cells[is_covered, COVERED] = 1
    towards = math.sin(row.angle), -math.cos(row.angle)
    cells[is_covered, TOWARDS] = np.outer(below[is_covered] / row.height, towards)
    cells[is_covered, HEIGHT] = math.log(row.height / USUAL_HEIGHT)
    cells[is_covered, TURN] = math.cos(2 * row.angle), math.sin(2 * row.angle)
    cells[is_covered, LIGHT] = row.light
    cells[is_covered, KIND] = [kind == row.kind for kind in KINDS]


def _offsets(row: Row, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """How far each cell is along a row from its middle, and how far below it."""
    down, across = CELL * np.indices(shape) + 1.0
    across -= row.x
    down -= row.y
    cos = math.cos(row.angle)
    sin = math.sin(row.angle)
    return across * cos + down * sin, down * cos - across * sin


def _view_size(scene: Scene) -> tuple[int, int]:
    height, width = np.minimum(-(-np.array(scene.picture.shape) // CELL) * CELL, LARGEST_VIEW)
    return int(height), int(width)


def _view(scene: Scene, size: tuple[int, int], rng: Generator) -> Scene:
    """A part of a scene, a little turned and scaled. Most parts show its rows."""
    zoom = math.exp(rng.normal(0, 0.12))
    angle = rng.normal(0, math.radians(3))
    whole = np.array(scene.picture.shape[::-1])
    half = np.array(size[::-1]) / 2
    if rng.random() < 0.75:
        middle = (scene.rows[0].x, scene.rows[0].y) + rng.uniform(-0.6, 0.6, 2) * half
    else:
        middle = rng.random(2) * whole
    room = np.maximum(whole / 2 - half / zoom, 0) + CELL / 2
    middle = middle.clip(whole / 2 - room, whole / 2 + room)
    to_view = cv2.getRotationMatrix2D(middle.tolist(), -math.degrees(angle), zoom)
    to_view[:, 2] += half - middle
    picture = cv2.warpAffine(scene.picture, to_view, size[::-1], borderMode=cv2.BORDER_REPLICATE)
    rows = []
    for row in scene.rows:
        x, y = (to_view @ (row.x - 0.5, row.y - 0.5, 1) + 0.5).tolist()
        rows.append(replace(row.scaled(zoom), x=x, y=y, angle=row.angle + angle))
    return Scene(relit(picture, rng), tuple(rows), scene.is_wanted)


def _sigmoid(logits: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(logits / 2)
