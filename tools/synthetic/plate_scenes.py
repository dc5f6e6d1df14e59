"""Whole frames of a gate with a known mark, which teach the judge what real sets hardly show."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Grey
from edge_ocr.reading import Box
from edge_ocr.synthetic.augment import one_of, smooth_noise
from edge_ocr.synthetic.plate_art import TEXT
from edge_ocr.vision.row import Row
from tools.synthetic.chance import by_weight, log_uniform
from tools.synthetic.dataset import Dataset
from tools.synthetic.marks import Group, any_mark, issued_mark
from tools.synthetic.plates import Plate, any_plate
from tools.synthetic.traffic import (
    Fleet,
    Street,
    any_pose,
    backdrop,
    centred,
    put_caption,
    put_vehicle,
    taken,
)
from tools.synthetic.vehicles import obstructed

SIZE = 216, 384
FAULTS = {"none": 36, "post": 20, "mud": 10, "smeared": 12, "cut off": 12, "no plate": 10}


class GateScene(NamedTuple):
    picture: Grey
    text: str
    rows: list[Row]
    """Of its plate, seen or hidden."""
    fault: str
    is_indian: bool


def gate_scenes(dataset: Dataset, rng: Generator) -> Iterator[GateScene]:
    """Without end. Each has one vehicle, and most have other lettering too."""
    fleet = Fleet(dataset, rng)
    while True:
        fleet.renew(rng)
        yield _scene(fleet, by_weight(rng, FAULTS), rng)


def _with_a_post(picture: Grey, plate: Box, rng: Generator) -> Grey:
    """A real photo, with something plain or mottled before a part of its plate, mostly an end."""
    wide = round(plate.width * log_uniform(rng, 0.08, 0.4))
    share = one_of((rng.uniform(0.72, 1), rng.uniform(0.72, 1), rng.uniform(-0.2, 0.7)), rng)
    post = Box(round(plate.x + share * plate.width), plate.y - plate.height, wide, 3 * plate.height)
    part, picture = post.within(picture.shape).slices, picture.copy()
    mottling = smooth_noise(picture[part].shape, plate.height / 2, rng) * one_of((0, 8, 25), rng)
    picture[part] = (rng.uniform(15, 190) + mottling).clip(0, 255)
    return picture


def _half_hidden(picture: Grey, plate: Box, rng: Generator) -> Grey:
    cover, picture = plate.moved(rng.choice([-1, 1]) * plate.width // 2, 0), picture.copy()
    picture[:, max(cover.x, 0) : cover.right] = rng.integers(20, 160)
    return picture


def _smeared(picture: Grey, plate: Box, rng: Generator) -> Grey:
    """Along its row, by a third of a character to a whole one."""
    return cv2.blur(
        picture, (math.ceil(plate.width * rng.uniform(0.03, 0.09)), 1 + plate.width // 100)
    )


SPOILERS = {"Behind a post": _with_a_post, "Half hidden": _half_hidden, "Smeared": _smeared}
"""What can be done to a real photo, given its plate's box."""


def _scene(fleet: Fleet, fault: str, rng: Generator) -> GateScene:
    is_indian = rng.random() < 0.8
    mark = issued_mark(rng) if is_indian else _foreign_mark(rng)
    plate = any_plate(fleet.dataset.alphabets, rng, 4 * is_indian, mark)
    unit = min(log_uniform(rng, 10, 28), 300 * TEXT / plate.picture.shape[1])
    pose = any_pose(unit, rng.uniform(0.42, 0.58, 2) * SIZE[::-1], rng, 0.6)
    street, view = Street(backdrop(SIZE, fleet.dataset, rng)), pose @ centred(plate.picture)
    put_vehicle(street, pose, plate, fleet, rng)
    if fault != "no plate":
        street.mount(_spoiled(plate, fault, fleet.dataset, rng), view, rng)
    rows = [row for row in street.rows if row.kind == "plate"]
    if fault == "post":
        wide = round(TEXT * log_uniform(rng, 0.6, 4))
        post = np.full((12 * TEXT, wide), rng.uniform(10, 170), np.uint8)
        x, side = _near_an_end(plate, rng)
        x = x + side * wide / 2 if rng.random() < 0.7 else rng.uniform(0, plate.picture.shape[1])
        street.put(post, view @ [[1, 0, x], [0, 1, TEXT], [0, 0, 1]] @ centred(post))
    if rng.random() < 0.4:
        put_caption(street, log_uniform(rng, 9, 24), fleet, rng)
    picture = taken(street, 0.7 * unit, rng).picture
    if fault == "cut off":
        x, side = _near_an_end(plate, rng)
        edge = round(cv2.perspectiveTransform(np.array([[[x, TEXT]]], float), view)[0, 0, 0])
        picture = picture[:, : max(edge, 99)] if side > 0 else picture[:, max(edge, 0) :]
        rows = rows if side > 0 else [row.moved(-max(edge, 0), 0) for row in rows]
    return GateScene(picture, "".join(map("".join, mark)) * bool(rows), rows, fault, is_indian)


def _foreign_mark(rng: Generator) -> list[Group]:
    while True:
        text = "".join(map("".join, mark := any_mark("latin", rng)))
        if len(text) <= 8 and not text.isalpha() and not text.isdigit():
            return mark


def _spoiled(plate: Plate, fault: str, dataset: Dataset, rng: Generator) -> Plate:
    if fault == "mud":
        return replace(plate, picture=obstructed(plate, dataset, rng).picture)
    if fault == "smeared":
        streak = round(TEXT * rng.uniform(0.2, 0.9)), int(rng.integers(1, 9))
        return replace(plate, picture=cv2.blur(plate.picture, one_of((streak, streak[::-1]), rng)))
    return plate


def _near_an_end(plate: Plate, rng: Generator) -> tuple[float, int]:
    """A place from a few characters inside an end of the mark to just past it, and which end."""
    side, ends = one_of((1, 1, -1), rng), np.array([line.ends[:, 0] for line in plate.lines])
    end = ends[:, 1].max() if side > 0 else ends[:, 0].min()
    return end - side * TEXT * rng.uniform(-0.7, one_of((1.1, 1.1, 3), rng)), side
