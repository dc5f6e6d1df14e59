"""Part photos into folds, so that each can be read by a model that has not learned from it."""

from collections import Counter
from collections.abc import Iterable, Mapping

FOLDS = 3
RARE_TEXT = 0.05
"""Photos of one text are likely of one meter or vehicle, unless it has more than this share."""


def folds_of(
    texts: Mapping[int, str], digests: Mapping[int, str], usable: Iterable[int]
) -> dict[int, int]:
    """The fold of each photo, by its number, given its text and a digest of its pixels.

    Copies of one picture always share a fold, and so do the photos of a rare text. The folds are
    dealt in the order of the texts, so that each gets its share of a common one. The photos that
    are `usable` for learning are dealt first, so that each gets its share of those too.
    """
    counts = Counter(texts.values())
    most = max(RARE_TEXT * len(texts), 2 * (len(counts) >= FOLDS))
    leaders: dict[tuple[str, str], int] = {}
    parents = {number: number for number in texts}

    def root(number: int) -> int:
        while parents[number] != number:
            number = parents[number]
        return number

    for number, text in texts.items():
        keys = [("digest", digests[number])] + [("text", text)] * (counts[text] <= most)
        for key in keys:
            parents[root(number)] = root(leaders.setdefault(key, number))
    teaching = {root(number) for number in usable if texts[number]}
    groups = sorted(
        {root(number) for number in texts},
        key=lambda first: (first not in teaching, texts[first], first),
    )
    fold_of_group = {first: at % FOLDS for at, first in enumerate(groups)}
    return {number: fold_of_group[root(number)] for number in texts}
