"""Score a transcript against the line matcher's steps, over all the ways in which they may align.

This is connectionist temporal classification (CTC). Its states are the transcript's characters and
the spaces between them, with one more at each end for whatever else stands in the row.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.learning.transcripts import Signs, Transcript
from edge_ocr.matching.signs import BLOT, GAP, LETTER, PUNCTUATION, TURNED

MISREAD = 0.003
"""The chance that the line matcher takes a character for another, however sure it is."""
UNKNOWN_SHAPES = 0.5
"""The same chance, where the shapes may all be new to it, so that only their count tells."""
MISSED = 1e-4
"""The chance that it sees no character where there is one."""
STRAY = 0.02
"""The chance that it sees a character between two that were typed."""
CROWDED = 0.01
"""The chance that no step sees a space between two characters. More often they are one."""
CLUTTER = 0.3
"""How little it costs to pass over a blot or a small letter."""
UNTYPED = 0.3
"""The prior of each zero or decimal that was not typed."""


class Trellis:
    """The states of one transcript. `beside` is the chance of another character in its row."""

    def __init__(
        self, transcript: Transcript, labels: Sequence[str], beside: float, misread: float = MISREAD
    ) -> None:
        self._misread = misread
        self._transcript = transcript
        self._labels = labels
        self._beside = beside

    def losses(self, chances: Floats) -> Floats:
        """From (strips, steps, signs) chances: minus the log of the transcript's, in each strip."""
        emissions = (chances @ self._emissions).astype(float)
        weights = np.zeros((len(chances), len(self._transitions)))
        weights[:, 0] = 1
        for step in range(chances.shape[1]):
            weights = weights @ self._transitions * emissions[:, step]
        return -np.log(weights @ self._transitions[:, -1] + 1e-300)

    def likeliest_steps(self, chances: Floats) -> dict[int, list[int]]:
        """From (steps, signs) chances: the steps that see each character, on the likeliest path."""
        emissions = (chances @ self._emissions).astype(float)
        weights = np.eye(len(self._transitions))[0]
        origins = []
        for emission in emissions:
            moves = weights[:, None] * self._transitions
            origins.append(moves.argmax(axis=0))
            weights = moves.max(axis=0) * emission
            weights /= weights.max()
        state = int((weights * self._transitions[:, -1]).argmax())
        steps: dict[int, list[int]] = {}
        for step in reversed(range(len(emissions))):
            if state % 2:
                steps.setdefault(state // 2, []).append(step)
            state = int(origins[step][state])
        return dict(sorted(steps.items()))

    @cached_property
    def _emissions(self) -> Floats:
        """(signs, states). The odd states are the characters, and the even ones lie about them."""
        characters = self._transcript.characters
        is_space = mask_of((GAP, *PUNCTUATION), self._labels)
        is_clutter = mask_of((BLOT, LETTER, TURNED), self._labels)
        space = np.maximum(is_space, CLUTTER * is_clutter)
        table = np.empty((len(self._labels), 2 * len(characters) + 1), np.float32)
        table[:, ::2] = np.maximum(space, STRAY)[:, None]
        table[:, [0, -1]] = np.maximum(space, self._beside)[:, None]
        for at, signs in enumerate(characters):
            mistaken = np.where(is_space, MISSED, self._misread)
            table[:, 2 * at + 1] = np.maximum(mask_of(signs, self._labels), mistaken)
        return table

    @cached_property
    def _transitions(self) -> Floats:
        """(states, states): the weight of going from the first to the second."""
        characters = self._transcript.characters
        first_typed = len(self._transcript.zeros)
        last_typed = first_typed + len(self._transcript.typed) - 1
        count = 2 * len(characters) + 1
        table = np.eye(count) + np.eye(count, k=1)
        for at in range(len(characters) - 1):
            if not set(characters[at]) & set(characters[at + 1]):
                table[2 * at + 1, 2 * at + 3] = CROWDED
        for at in range(first_typed + 1):
            table[0, 2 * at + 1] = UNTYPED ** (first_typed - at)
        for at in range(last_typed, len(characters)):
            is_an_end = characters[at][0] not in PUNCTUATION
            table[2 * at + 1, -1] = is_an_end * UNTYPED ** (at - last_typed)
        return table


def mask_of(signs: Signs, labels: Sequence[str]) -> Floats:
    """For each of `labels`, 1 if it is among `signs`, and else 0."""
    wanted = set(signs)
    return np.array([label in wanted for label in labels], np.float32)
