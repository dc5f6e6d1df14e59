"""Exact nearest-neighbour search over int8 prototypes.

NumPy multiplies integer matrices in a plain loop. Widening a block of prototypes to float32 hands
the work to BLAS, about ten times as fast, and changes no result.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Floats, Ints

MAX_DIMENSIONS = 256
"""Up to here every sum of int8 products is below 2**24, so float32 holds it exactly."""

BLOCK = 512
"""Prototypes widened at a time. The float copy is this small, and lives only during a search."""

QUERIES = 128
"""Searched at a time. Their distances to one block then stay within the processor's cache."""

_FAR = np.iinfo(np.int32).max


def quantise(points: Floats) -> Ints:
    """Round to int8, symmetric about zero."""
    return np.minimum(np.maximum(np.rint(points), -127), 127).astype(np.int8)


def squared_lengths(points: Ints) -> Floats:
    return np.einsum("pd,pd->p", points, points, dtype=np.int32).astype(np.float32)


class _Block(NamedTuple):
    columns: Ints
    """(D + 2, BLOCK) int8: each prototype, a 1, and room for its squared length."""
    lengths: Floats
    classes: slice
    runs: Ints
    """Where each of those classes starts in it."""

    def widened(self) -> Floats:
        wide = self.columns.astype(np.float32)
        wide[-1] = self.lengths
        return wide


class Index:
    """(P, D) int8 prototypes, with `counts` of each class in turn. Queries are (Q, D) int8."""

    def __init__(self, prototypes: Ints, counts: Sequence[int]) -> None:
        self._classes, self._blocks = len(counts), []
        owners = np.repeat(np.arange(len(counts)), counts)
        for start in range(0, len(prototypes), BLOCK):
            own, owner = prototypes[start : start + BLOCK], owners[start : start + BLOCK]
            columns = np.ones((own.shape[1] + 2, len(own)), np.int8)
            columns[:-2] = own.T
            classes, runs = slice(owner[0], owner[-1] + 1), np.diff(owner, prepend=-1).nonzero()[0]
            self._blocks.append(_Block(columns, squared_lengths(own), classes, runs))

    def distances(self, queries: Ints) -> Floats:
        """(Q, P) squared distances, which are whole numbers."""
        rows = _rows(queries)
        return np.concatenate([rows @ block.widened() for block in self._blocks], axis=1)

    def class_distances(self, queries: Ints) -> Floats:
        """(Q, classes): the least of those for each class. The whole table is never held."""
        rows = _rows(queries)
        # Floats of one sign sort as their bits do, and whole numbers compare more quickly.
        least = np.full((len(queries), self._classes), _FAR, np.int32)
        for block in self._blocks:
            wide = block.widened()
            for at in range(0, len(queries), QUERIES):
                table = (rows[at : at + QUERIES] @ wide).view(np.int32)
                known = least[at : at + QUERIES, block.classes]
                np.minimum(known, np.minimum.reduceat(table, block.runs, axis=1), out=known)
        return least.view(np.float32)


def _rows(queries: Ints) -> Floats:
    """-2 q, |q|^2 and 1, whose product with a block's column is |q - p|^2."""
    rows = np.ones((len(queries), queries.shape[1] + 2), np.float32)
    np.multiply(queries, np.float32(-2), out=rows[:, :-2])
    rows[:, -2] = squared_lengths(queries)
    return rows
