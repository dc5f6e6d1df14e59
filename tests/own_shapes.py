"""Ten shapes that are no numerals, standing for 0 to 9, as a user might train a model on.

`python -m tests.own_shapes FILE.npz` writes the glyph pack from which 0371bc5 made
readers/own-shapes-0371bc5.model, with `train --packs FILE.npz --prototypes 4 --dimensions 24`.
"""

import sys

import cv2
import numpy as np

# Each is its strokes' corners, on a grid 10 high.
SHAPES = (
    "0,10 5,0 10,10 0,10",
    "0,0 10,0 | 3,0 3,10 | 8,0 8,10",
    "0,0 10,10 | 10,0 0,10",
    "5,0 10,5 5,10 0,5 5,0",
    "0,0 0,10 11,10 11,0 | 5.5,3 5.5,10",
    "0,0 9,0 | 0,5 9,5 | 0,10 9,10 | 4.5,0 4.5,10",
    "0,10 3,0 6,10 9,0 12,10",
    "0,0 10,0 10,10 0,10 0,0 | 4,5 6,5",
    "0,0 11,0 | 8,0 8,10 | 8,5 2,4 1,8 4,9",
    "0,5 11,5 | 6,0 11,5 6,10",
)


def shape(digit, rng):
    ink, pen = np.zeros((64, 72), np.uint8), int(rng.integers(3, 6))
    for stroke in SHAPES[digit].split("|"):
        corners = np.array([corner.split(",") for corner in stroke.split()], float)
        corners = 12 + 4 * corners + rng.normal(0, 1, corners.shape)
        cv2.polylines(ink, [np.rint(corners).astype(np.int32)], False, 255, pen, cv2.LINE_AA)
    return ink


def line(seed):
    """A picture of five shapes, and their labels."""
    rng = np.random.default_rng(seed)
    digits = rng.integers(0, 10, 5).tolist()
    ink = np.pad(np.hstack([shape(digit, rng)[:, 4:] for digit in digits]), 25)
    return (230 - 0.75 * ink).astype(np.uint8), "".join(map(str, digits))


if __name__ == "__main__":
    rng, labels = np.random.default_rng(1000), list(range(10)) * 40
    images = [255 - shape(digit, rng) for digit in labels]
    np.savez(sys.argv[1], images=np.array(images), labels=np.array(labels, str))
