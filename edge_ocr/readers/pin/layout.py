"""Group an item's lines into addresses, and measure what tells the addressee's from the rest."""

import math
from collections.abc import Sequence

from edge_ocr.arrays import median
from edge_ocr.matching.keywords import ADDRESSEE, LETTERS, SENDER
from edge_ocr.readers.judge import Measurement
from edge_ocr.readers.numbers.evidence import FOR, against
from edge_ocr.readers.numbers.lines import Line
from edge_ocr.readers.pin.fields import keyword_chance

LEADING, BOXES_LEADING = 3.4, 5.5
"""Heights from one line of an address to the next, at most; and to a line of numerals alone."""

ANY_WORD = 0.35
"""The chance of being a keyword that the line matcher gives to many a name."""
PLAIN_HEADING = 0.5

_SENDERS = against("senders_pin", "it may be the sender's PIN")
MEASUREMENTS = {
    "under_from": _SENDERS,
    "under_to": FOR,
    "from_elsewhere": FOR,
    "to_elsewhere": _SENDERS,
    "other_address": _SENDERS,
    "larger": FOR,
    "smaller": _SENDERS,
    "to_the_right": FOR,
    "to_the_left": _SENDERS,
    "lower": Measurement(0, about="wanted"),
    "lines_below": against("not_a_pin", "it does not stand at the end of its address"),
}

Block = Sequence[Line]


def blocks_of(lines: Sequence[Line]) -> list[Block]:
    """Each line joins the block of the line above it, unless it is a heading such as "To"."""
    above = {line: _line_above(line, lines) for line in lines}
    blocks: dict[Line, list[Line]] = {}
    for line in lines:
        path = [line]
        while (upper := above[path[-1]]) and upper not in path:
            path.append(upper)
        blocks.setdefault(path[-1], []).append(line)
    return [*blocks.values()]


def layout_of(line: Line, blocks: Sequence[Block]) -> dict[str, float]:
    """Where a line stands in its block, and its block beside the largest other address."""
    own, row = next(block for block in blocks if line in block), line.cut.row
    others = [block for block in blocks if block is not own and len(block) > 1]
    below = sum(row.offset_of(one.cut.row.x, one.cut.row.y)[1] > row.height for one in own)
    measured = {
        "under_from": _heading(own, SENDER),
        "under_to": _heading_to(own),
        "from_elsewhere": max((_heading(block, SENDER) for block in others), default=0),
        "to_elsewhere": max(map(_heading_to, others), default=0),
        "lines_below": min(max(below - 1, 0), 2),
    }
    if not others:
        return measured
    other = max(others, key=lambda block: _height(block) * min(len(block), 3))
    (x, y), (other_x, other_y) = _middle(own, line), _middle(other, line)
    size, apart = 2 * math.log(_height(own) / _height(other)), math.hypot(x - other_x, y - other_y)
    across, down = (x - other_x) / (apart + 1), (y - other_y) / (apart + 1)
    geometry = {
        "other_address": 1,
        "larger": min(max(size, 0), 1),
        "smaller": min(max(-size, 0), 1),
        "to_the_right": max(across, 0),
        "to_the_left": max(-across, 0),
        "lower": down,
    }
    unheaded = 1 - max(measured["under_from"], measured["from_elsewhere"])  # "From" settles it
    return measured | {name: unheaded * value for name, value in geometry.items()}


def _line_above(line: Line, lines: Sequence[Line]) -> Line | None:
    if max(_heading([line], SENDER), _heading([line], ADDRESSEE)) > PLAIN_HEADING:
        return None
    row, distances = line.cut.row, {}
    has_words = sum(mark.sign in LETTERS for mark in line.marks) > len(line.characters) / 2
    for other in lines:
        upper = other.cut.row
        along, below = upper.offset_of(row.x, row.y)
        height = (row.height + upper.height) / 2
        is_under = abs(along) < (row.length + upper.length) / 2 + LEADING * height
        is_near = height / 2 < below < (LEADING if has_words else BOXES_LEADING) * height
        if is_under and is_near and math.cos(row.angle - upper.angle) > 0.5:
            distances[other] = below
    return min(distances, key=distances.__getitem__, default=None)


def _heading(block: Block, keyword: str) -> float:
    chance = max(keyword_chance(line.marks, keyword) for line in block)
    return max(chance - ANY_WORD, 0) / (1 - ANY_WORD)


def _heading_to(block: Block) -> float:
    """But for that of "Return to", which heads the sender's address."""
    return max(_heading(block, ADDRESSEE) - _heading(block, SENDER), 0)


def _height(block: Block) -> float:
    return median([line.cut.row.height for line in block])


def _middle(block: Block, line: Line) -> tuple[float, float]:
    """How far along `line` and below it."""
    rows = [one.cut.row for one in block]
    return line.cut.row.offset_of(median([r.x for r in rows]), median([r.y for r in rows]))
