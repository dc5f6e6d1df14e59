"""Read a lattice as numerals of one script, and say how sure that is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.errors import ModelError
from edge_ocr.matching.model import Model
from edge_ocr.readers.decoder import RUNNERS_UP, Grammar, Path
from edge_ocr.readers.lattice import Lattice
from edge_ocr.reading import Box, Glyph
from edge_ocr.scripts import NUMERALS, to_ascii
from edge_ocr.vision.pieces import Atom, Piece

SCRIPT_WEIGHT = 0.7
SCRIPT_LIMIT = 7.0
"""One glyph's say in the script is damped and capped, for its pen sways the model too."""

STRAY_ALLOWED = 5.0
"""The skip cost up to which leaving an atom out raises no doubt."""
ODDNESS_ALLOWED = 2.6
"""The same for a piece's cost: a plain cut is allowed, and a sliver is not."""


class _View:
    """A lattice's pieces as numerals of one script."""

    def __init__(self, lattice: Lattice, model: Model, script: str) -> None:
        classes = model.classes_of(script)
        odds = lattice.log_odds[:, classes]
        self.script = script
        self.labels = [model.labels[index] for index in classes]
        self.totals: Floats = np.logaddexp.reduce(odds, axis=1)
        self.chances: Floats = odds - np.logaddexp(self.totals, 0)[:, None]


@dataclass(frozen=True)
class Guess:
    """One way to read a strip. Its boxes are in the strip's pixels.

    Most are runners-up, of which only the text and score are wanted, so the rest is lazy.
    """

    score: float
    _path: Path
    _lattice: Lattice
    _view: _View

    @property
    def native(self) -> str:
        return self._path.text

    @cached_property
    def text(self) -> str:
        return to_ascii(self.native)

    @property
    def script(self) -> str:
        return self._view.script

    @cached_property
    def glyphs(self) -> tuple[Glyph, ...]:
        labels, chances = self._view.labels, self._view.chances
        return tuple(
            Glyph(labels[step.column], math.exp(chances[step]), piece.box, picture=piece.ink)
            for step, piece in zip(self._path.steps, self._pieces, strict=True)
        )

    @property
    def box(self) -> Box:
        return Box.around(piece.box for piece in self._pieces)

    @property
    def parts(self) -> tuple[Sequence[Atom], ...]:
        """The atoms of each glyph."""
        return tuple(self._lattice.atoms[piece.start : piece.end] for piece in self._pieces)

    @property
    def skipped(self) -> tuple[Atom, ...]:
        return tuple(self._lattice.atoms[at] for at in self._unused)

    @cached_property
    def soundness(self) -> float:
        """The chance that each piece is a numeral at all, and that nothing else was left out."""
        return math.exp(-float(np.logaddexp(-np.array(self._odds), 0).sum()) - self._excess)

    @cached_property
    def evidence(self) -> float:
        """Its glyphs' log odds, summed: how much it looks like writing."""
        return sum(min(max(odds, -6), 8) for odds in self._odds) - self._excess

    @property
    def _pieces(self) -> list[Piece]:
        return [self._lattice.pieces[step.piece] for step in self._path.steps]

    @property
    def _odds(self) -> list[float]:
        return [self._view.totals.item(step.piece) for step in self._path.steps]

    @property
    def _unused(self) -> list[int]:
        used = {at for piece in self._pieces for at in range(piece.start, piece.end)}
        return [at for at in range(len(self._lattice.atoms)) if at not in used]

    @cached_property
    def _excess(self) -> float:
        skips, costs = self._lattice.skip_costs, self._lattice.piece_costs
        oddness = sum(max(costs[step.piece] - ODDNESS_ALLOWED, 0) for step in self._path.steps)
        return sum(max(skips[at] - STRAY_ALLOWED, 0) for at in self._unused) + oddness / 3


def scripts_for(model: Model, script: str) -> list[str]:
    """The scripts to try for a `script` option. Raises ModelError if the model has none."""
    if profile := {"cell": "meter", "strip": "plate", "span": "text"}.get(model.recipe.framing):
        raise ModelError(f"the model is for the {profile} profile")
    known = [name for name in NUMERALS if script in ("auto", name) and model.classes_of(name)]
    if not known:
        raise ModelError(f"the model has no {'' if script == 'auto' else script + ' '}numerals")
    return known


def guesses(
    lattice: Lattice,
    model: Model,
    scripts: Sequence[str],
    grammar: Grammar,
    most: int = 5,
    least: float = -math.inf,
) -> list[Guess]:
    """The likeliest readings in any of `scripts`, best first. None scores below `least`."""
    if not lattice.pieces:
        return []
    views = [_View(lattice, model, script) for script in scripts]
    leader = np.max([view.totals for view in views], axis=0)
    decoders = []
    for view in views:
        foreign = SCRIPT_WEIGHT * np.minimum(leader - view.totals, SCRIPT_LIMIT)
        decoders.append((lattice.decoder(view.chances - foreign[:, None], view.labels), view))
    found: list[tuple[Path, _View]] = []
    for decoder, view in sorted(decoders, key=lambda pair: -pair[0].ceiling):
        floor = max(found[0][0].score - RUNNERS_UP, least) if found else least
        if decoder.ceiling > floor:
            found += [(path, view) for path in decoder.paths(grammar, floor)[:most]]
            found.sort(key=lambda pair: -pair[0].score)
    return [Guess(path.score, path, lattice, view) for path, view in found[:most]]


def shares(found: Sequence[Guess]) -> dict[str, float]:
    """The probability of each number among `found`, in whichever script. Likeliest first."""
    weights: dict[str, float] = {}
    for guess in found:
        weights[guess.text] = weights.get(guess.text, 0) + math.exp(guess.score - found[0].score)
    total = sum(weights.values())
    return {text: weights[text] / total for text in sorted(weights, key=lambda t: -weights[t])}
