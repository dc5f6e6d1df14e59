"""Exact nearest-neighbour search over int8 prototypes."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence

import numpy as np

from edge_ocr.arrays import Floats, Ints

MAX_DIMENSIONS = 256
"""Up to here every sum of int8 products is below 2**24, so float32 holds it exactly."""

BLOCK = 512
"""Prototypes widened at a time. The float copy is this small, and lives only during a search."""

QUERIES = 128
"""Searched at a time. Their distances to one block then stay within the processor's cache."""


def quantise(points: Floats) -> Ints:
    """Round to int8, symmetric about zero."""
    return np.minimum(np.maximum(np.rint(points), -127), 127).astype(np.int8)


def squared_lengths(points: Ints) -> Floats:
    return np.einsum("pd,pd->p", points, points, dtype=np.int32).astype(np.float32)


def squared_distances(queries: Ints, prototypes: Ints, lengths: Floats) -> Floats:
    """int8 (Q, D) and (P, D), with the prototypes' squared lengths, to (Q, P) whole numbers."""
    points = _points(queries)
    distances = np.empty((len(queries), len(prototypes)), np.float32)
    for start, block in _blocks(prototypes, lengths):
        np.matmul(points, block.T, out=distances[:, start : start + BLOCK])
    return distances


def class_distances(
    queries: Ints, prototypes: Ints, lengths: Floats, starts: Sequence[int]
) -> Floats:
    """(Q, classes): the least of `squared_distances` in each run of prototypes, which begin at
    `starts`. The whole table is never held."""
    points = _points(queries)
    # Floats of one sign sort as their bits do, and whole numbers compare more quickly.
    least = np.full((len(queries), len(starts)), np.iinfo(np.int32).max, np.int32)
    for start, block in _blocks(prototypes, lengths):
        classes = slice(bisect_right(starts, start) - 1, bisect_left(starts, start + BLOCK))
        runs = np.maximum(np.subtract(starts[classes], start), 0)
        for at in range(0, len(queries), QUERIES):
            table = (points[at : at + QUERIES] @ block.T).view(np.int32)
            known = least[at : at + QUERIES, classes]
            np.minimum(known, np.minimum.reduceat(table, runs, axis=1), out=known)
    return least.view(np.float32)


def _points(queries: Ints) -> Floats:
    """Rows of -2 q, 1, |q|^2. Their product with a block's rows is |q - p|^2."""
    points = np.ones((len(queries), queries.shape[1] + 2), np.float32)
    np.multiply(queries, np.float32(-2), out=points[:, :-2])
    points[:, -1] = squared_lengths(queries)
    return points


def _blocks(prototypes: Ints, lengths: Floats) -> Iterator[tuple[int, Floats]]:
    """Rows of p, |p|^2, 1. Each block overwrites the last.

    NumPy multiplies integer matrices in a plain loop. Widening a block to float32 hands the
    work to BLAS, about ten times as fast, and changes no result.
    """
    widened = np.empty((min(BLOCK, len(prototypes)), prototypes.shape[1] + 2), np.float32)
    widened[:, -1] = 1
    for start in range(0, len(prototypes), BLOCK):
        block = widened[: len(prototypes) - start]
        block[:, :-2] = prototypes[start : start + BLOCK]
        block[:, -2] = lengths[start : start + BLOCK]
        yield start, block
