"""Exact nearest-neighbour search over int8 prototypes."""

import numpy as np

from edge_ocr.arrays import Floats, Ints

MAX_DIMENSIONS = 256
"""Up to here every sum of int8 products is below 2**24, so float32 holds it exactly."""

BLOCK = 512
"""Prototypes widened at a time. The float copy is this small, and lives only during a search."""


def quantise(points: Floats) -> Ints:
    """Round to int8, symmetric about zero."""
    return np.clip(np.rint(points), -127, 127).astype(np.int8)


def squared_lengths(points: Ints) -> Floats:
    return np.einsum("pd,pd->p", points, points, dtype=np.int32).astype(np.float32)


def squared_distances(queries: Ints, prototypes: Ints, lengths: Floats) -> Floats:
    """int8 (Q, D) and (P, D), with the prototypes' squared lengths, to (Q, P) whole numbers.

    NumPy multiplies integer matrices in a plain loop. Widening a block to float32 hands the
    work to BLAS, about ten times as fast, and changes no result.
    """
    dimensions = queries.shape[1]
    # Two more columns make the one product give |q|^2 - 2 q.p + |p|^2.
    points = np.ones((len(queries), dimensions + 2), np.float32)
    np.multiply(queries, np.float32(-2), out=points[:, :dimensions])
    points[:, -1] = squared_lengths(queries)
    widened = np.empty((min(BLOCK, len(prototypes)), dimensions + 2), np.float32)
    widened[:, -1] = 1
    distances = np.empty((len(queries), len(prototypes)), np.float32)
    for start in range(0, len(prototypes), BLOCK):
        rows = slice(start, start + BLOCK)
        block = widened[: len(prototypes) - start]
        block[:, :dimensions], block[:, dimensions] = prototypes[rows], lengths[rows]
        np.matmul(points, block.T, out=distances[:, rows])
    return distances


def least_of_each(distances: Floats, starts: Ints) -> Floats:
    """The least of each run of columns. Floats of one sign sort as their bits do, only slower."""
    return np.minimum.reduceat(distances.view(np.int32), starts, axis=1).view(np.float32)
