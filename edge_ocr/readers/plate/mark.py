"""Decode one or two scanned rows as a registration mark."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.matching.plates import SAME_SHAPE
from edge_ocr.readers.decoder import Cuts, Decoder, Path
from edge_ocr.readers.plate.formats import Formats
from edge_ocr.readers.plate.scan import FARTHEST, NEAREST, Scan, Scanner
from edge_ocr.readers.plate.spelling import SpelledFormats, characters_of
from edge_ocr.scripts import to_ascii
from edge_ocr.vision.quads import Quad

# In nats.
CHARACTER_COST = 1.0
BAR_COST = 1.5
"""More for a 1, which any edge of the plate resembles."""
CLEAR = 6.5
"""A glyph that leads by this much is not the format's to change or to drop."""
DEEPEST = 30.0

LOOK_ALIKES = ("8B", "5S", "2Z", "6G")
"""Between these the picture has only half its say, and position the rest."""

MAX_PATHS = 12

BLOT = 0.6
"""Of a character's edges: more than a dot or a dash has."""


class Place(NamedTuple):
    row: int
    window: int


@dataclass(frozen=True)
class Character:
    text: str
    native: str
    odds: float
    cell: Quad
    picture: Grey


@dataclass(frozen=True)
class Mark:
    characters: Sequence[Character]
    script: str
    score: float
    chances: dict[str, float]
    """Of this text and its rivals."""
    raw: str
    """What the glyphs say with no format."""
    objection: str | None

    @property
    def text(self) -> str:
        return "".join(character.text for character in self.characters)

    @property
    def confidence(self) -> float:
        return self.chances[self.text] * math.prod(
            1 / (1 + math.exp(-c.odds)) for c in self.characters
        )


def mark_in(rows: Sequence[Scan], scanner: Scanner, formats: Formats) -> Mark | None:
    """The best mark that the format allows, reading `rows` from the top."""
    places = [Place(row, at) for row, scan in enumerate(rows) for at in _near_run(scan)]
    if len(places) < 2:
        return None
    shapes = scanner.model.labels[:-1]
    labels = [*shapes, *(label for label, shape in SAME_SHAPE.items() if shape in shapes)]
    odds = np.array([_odds_at(rows[row], at) for row, at in places])
    odds = odds[:, [shapes.index(SAME_SHAPE.get(label, label)) for label in labels]]
    gains = _eased(odds, labels) - CHARACTER_COST - BAR_COST * np.isin(labels, ("1", "I"))
    cuts = Cuts(
        [(at, _next_free(places, at, rows, shapes)) for at in range(len(places))],
        [0.0] * len(places),
    )
    decoder = Decoder(cuts, gains, labels)
    grammar = formats if scanner.script == "latin" else SpelledFormats(formats)

    found: dict[str, tuple[float, Path]] = {}
    for path in decoder.paths(grammar, max(decoder.ceiling - DEEPEST, 0))[:MAX_PATHS]:
        text = "".join(
            char for char, _ in characters_of([labels[step.column] for step in path.steps])
        )
        if (rarity := formats.rarity(text)) is not None and text not in found:
            found[text] = path.score - rarity, path
    if not found:
        return None
    score, path = max(found.values())
    total = sum(math.exp(other - score) for other, _ in found.values())
    chances = {
        text: math.exp(found[text][0] - score) / total
        for text in sorted(found, key=found.__getitem__, reverse=True)
    }

    written, used = (
        [labels[step.column] for step in path.steps],
        [places[step.piece] for step in path.steps],
    )
    characters = [
        Character(
            char,
            "".join(written[part.start : part.stop]),
            min(float(odds[path.steps[at].piece].max()) for at in part),
            rows[used[part.start].row].cell(used[part.start].window, used[part[-1]].window),
            rows[used[part.start].row].around(used[part.start].window),
        )
        for char, part in characters_of(written)
    ]
    raw = "".join(to_ascii(shapes[scan.odds[at].argmax()]) for scan in rows for at in scan.run)
    objection = (
        formats.objection(next(iter(chances)))
        or _overridden(path, odds, labels)
        or _dropped(rows, used, shapes)
    )
    objection = objection or _unread(rows, used, ends_short=formats.ends_short(next(iter(chances))))
    return Mark(characters, scanner.script, score, chances, raw, objection)


def _near_run(scan: Scan) -> list[int]:
    if not scan.run:
        return []
    reach = FARTHEST * scan.pitch
    return [at for at in scan.peaks.tolist() if scan.run[0] - reach <= at <= scan.run[-1] + reach]


def _odds_at(scan: Scan, window: int) -> Floats:
    """Each class may match best a window to either side."""
    near = scan.odds[max(window - 1, 0) : window + 2]
    return (near.max(axis=0) + scan.odds[window]) / 2


def _eased(odds: Floats, labels: list[str]) -> Floats:
    """Bring the weaker of each pair of look-alikes halfway to the stronger."""
    eased = odds.copy()
    for pair in LOOK_ALIKES:
        if pair[0] in labels:
            both = [labels.index(label) for label in pair]
            eased[:, both] = (odds[:, both] + odds[:, both].max(axis=1, keepdims=True)) / 2
    return eased


def _next_free(
    places: Sequence[Place], at: int, rows: Sequence[Scan], shapes: Sequence[str]
) -> int:
    row, window = places[at]
    is_narrow = shapes[rows[row].odds[window].argmax()] == "1"
    clear = Place(row, math.ceil(window + (0.38 if is_narrow else NEAREST) * rows[row].pitch))
    return next(
        (later for later in range(at + 1, len(places)) if places[later] >= clear), len(places)
    )


def _overridden(path: Path, odds: Floats, labels: Sequence[str]) -> str | None:
    for piece, column in path.steps:
        seen = labels[odds[piece].argmax()]
        limit = CLEAR * (1.6 if {seen, labels[column]} == {"8", "B"} else 1)
        if odds[piece].max() - odds[piece, column] > limit:
            return f"a clear {seen} stands where the format needs another character"
    return None


def _dropped(rows: Sequence[Scan], used: Sequence[Place], shapes: Sequence[str]) -> str | None:
    for row, scan in enumerate(rows):
        windows = [place.window for place in used if place.row == row]
        if len(windows) < 2 or any(b - a > FARTHEST * scan.pitch for a, b in pairwise(windows)):
            return "its characters do not stand together"
        if len(rows) < 3 and min(windows[0], len(scan.odds) - windows[-1]) < scan.pitch:
            return "its row may go on beyond what was looked at"
        for at in scan.run:
            apart, shape = (
                min(abs(at - window) for window in windows),
                shapes[scan.odds[at].argmax()],
            )
            is_edge = shape == "1" and not windows[0] < at < windows[-1]
            if (
                NEAREST * scan.pitch <= apart < 2.5 * scan.pitch
                and scan.strength[at] > CLEAR + 2 * is_edge
            ):
                return f"a clear {shape} has no place in the format"
    return None


def _unread(rows: Sequence[Scan], used: Sequence[Place], ends_short: bool) -> str | None:
    """Mud or a bolt over one character leaves a shorter mark, which may be somebody else's."""
    for row, scan in enumerate(rows):
        windows = [place.window for place in used if place.row == row]
        steps = sorted(right - left for left, right in pairwise(windows))
        pitch = max(steps[len(steps) // 3], scan.pitch)
        gaps = [(a + b) // 2 for a, b in pairwise(windows) if b - a > 1.75 * pitch]
        if ends_short and row == len(rows) - 1:
            gaps.append(min(round(windows[-1] + pitch), len(scan.odds) - 1))
        usual = float(scan.busyness[windows].mean())
        if any(scan.busyness[gap] > BLOT * usual for gap in gaps):
            return "something that cannot be read stands where a character could"
    return None
