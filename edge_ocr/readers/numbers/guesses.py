"""Read some marks as a number in one script, and say how sure that is."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.matching.line import Mark, shared_chance
from edge_ocr.matching.signs import BLOT, GAP, LETTER, NUMERAL_COUNT, PUNCTUATION, SIGNS, TURNED
from edge_ocr.readers.cutting import Cut
from edge_ocr.readers.decoder import Cuts, Decoder
from edge_ocr.reading import Glyph
from edge_ocr.scripts import NUMERALS, to_native

NO_NUMERAL = (LETTER, BLOT, TURNED)

SCRIPT_WEIGHT = 0.7
SCRIPT_LIMIT = 7.0
"""One shape's say in the script is damped and capped, for its pen and neighbours sway it too."""
FOREIGN = 0.002
"""A mark that is less likely than this to be of its number's script is in doubt for that."""
MOST = 5

TWINS, TWIN_SHARE = ("0೦०", "2२", "3३"), 0.1
"""Numerals that look alike and mean the same, and what each counts for as another of them."""

_LIKENESS = np.eye(NUMERAL_COUNT) + TWIN_SHARE * np.array(
    [
        [a != b and any(a in t and b in t for t in TWINS) for a in SIGNS[:NUMERAL_COUNT]]
        for b in SIGNS[:NUMERAL_COUNT]
    ]
)
_LABELS = (*NUMERALS["latin"], *PUNCTUATION)
_PUNCTUATION = [SIGNS.index(sign) for sign in PUNCTUATION]


class Place(NamedTuple):
    """A mark in a number, and the signs that the number is the same with as without."""

    mark: Mark
    harmless: Sequence[str] = ()


class Character(NamedTuple):
    label: str
    """A numeral in ASCII, or punctuation."""
    mark: Mark
    chance: float


@dataclass(frozen=True)
class Guess:
    characters: Sequence[Character]
    script: str
    chance: float
    """If each of its numerals is a numeral at all."""

    @property
    def text(self) -> str:
        return "".join(character.label for character in self.characters)

    @property
    def numerals(self) -> list[Character]:
        return [character for character in self.characters if character.label.isdigit()]

    @property
    def soundness(self) -> float:
        """The chance that each of its numerals is a numeral at all."""
        marks = [numeral.mark for numeral in self.numerals]
        turned = shared_chance(mark.chance_of(TURNED) for mark in marks)
        return (1 - turned) * math.prod(1 - mark.chance_of(LETTER, BLOT) for mark in marks)

    def glyphs(self, cut: Cut) -> tuple[Glyph, ...]:
        return tuple(
            Glyph(
                to_native(label, self.script),
                chance * (1 - mark.chance_of(*NO_NUMERAL)),
                cut.box_of(mark),
                picture=mark.ink,
            )
            for label, mark, chance in self.numerals
        )


@dataclass(frozen=True)
class Numerals:
    """The grammar of exactly `count` numerals, or of one or more, with any punctuation."""

    count: int | None = None
    start: int = 0

    def after(self, state: int, label: str) -> int | None:
        if not label.isdigit():
            return state
        return 1 if self.count is None else state + 1 if state < self.count else None

    def is_complete(self, state: int) -> bool:
        return state == (self.count or 1)


def guesses(places: Sequence[Place], scripts: Sequence[str], grammar: Numerals) -> list[Guess]:
    """The likeliest readings in any of `scripts`, best first."""
    if not places:
        return []
    chances = np.array([place.mark.chances for place in places], float)
    for row, place in zip(chances, places, strict=True):
        harmless = [SIGNS.index(sign) for sign in place.harmless]
        row[SIGNS.index(GAP)] += row[harmless].sum()
        row[harmless] = 0
    numerals = (chances[:, :NUMERAL_COUNT] @ _LIKENESS).reshape(len(places), -1, 10) + 1e-12
    numerals = numerals[:, [list(NUMERALS).index(script) for script in scripts]]
    present = 1 - chances[:, -1] - chances[:, _PUNCTUATION].sum(axis=1)
    cuts = Cuts([(at, at + 1) for at in range(len(places))], (-_log(chances[:, -1])).tolist())
    found = []
    for at, belief in enumerate(_script_chances(numerals, present).tolist()):
        if belief > 1e-3:
            own = numerals[:, at]
            own = own / np.maximum(own.sum(axis=1), FOREIGN * numerals.sum(axis=(1, 2)))[:, None]
            options = np.hstack([own * present[:, None], chances[:, _PUNCTUATION]])
            for path in Decoder(cuts, _log(options), _LABELS).paths(grammar)[:MOST]:
                characters = [
                    Character(_LABELS[step.column], places[step.piece].mark, options.item(step))
                    for step in path.steps
                ]
                found.append(Guess(characters, scripts[at], belief * math.exp(path.score)))
    return sorted(found, key=lambda guess: -guess.chance)[:MOST]


def shares(found: Sequence[Guess]) -> dict[str, float]:
    """The chance of each text, in whichever script. Likeliest first."""
    chances = Counter[str]()
    for guess in found:
        chances[guess.text] += guess.chance  # type: ignore[assignment]
    return dict(chances.most_common())


def _script_chances(numerals: Floats, present: Floats) -> Floats:
    """From (marks, scripts, 10). A numeral that comes again is the same shape, so no proof."""
    totals = numerals.sum(axis=2)
    evidence = np.log(totals / totals.max(axis=1, keepdims=True)).clip(-SCRIPT_LIMIT)
    shapes = numerals[:, (present @ evidence).argmax()].argmax(axis=1)
    weights = present / np.bincount(shapes, present)[shapes].clip(1)
    beliefs = np.exp(SCRIPT_WEIGHT * (weights @ evidence))
    return beliefs / beliefs.sum()


def _log(chances: Floats) -> Floats:
    return np.log(chances.clip(1e-12))
