"""Decode the lines of one plate as a registration mark."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from edge_ocr.matching.line import Mark
from edge_ocr.matching.plates import PLATE_SIGNS, plate_labels, plate_sign
from edge_ocr.matching.signs import BLOT, GAP, LETTER
from edge_ocr.readers.decoder import Cuts, Decoder, Path
from edge_ocr.readers.plate.formats import RARE, Formats, Written
from edge_ocr.readers.plate.lines import Line
from edge_ocr.readers.plate.spelling import SpelledFormats, characters_of
from edge_ocr.scripts import to_ascii

RIVALS = 4
"""The surest labels of each mark, which are all that can matter."""
DEEPEST = 9.5
"""A text whose log odds are this much less than those of the marks read freely is not sought."""
NEVER = 1e-9


class Character(NamedTuple):
    text: str
    native: str
    line: Line
    marks: Sequence[Mark]
    """More than one for a letter that is spelled out in Kannada."""


@dataclass(frozen=True, eq=False)
class Registration:
    lines: Sequence[Line]
    formats: Formats
    script: str
    characters: Sequence[Character]
    form: Written | None = None
    """None if it fits no format."""
    chances: dict[str, float] = field(default_factory=dict)
    """The decoder's, of this text and its rivals, likeliest first."""
    score: float = 0
    """The log of the chance that the line matcher gives this text, with no format."""
    signs: dict[Mark, str] = field(default_factory=dict)
    """What the format takes each mark for. A mark that it passes over is left out."""

    @cached_property
    def text(self) -> str:
        return "".join(character.text for character in self.characters)

    @property
    def fit(self) -> float:
        """The chance that it is a mark of some format at all."""
        return sum(self.chances.values())

    @property
    def height(self) -> float:
        """Of its characters, on average, in the picture's pixels."""
        counts = {line: max(len(line.characters), 1) for line in self.lines}
        return sum(line.row.height * count for line, count in counts.items()) / sum(counts.values())

    @cached_property
    def raw(self) -> str:
        """What the glyphs say with no format."""
        return "".join(character.text for character in _as_seen(self.lines))


def script_of_lines(lines: Sequence[Line]) -> str:
    signs = [character.native for character in _as_seen(lines)]
    latin = sum(sign in "123456789" for sign in signs)
    return "kannada" if sum(not sign.isascii() for sign in signs) > latin else "latin"


def decoded(lines: Sequence[Line], script: str, formats: Formats) -> Registration:
    """The likeliest mark that the formats allow, reading `lines` in order."""
    if not (found := _allowed(lines, script, formats)):
        as_seen = [character for character in _as_seen(lines) if character.text.isascii()]
        return Registration(lines, formats, script, as_seen)
    odds = {form: math.exp(path.score - form.rarity) for form, path in found.items()}
    form, *_ = ranked = sorted(odds, key=odds.__getitem__, reverse=True)
    # The lines may bear no mark at all. That a form is rare is little reason to think so.
    total = sum(odds.values()) + math.exp(-RARE - form.rarity)
    owners = {mark: line for line in lines for mark in line.marks}
    marks, labels = [*owners], _alphabet(script)[0]
    taken = [marks[step.piece] for step in found[form].steps]
    natives, characters = [labels[step.column] for step in found[form].steps], []
    for char, (_, part) in zip(form.text, characters_of(natives), strict=True):
        native = "".join(natives[part])
        line = owners[taken[part.start]]
        characters.append(Character(char, char if native.isascii() else native, line, taken[part]))
    signs = dict(zip(taken, map(plate_sign, natives), strict=True))
    chances = {rival.text: odds[rival] / total for rival in ranked}
    return Registration(lines, formats, script, characters, form, chances, found[form].score, signs)


def _allowed(lines: Sequence[Line], script: str, formats: Formats) -> dict[Written, Path]:
    """Each likely mark, and the best path through the lines' marks that spells it."""
    count = sum(len(line.characters) for line in lines)
    if count < formats.lengths.start - 1 or not any(line.is_lettering for line in lines):
        return {}
    (labels, columns), chances = _alphabet(script), np.vstack([line.chances for line in lines])
    blots, gaps = (chances[:, PLATE_SIGNS.index(sign)] for sign in (BLOT, GAP))
    gains = np.log(chances[:, columns] + blots[:, None] / len(labels) + NEVER)
    gains[gains < np.sort(gains, axis=1)[:, -RIVALS, None]] = math.log(NEVER)
    skip_costs = -np.log(gaps + blots + NEVER)
    cuts = Cuts([(at, at + 1) for at in range(len(gains))], skip_costs.tolist())
    decoder, found = Decoder(cuts, gains, labels), dict[Written, Path]()
    grammar = formats if script == "latin" else SpelledFormats(formats)
    for path in decoder.paths(grammar, decoder.ceiling - DEEPEST)[:10]:
        shapes = characters_of([labels[step.column] for step in path.steps])
        if form := formats.written("".join(shape for shape, _ in shapes)):
            found.setdefault(form, path)
    return found


@cache
def _alphabet(script: str) -> tuple[list[str], list[int]]:
    """The labels that a mark in this script can have, and the line matcher's sign for each."""
    labels = [*plate_labels(script)[:-1], *["ಂ"] * (script == "kannada")]
    return labels, [PLATE_SIGNS.index(plate_sign(label)) for label in labels]


def _as_seen(lines: Sequence[Line]) -> list[Character]:
    return [
        Character(to_ascii(mark.sign), mark.sign, line, [mark])
        for line in lines
        for mark in line.characters
        if mark.sign not in (BLOT, LETTER)
    ]
