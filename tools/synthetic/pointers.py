"""A dial's pointer, with whatever turns with it: a counterweight, a half disc, a metal plate."""

import math

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats
from tools.synthetic.chance import by_weight

Outline = Floats
"""(N, 2): places along the pointer and across it, from its axle, in radii of the scale."""
Part = tuple[Outline, float]
"""An outline, and its shade from 0 to 1."""


def pointer(paint: float, paper: float, rng: Generator) -> list[Part]:
    """Its parts, the lowest first. `paint` is its own shade, and `paper` that of the dial."""
    metal = paper * rng.uniform(0.45, 1.25)
    tails = {_no_tail: 6, _counterweight: 1.7, _half_disc: 1.2, _plate: 1.1}
    under, over = by_weight(rng, tails)(paint, metal, rng)
    boss = _disc(0, rng.uniform(0.04, 0.24)), paint + rng.normal(0, 0.13)
    return [*under, *_body(paint, rng), *over, *[boss] * (rng.random() < 0.4)]


def paint_on(light: Floats, parts: list[Part], hub: Floats, radius: float, turn: float) -> Floats:
    """Draws them on `light`, `turn` of the way round from the top. Gives where they cover it."""
    sin, cos = math.sin(math.tau * turn), math.cos(math.tau * turn)
    shades, cover = np.zeros((2, *light.shape), np.uint8)
    for outline, shade in parts:
        points = hub + radius * outline @ np.array([[sin, -cos], [cos, sin]])
        corners = [np.rint(8 * points).astype(np.int32)]
        cv2.fillPoly(shades, corners, 255 * min(max(shade, 0), 1), cv2.LINE_AA, 3)
        cv2.fillPoly(cover, corners, 255, cv2.LINE_AA, 3)
    light += (shades - light * cover) / np.float32(255)
    return cover / np.float32(255)


def _body(paint: float, rng: Generator) -> list[Part]:
    boss, tip = rng.uniform(0.24, 0.52), rng.uniform(0.68, 1.12)
    waist, thin = boss * rng.uniform(0.3, 0.75), rng.uniform(0.03, 0.08)
    back, broad = rng.uniform(0.15, 0.42), rng.uniform(0.22, 0.36)
    outlines: dict[str, tuple[list[tuple[float, float]], float]] = {
        "drop": ([(boss**2 / tip, boss * math.sqrt(1 - (boss / tip) ** 2))], boss),
        "beak": ([(0, waist), (boss, waist * rng.uniform(0.6, 1))], boss),
        "kite": ([(-back, waist), (rng.uniform(-0.2, 0.2), boss)], 0),
        "wedge": ([(-back, boss * 0.8)], 0),
        "broad": ([(-back, broad * rng.uniform(0.7, 1)), (rng.uniform(0, 0.4), broad)], 0),
        "needle": ([(-back, thin), (tip * 0.8, thin)], boss * 0.4),
        "taper": ([(0, 0.07 + thin)], boss * 0.55),
        "bar": ([(0, 0.04 + thin), (tip, 0.04 + thin)], boss * 0.8),
        "arrow": ([(-back, thin * 1.5), (tip / 2, thin * 1.5), (tip / 2, 0.2)], boss * 0.5),
    }
    kind = by_weight(rng, dict(zip(outlines, (3, 3, 1.2, 0.8, 2, 1.2, 1, 0.8, 0.4), strict=True)))
    half, disc = outlines[kind]
    body = [(_mirrored([*half, (tip, rng.uniform(0, 0.06))]), paint), (_disc(0, disc), paint)]
    well = _disc(rng.normal(0, 0.04), disc + rng.uniform(0.05, 0.15)), rng.uniform(0.05, 0.6)
    return [well] * (rng.random() < 0.1) + body


def _no_tail(paint: float, metal: float, rng: Generator) -> tuple[list[Part], list[Part]]:
    return [], []


def _counterweight(paint: float, metal: float, rng: Generator) -> tuple[list[Part], list[Part]]:
    """It is blunt and broad, and may be longer than the pointer. Many hold a magnet."""
    end, wide = -rng.uniform(0.55, 1.15), rng.uniform(0.22, 0.62)
    neck, corner = min(wide, rng.uniform(0.15, 0.42)), rng.uniform(0.02, 0.2)
    weight = _mirrored([(end, wide - corner), (end + corner, wide), (end / 2, wide), (0.1, neck)])
    share = rng.uniform(0.45, 0.8)
    near, far = end * rng.uniform(0.15, 0.5), end * rng.uniform(0.78, 0.92)
    magnet = _mirrored([(far, share * wide), (near, share * wide)])
    if rng.random() < 0.3:
        magnet = _disc(0.62 * end, share * wide)
    return [(weight, paint)], [(magnet, metal)] * (rng.random() < 0.65)


def _half_disc(paint: float, metal: float, rng: Generator) -> tuple[list[Part], list[Part]]:
    """Opposite the pointer, for a pulse sensor to count. A metal face may cover most of it."""
    radius, spread = rng.uniform(0.55, 1.1), rng.uniform(0.9, 1.9)
    face = _sector(radius * rng.uniform(0.8, 1), spread * rng.uniform(0.8, 1), -rng.uniform(0, 0.2))
    shade = metal if rng.random() < 0.7 else paint + rng.normal(0, 0.1)
    return [(_sector(radius, spread, rng.uniform(0, 0.3)), paint)], [(face, shade)]


def _plate(paint: float, metal: float, rng: Generator) -> tuple[list[Part], list[Part]]:
    """A round metal plate over the hub, with the pointer standing out from it."""
    radius = rng.uniform(0.35, 0.62)
    carrier = _sector(radius + rng.uniform(0, 0.25), rng.uniform(1.2, 2.4), 0)
    plate = _disc(-rng.uniform(0, 0.25), radius * 0.85)
    if rng.random() < 0.6:
        plate = _sector(radius, rng.uniform(1.6, 2.4), 0)
    hub = _disc(0, rng.uniform(0.15, 0.3)), paint
    return [(carrier, paint)], [(plate, metal), *[hub] * (rng.random() < 0.7)]


def _mirrored(half: list[tuple[float, float]]) -> Outline:
    return np.array([*half, *((along, -across) for along, across in reversed(half))])


def _disc(along: float, radius: float) -> Outline:
    return _sector(radius, math.pi, 0)[:-1] + (along, 0)


def _sector(radius: float, spread: float, apex: float) -> Outline:
    """Behind the axle, `spread` radians to either side."""
    angles = np.linspace(-spread, spread, 24)
    return np.vstack([radius * np.column_stack([-np.cos(angles), np.sin(angles)]), (apex, 0)])
