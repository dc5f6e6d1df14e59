"""Read some marks as a number in one script."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.matching.keywords import LETTERS, LINE_SIGNS
from edge_ocr.matching.line import Mark, shared_chance
from edge_ocr.matching.signs import BLOT, NUMERAL_COUNT, PUNCTUATION, TURNED
from edge_ocr.scripts import NUMERALS

SCRIPT_WEIGHT, SCRIPT_LIMIT = 0.7, 7.0
"""One shape's log odds for a script are damped and capped, for its pen sways them too."""
SCRIPT_PRIORS = {"latin": 1.0, "kannada": 1.0, "devanagari": 0.15}
"""Where Kannada is written, Devanagari numerals are far rarer than the other two."""
PUNCTUATION_PRIORS = {"latin": 0.7, "kannada": 0.1, "devanagari": 0.1}
"""Amounts and dates are nearly always in Latin numerals, so other scripts seldom have a point."""
FOREIGN = 0.002
"""A mark that is less likely than this to be of its number's script is in doubt for that."""
BEAM, NEGLIGIBLE = 12, 1e-4
"""How many readings are kept in each script, and the chance below which none is."""

_LABELS = (*NUMERALS["latin"], *PUNCTUATION, "")
_PUNCTUATION = [LINE_SIGNS.index(sign) for sign in PUNCTUATION]


class Place(NamedTuple):
    """A mark in a number, and the signs that the number is the same with as without."""

    mark: Mark
    ignored: Sequence[str] = ()


class Character(NamedTuple):
    label: str
    """A numeral in ASCII, or punctuation."""
    mark: Mark
    chance: float


@dataclass(frozen=True)
class Guess:
    text: str
    characters: Sequence[Character]
    script: str
    chance: float
    """Of this text in this script, if each of its numerals is a numeral at all."""

    @cached_property
    def numerals(self) -> list[Character]:
        return [character for character in self.characters if character.label.isdigit()]

    @cached_property
    def marks(self) -> list[Mark]:
        """Of its numerals."""
        return [numeral.mark for numeral in self.numerals]

    @cached_property
    def soundness(self) -> float:
        """The chance that each of its numerals is a numeral at all."""
        return self.upright * math.prod(1 - mark.chance_of(*LETTERS, BLOT) for mark in self.marks)

    @cached_property
    def upright(self) -> float:
        """The chance that it is the right way up."""
        return 1 - shared_chance(mark.chance_of(TURNED) for mark in self.marks)


def guesses(places: Sequence[Place], scripts: Sequence[str]) -> list[Guess]:
    """The likeliest readings of one or more places in any of `scripts`, best first."""
    chances = np.array([place.mark.chances for place in places], float)
    for row, place in zip(chances, places, strict=True):
        ignored = [LINE_SIGNS.index(sign) for sign in place.ignored]
        row[-1] += row[ignored].sum()
        row[ignored] = 0
    numerals = chances[:, :NUMERAL_COUNT].reshape(len(places), -1, 10) + 1e-12
    numerals = numerals[:, [list(NUMERALS).index(script) for script in scripts]]
    others = chances[:, [*_PUNCTUATION, -1]]
    present, found = (1 - others.sum(axis=1)).clip(0), []
    for at, belief in enumerate(_script_chances(numerals, present, scripts).tolist()):
        if belief > NEGLIGIBLE:
            own = numerals[:, at]
            total = np.maximum(own.sum(axis=1), FOREIGN * numerals.sum(axis=(1, 2)))
            table = np.hstack([own * (present / total)[:, None], _weighed(others, scripts[at])])
            found += _decoded(places, table.tolist(), scripts[at], belief)
    return _pooled([guess for guess in found if guess.numerals])


def with_prior(found: Sequence[Guess], prior: Callable[[Guess], float]) -> list[Guess]:
    """With the same total chance, shared out anew. Best first."""
    weights = [guess.chance * prior(guess) for guess in found]
    scale = sum(guess.chance for guess in found) / sum(weights)
    weighed = [replace(g, chance=weight * scale) for g, weight in zip(found, weights, strict=True)]
    return sorted(weighed, key=lambda guess: -guess.chance)


def _pooled(found: Sequence[Guess]) -> list[Guess]:
    """Best first. Another script that reads the same text is no rival to Kannada."""
    pooled: dict[tuple[str, str], Guess] = {}
    for guess in sorted(found, key=lambda guess: -guess.chance):
        if kannada := pooled.get((guess.text, "kannada")):
            pooled[guess.text, "kannada"] = replace(kannada, chance=kannada.chance + guess.chance)
        else:
            pooled[guess.text, guess.script] = guess
    return sorted(pooled.values(), key=lambda guess: -guess.chance)


def _weighed(others: Floats, script: str) -> Floats:
    """Each mark's chances of being punctuation or nothing, by how often this script has any."""
    weighed = others * np.append(np.full(len(PUNCTUATION), PUNCTUATION_PRIORS[script]), 1)
    return weighed * (others.sum(axis=1) / weighed.sum(axis=1).clip(1e-30))[:, None]


def _decoded(
    places: Sequence[Place], table: Sequence[Sequence[float]], script: str, belief: float
) -> list[Guess]:
    """A beam search. `table` has each place's chance of each label."""
    paths: list[tuple[float, str, tuple[Character, ...]]] = [(belief, "", ())]
    for (mark, _), row in zip(places, table, strict=True):
        least = NEGLIGIBLE * max(row)
        options = [Character(label, mark, p) for label, p in zip(_LABELS, row) if p > least]  # noqa: B905
        longer: dict[str, tuple[float, str, tuple[Character, ...]]] = {}
        for chance, text, characters in paths:
            for option in options:
                key = text + option.label
                before, _, same = longer.get(key) or (0, key, (*characters, option))
                longer[key] = before + chance * option.chance, key, same
        paths = sorted(longer.values(), reverse=True)[:BEAM]
    return [Guess(text, characters, script, chance) for chance, text, characters in paths if chance]


def _script_chances(numerals: Floats, present: Floats, scripts: Sequence[str]) -> Floats:
    """From (marks, scripts, 10). A numeral that comes again is the same shape, so no proof."""
    totals = numerals.sum(axis=2)
    evidence = np.log(totals / totals.max(axis=1, keepdims=True)).clip(-SCRIPT_LIMIT)
    shapes = numerals[:, (present @ evidence).argmax()].argmax(axis=1)
    weights = present / np.bincount(shapes, present)[shapes].clip(1)
    beliefs = np.exp(SCRIPT_WEIGHT * (weights @ evidence))
    beliefs *= [SCRIPT_PRIORS[script] for script in scripts]
    return beliefs / beliefs.sum()
