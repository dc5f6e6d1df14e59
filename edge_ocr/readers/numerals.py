"""Read a lattice as numerals of one script, and say how sure that is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.errors import ModelError
from edge_ocr.matching.model import Model
from edge_ocr.readers.decoder import RUNNERS_UP, Grammar, Path
from edge_ocr.readers.lattice import Lattice
from edge_ocr.reading import Box, Glyph
from edge_ocr.scripts import NUMERALS, to_ascii
from edge_ocr.vision.pieces import Atom

SCRIPT_WEIGHT = 0.7
SCRIPT_LIMIT = 7.0
"""One glyph's say in the script is damped and capped, for its pen sways the model too."""

STRAY_ALLOWED = 5.0
"""The skip cost up to which leaving an atom out raises no doubt."""
ODDNESS_ALLOWED = 2.6
"""The same for a piece's cost: a plain cut is allowed, and a sliver is not."""


@dataclass(frozen=True)
class Guess:
    """One way to read a strip. Its boxes are in the strip's pixels."""

    native: str
    script: str
    score: float
    glyphs: tuple[Glyph, ...]
    parts: tuple[Sequence[Atom], ...]
    """The atoms of each glyph."""
    skipped: tuple[Atom, ...]
    soundness: float
    """The chance that each piece is a numeral at all, and that nothing else was left out."""
    evidence: float
    """Its glyphs' log odds, summed: how much it looks like writing."""

    @property
    def text(self) -> str:
        return to_ascii(self.native)

    @property
    def box(self) -> Box:
        return Box.around(glyph.box for glyph in self.glyphs)


class _View:
    """A lattice's pieces as numerals of one script."""

    def __init__(self, lattice: Lattice, model: Model, script: str) -> None:
        classes = model.classes_of(script)
        odds = lattice.log_odds[:, classes]
        self.script = script
        self.labels = [model.labels[index] for index in classes]
        self.totals: Floats = np.logaddexp.reduce(odds, axis=1)
        self.chances: Floats = odds - np.logaddexp(self.totals, 0)[:, None]


def scripts_for(model: Model, script: str) -> list[str]:
    """The scripts to try for a `script` option. Raises ModelError if the model has none."""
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
    return [_guess(lattice, path, view) for path, view in found[:most]]


def shares(found: Sequence[Guess]) -> dict[str, float]:
    """The probability of each number among `found`, in whichever script. Likeliest first."""
    weights: dict[str, float] = {}
    for guess in found:
        weights[guess.text] = weights.get(guess.text, 0) + math.exp(guess.score - found[0].score)
    total = sum(weights.values())
    return {text: weights[text] / total for text in sorted(weights, key=lambda t: -weights[t])}


def _guess(lattice: Lattice, path: Path, view: _View) -> Guess:
    indices = [step.piece for step in path.steps]
    pieces, totals = [lattice.pieces[index] for index in indices], view.totals[indices]
    used = {at for piece in pieces for at in range(piece.start, piece.end)}
    skipped = [at for at in range(len(lattice.atoms)) if at not in used]
    excess = sum(max(lattice.skip_costs[at] - STRAY_ALLOWED, 0) for at in skipped)
    excess += sum(max(lattice.piece_costs[index] - ODDNESS_ALLOWED, 0) / 3 for index in indices)
    doubt = float(np.logaddexp(-totals, 0).sum()) + excess
    return Guess(
        native=path.text,
        script=view.script,
        score=path.score,
        glyphs=tuple(
            Glyph(
                view.labels[step.column], math.exp(view.chances[step]), piece.box, picture=piece.ink
            )
            for step, piece in zip(path.steps, pieces, strict=True)
        ),
        parts=tuple(lattice.atoms[piece.start : piece.end] for piece in pieces),
        skipped=tuple(lattice.atoms[at] for at in skipped),
        soundness=math.exp(-doubt),
        evidence=float(np.clip(totals, -6, 8).sum()) - excess,
    )
