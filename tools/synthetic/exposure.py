"""Ink becomes a picture, under any light and through any camera or scanner."""

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats, Grey, Ink
from edge_ocr.synthetic.augment import sharpened, smooth_noise
from edge_ocr.vision.resample import resized
from tools.synthetic.chance import log_uniform


def on_paper(ink: Ink, ground: Ink, rng: Generator) -> Floats:
    """The light that `ink` and the paper's own print give back, from 0 to 255."""
    depth = rng.uniform(0.55, 0.95) if rng.random() < 0.75 else log_uniform(rng, 0.15, 0.55)
    through = [1 - layer * np.float32(depth / 255) for layer in (ink, ground)]
    return through[0] * through[1] * np.float32(rng.uniform(120, 255))


def lit(light: Floats, rng: Generator) -> Floats:
    """Unevenly, and at times with the edge of a shadow across it."""
    swell = smooth_noise(light.shape, max(light.shape) * rng.uniform(0.25, 0.8), rng)
    if rng.random() < 0.15:
        swell = np.tanh(swell * np.float32(log_uniform(rng, 3, 40)))
    return light * (1 + swell * np.float32(rng.uniform(0, 0.16)))


def exposed(light: Floats, rng: Generator, blur: float = 0.9) -> Grey:
    """Blurred by up to `blur` pixels, sharpened, noisy and compressed."""
    light = cv2.GaussianBlur(light, (0, 0), rng.uniform(0.25, blur))
    if rng.random() < 0.2:
        light = sharpened(light, rng.uniform(1, 2.5), rng.uniform(0.3, 1.2))
    if rng.random() < 0.75:
        noise = min(log_uniform(rng, 0.5, 7), float(np.ptp(light)) / 16 + 0.5)
        light = light + rng.standard_normal(light.shape, np.float32) * np.float32(noise)
    picture = light.clip(0, 255).astype(np.uint8)
    if rng.random() < 0.4:
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(35, 92))]
        return np.asarray(cv2.imdecode(cv2.imencode(".jpg", picture, quality)[1], 0))
    return picture


def in_black_and_white(light: Floats, rng: Generator) -> Floats:
    """As a scanner gives it that knows no grey."""
    darkest, lightest = float(light.min()), float(np.median(light))
    level = darkest + (lightest - darkest) * rng.uniform(0.55, 0.8)
    return (light > level) * np.float32(255)


def at_resolution(light: Floats, scale: float, size: tuple[int, int], rng: Generator) -> Grey:
    """Taken at `scale`, and then brought to this width and height."""
    picture = exposed(resized(light, scale, scale), rng, 0.45 + 0.8 * scale)
    method = cv2.INTER_AREA if picture.shape[0] > size[1] else cv2.INTER_LINEAR
    return cv2.resize(picture, size, interpolation=method)
