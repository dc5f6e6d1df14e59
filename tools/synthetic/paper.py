"""What paper bears before anyone writes on it. `unit` is the writing's height, in pixels."""

import math

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Ink
from edge_ocr.synthetic.augment import smooth_noise
from tools.synthetic.chance import by_weight, log_uniform
from tools.synthetic.writing import faded

Size = tuple[int, int]


def any_paper(size: Size, unit: float, rng: Generator, angle: float = 0.0) -> Ink:
    """`angle` is that of the writing, in radians."""
    ink: Ink = np.zeros(size, np.uint8)
    kinds = {"plain": 10, "ruled": 2.5, "upright": 2.5, "squared": 1.2, "secure": 4, "screen": 1}
    match by_weight(rng, kinds):
        case "ruled":
            ink = ruled(size, unit * rng.uniform(1.15, 2.6), angle + rng.normal(0, 0.03), unit, rng)
        case "upright":  # ruled paper, turned and written across
            pitch = unit * rng.uniform(0.9, 3)
            ink = ruled(size, pitch, angle + math.pi / 2 + rng.normal(0, 0.1), unit, rng)
        case "squared":
            pitch, angle = unit * rng.uniform(0.6, 2), angle + rng.normal(0, 0.04)
            across, down = (
                ruled(size, pitch, angle + turn, unit, rng) for turn in (0, math.pi / 2)
            )
            ink = cv2.max(across, down)
        case "secure":
            ink = security_pattern(size, unit, rng)
        case "screen":
            ink = screen(size, unit, rng)
    if rng.random() < 0.15:
        _speckle(ink, unit, rng)
    return ink


def ruled(size: Size, pitch: float, angle: float, unit: float, rng: Generator) -> Ink:
    """Straight lines, whole or dotted."""
    ink, reach = np.zeros(size, np.uint8), math.hypot(*size)
    along = np.array([math.cos(angle), math.sin(angle)])
    offsets = np.arange(-reach / 2 - pitch * rng.random(), reach / 2, pitch)
    middles = np.outer(offsets, (-along[1], along[0])) + np.divide(size[::-1], 2)
    ends = np.stack([middles - along * reach / 2, middles + along * reach / 2], axis=1)
    pen = unit * log_uniform(rng, 0.025, 0.08)
    lines = list(np.rint(8 * ends).astype(np.int32))
    cv2.polylines(ink, lines, False, 255, max(1, int(pen)), cv2.LINE_AA, 3)
    if rng.random() < 0.15:
        y, x = np.ogrid[: size[0], : size[1]]
        ink[(x * along[0] + y * along[1]) / (unit * rng.uniform(0.15, 0.6)) % 1 > 0.55] = 0
    return faded(ink, log_uniform(rng, 0.2, 1) * min(1, pen + 0.3))


def security_pattern(size: Size, unit: float, rng: Generator) -> Ink:
    """The fine, crossing waves of a cheque, or of the inside of an envelope."""
    y, x = (axis.astype(np.float32) for axis in np.ogrid[: size[0], : size[1]])
    cover = np.zeros(size, np.float32)
    for _ in range(rng.integers(1, 4)):
        angle, period = rng.uniform(0, math.pi), max(2.5, unit * log_uniform(rng, 0.1, 0.45))
        phase = x * math.cos(angle) + y * math.sin(angle)
        phase += smooth_noise(size, unit * rng.uniform(1, 4), rng) * (unit * rng.uniform(0, 0.35))
        lines = (np.sin(phase * np.float32(2 * math.pi / period)) - rng.uniform(0, 0.6)).clip(0)
        cover = np.maximum(cover, lines.astype(np.float32))
    return cv2.convertScaleAbs(cover, alpha=log_uniform(rng, 30, 150) / max(cover.max(), 0.1))


def screen(size: Size, unit: float, rng: Generator) -> Ink:
    """A tint of printed dots, or coarse fibres."""
    y, x = np.ogrid[: size[0], : size[1]]
    wave = 2 * math.pi / max(2.3, unit * rng.uniform(0.07, 0.2))
    dots = np.sin(x * wave).astype(np.float32) * np.sin(y * wave).astype(np.float32)
    dots = dots * rng.random() + smooth_noise(size, max(1.3, unit * 0.06), rng) * rng.random()
    return cv2.convertScaleAbs((dots + 1).clip(0), alpha=rng.uniform(8, 35))


def _speckle(ink: Ink, unit: float, rng: Generator) -> None:
    """Dirt, smaller or fainter than a point."""
    for x, y in rng.integers(0, ink.shape[::-1], (rng.integers(1, 25), 2)).tolist():
        radius = round(8 * unit * rng.uniform(0.005, 0.035))
        cv2.circle(ink, (8 * x, 8 * y), radius, rng.uniform(50, 220), -1, cv2.LINE_AA, 3)
