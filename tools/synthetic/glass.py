"""What comes between a camera and a meter's face: dirt, scratches, reflections, thick plastic."""

import cv2
import numpy as np
from numpy.random import Generator

from edge_ocr.arrays import Floats
from edge_ocr.synthetic.augment import smooth_noise
from tools.synthetic.chance import log_uniform


def through_glass(light: Floats, unit: float, rng: Generator) -> Floats:
    """`light` is from 0 to 255, and `unit` is a numeral's height."""
    shape, contrast = light.shape, float(light.std()) + 5
    if rng.random() < 0.15:  # thick plastic shows everything twice
        echo = np.roll(light, np.rint(rng.normal(0, unit / 14, 2)).astype(int).tolist(), (0, 1))
        light = light + (echo - light) * np.float32(rng.uniform(0.1, 0.35))
    if rng.random() < 0.3:  # dirt, or drops
        grime = smooth_noise(shape, max(1.5, unit * log_uniform(rng, 0.05, 0.5)), rng)
        cover = ((grime - rng.uniform(0.3, 1.8)) * 1.5).clip(0, rng.uniform(0.15, 0.6))
        light = light + (light.mean() + contrast * rng.normal(0, 1.3) - light) * cover
    if rng.random() < 0.15:
        scratches = np.zeros(shape, np.uint8)
        ends = rng.integers(0, shape[::-1], (rng.integers(1, 6), 2, 2)).astype(np.int32)
        cv2.polylines(scratches, list(ends), False, 255, 1, cv2.LINE_AA)
        light = light + scratches * np.float32(contrast * rng.uniform(-0.5, 1) / 255)
    if rng.random() < 0.35:  # a reflection
        sheen = smooth_noise(shape, unit * rng.uniform(1, 5), rng) * np.float32(
            log_uniform(rng, 1, 8)
        )
        light = light + (240 - light) * (np.tanh(sheen - 1) + 1) * np.float32(
            rng.uniform(0.03, 0.3)
        )
    return light.astype(np.float32)
