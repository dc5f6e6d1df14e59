"""The published decision rules: other distances, and votes among k neighbours."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Ints
from edge_ocr.matching.rule import Rule
from edge_ocr.matching.search import QUERIES, Index

UNVOTED = 3e-3
"""The share that the classes with no vote get between them: k neighbours cannot show certainty."""


class Neighbours:
    """`counts` are the prototypes of each class. Queries are (Q, D) int8."""

    def __init__(self, prototypes: Ints, counts: Sequence[int], rule: Rule) -> None:
        self._prototypes, self._index, self._rule = prototypes, Index(prototypes, counts), rule
        self._owners = np.repeat(np.arange(len(counts)), counts)
        self._starts = np.cumsum([0, *counts[:-1]])

    def class_distances(self, queries: Ints, temperature: float) -> Floats:
        found = np.empty((len(queries), len(self._starts)), np.float32)
        for rows, table in self._tables(queries):
            found[rows] = np.minimum.reduceat(table, self._starts, axis=1)
            if self._rule.vote != "nearest":
                shares = memberships(table, self._owners, self._rule)
                found[rows] = _as_distances(shares, found[rows], temperature)
        return found

    def memberships(self, queries: Ints) -> Floats:
        shares = np.empty((len(queries), len(self._starts)), np.float32)
        for rows, table in self._tables(queries):
            shares[rows] = memberships(table, self._owners, self._rule)
        return shares

    def _tables(self, queries: Ints) -> Iterator[tuple[slice, Floats]]:
        for at in range(0, len(queries), QUERIES):
            rows = slice(at, at + QUERIES)
            if self._rule.power == 2:
                yield rows, self._index.distances(queries[rows])
            else:
                yield rows, minkowski_squared(queries[rows], self._prototypes, self._rule.power)


def minkowski_squared(queries: Ints, prototypes: Ints, power: float) -> Floats:
    """int8 (Q, D) and (P, D) to (Q, P). Squared, like the Euclidean search's."""
    near, far = (points.view(np.uint8) ^ 128 for points in (queries, prototypes))
    powers = np.arange(256, dtype=np.float32) ** np.float32(power)
    ones = np.ones(far.shape[1], np.float32)
    sums = [cv2.LUT(cv2.absdiff(far, np.tile(q, (len(far), 1))), powers) @ ones for q in near]
    return np.array(sums) ** np.float32(2 / power)


def memberships(table: Floats, owners: Ints, rule: Rule) -> Floats:
    """(Q, P) squared distances, and each prototype's class, to (Q, classes) shares of the vote."""
    count = min(rule.neighbours, table.shape[1])
    voters = np.argpartition(table, count - 1, axis=1)[:, :count]
    weights = np.ones(voters.shape)
    if rule.vote == "fuzzy":
        squares = np.take_along_axis(table, voters, axis=1).astype(np.float64) + 1e-9
        weights = (squares / squares.min(axis=1, keepdims=True)) ** (-1 / (rule.fuzziness - 1))
    votes = np.zeros((len(table), owners[-1] + 1))
    np.add.at(votes, (np.arange(len(table))[:, None], owners[voters]), weights)
    return (votes / votes.sum(axis=1, keepdims=True)).astype(np.float32)


def _as_distances(shares: Floats, nearest: Floats, temperature: float) -> Floats:
    """Distances whose softmax is `shares`, so that a vote passes through every reader unchanged.

    The winner keeps the distance of the nearest prototype, and the nearer class wins a tie.
    """
    least = nearest.min(axis=1, keepdims=True)
    behind = np.log(
        shares.max(axis=1, keepdims=True) / np.maximum(shares, UNVOTED / shares.shape[1])
    )
    return least + temperature * (behind + 1e-3 * (nearest - least) / (nearest + 1))
