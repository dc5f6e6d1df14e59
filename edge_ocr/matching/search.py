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
    points = queries.astype(np.float32)
    doubled = -2 * points
    distances = np.empty((len(queries), len(prototypes)), np.float32)
    for start in range(0, len(prototypes), BLOCK):
        block = prototypes[start : start + BLOCK].astype(np.float32)
        np.add(
            doubled @ block.T,
            lengths[start : start + BLOCK],
            out=distances[:, start : start + BLOCK],
        )
    distances += np.einsum("qd,qd->q", points, points)[:, None]
    return distances
