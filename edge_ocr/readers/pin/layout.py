"""Group an item's lines into addresses, and measure what tells the addressee's from the rest.

Other print counts against a PIN only if it is an address: one with a PIN or a heading of its own,
or several lines that stand where an addressee's would.
"""

import math
import re
from collections.abc import Collection, Sequence

from edge_ocr.arrays import median
from edge_ocr.matching.keywords import ABROAD, ADDRESSEE, LETTERS, PIN_LABEL, SENDER
from edge_ocr.readers.judge import Measurement
from edge_ocr.readers.numbers.evidence import FOR, against
from edge_ocr.readers.numbers.lines import Line
from edge_ocr.readers.pin.fields import keyword_chance

# In heights.
LEADING = 3.4
"""The most from one line of an address to the next."""
BOXES_LEADING = 5.5
"""The most from there to a line of numerals alone."""
STRAY_LEADING = 9
"""The most from there to the rest of the address, if a line between was not found."""
LABEL_REACH = 14
"""The most from a label to its value, which may stand in another column of a form."""

ANY_WORD = 0.35
"""The chance of being a keyword that the line matcher gives to many a name."""
PLAIN = 0.5
"""A keyword that is measured above this is taken to be there."""
ADDRESS_LINES = 3
"""The fewest lines of an address that has neither a heading nor a PIN."""
LARGER = 1.2
"""How much larger than a PIN's own address such lines must be, to count against it."""
SAME_SIZE = 0.15
SAME_COLUMN = 0.15
"""Differences in size and in place that are within the error of measuring them."""

SENDERS = against("senders_pin", "it may be the sender's PIN")
IN_ANOTHER_COUNTRY = against("not_a_pin", "it may be the postcode of an address abroad")
MEASUREMENTS = {
    "under_from": SENDERS,
    "under_to": FOR,
    "from_elsewhere": FOR,
    "to_elsewhere": SENDERS,
    "pin_under_to_elsewhere": SENDERS,
    "larger_address": SENDERS,
    "other_pin": SENDERS,
    "larger": FOR,
    "smaller": SENDERS,
    "to_the_right": FOR,
    "to_the_left": SENDERS,
    "lower": Measurement(0, about="wanted"),
    "labelled": FOR,
    "franked": against("not_a_pin", "it may be the PIN of a franking mark"),
    "abroad": IN_ANOTHER_COUNTRY,
}

Block = Sequence[Line]


class Layout:
    """The blocks of an item's `lines`, of which `with_pins` have a number that may be a PIN."""

    def __init__(self, lines: Sequence[Line], with_pins: Collection[Line]) -> None:
        self._lines = lines
        self._with_pins = with_pins
        self._blocks = self._with_stray_pins_joined(_blocks_of(lines))

    def measured(self, line: Line) -> dict[str, float]:
        """Where a line with a PIN stands, beside the other addresses."""
        own = next(block for block in self._blocks if line in block)
        others = [block for block in self._blocks if block is not own]
        rivals = [one for one in others if self._has_pin(one) and not _is_franked(one, own)]
        addresses = [block for block in others if len(block) > 1]
        labelled = _keyword(self._level_with(line), PIN_LABEL)
        is_a_form = labelled > PLAIN and self._is_a_form(own)
        headings = {
            "under_from": _keyword(own, SENDER),
            "under_to": _heading_to(own),
            "from_elsewhere": max((_keyword(block, SENDER) for block in rivals), default=0),
            "to_elsewhere": (1 - _heading_to(own)) * max(map(_heading_to, addresses), default=0),
            "pin_under_to_elsewhere": max(map(_heading_to, rivals), default=0),
        }
        measured = {
            **(dict.fromkeys(headings, 0.0) if is_a_form else headings),
            "labelled": 0 if rivals else labelled,  # a sender labels a PIN as often
            "franked": float(any(_is_franked(own, one) for one in others if self._has_pin(one))),
            "abroad": _keyword([one for one in own if _are_near(one, line)], ABROAD),
        }
        unheaded = 1 - max(headings[name] for name in ("under_from", "under_to", "from_elsewhere"))
        geometry = _beside_a_rival(own, rivals, line) or _beside_other_print(own, others, line)
        return measured | {name: unheaded * value for name, value in geometry.items()}

    def _has_pin(self, block: Block) -> bool:
        return any(line in self._with_pins for line in block)

    def _level_with(self, line: Line) -> list[Line]:
        """The line itself, and what stands before it, as a form's label does."""
        row = line.cut.row
        level = []
        for other in self._lines:
            along, below = row.offset_of(other.cut.row.x, other.cut.row.y)
            gap = -along - (row.length + other.cut.row.length) / 2
            if abs(below) < row.height and along <= 0 and gap < LABEL_REACH * row.height:
                level.append(other)
        return level

    def _is_a_form(self, block: Block) -> bool:
        """Whether "From" comes right under "To". Both then give names, and head no address."""
        senders = [line for line in block if _keyword([line], SENDER) > PLAIN]
        others = [line for line in self._lines if line not in block]
        for sender in senders:
            distances = {one: _distance_above(one, sender, BOXES_LEADING) for one in others}
            above = [one for one, distance in distances.items() if distance]
            if above and _heading_to(above) > PLAIN and _are_level(above):
                return True
        return False

    def _with_stray_pins_joined(self, blocks: list[Block]) -> list[Block]:
        """A PIN that stands well below a heading whose block lacks one belongs under that heading.

        Two whole addresses are never joined.
        """
        for headed in [block for block in blocks if _is_headed(block) and not self._has_pin(block)]:
            strays = (
                block
                for block in blocks
                if self._has_pin(block)
                and not _is_headed(block)
                and min(len(block), len(headed)) < ADDRESS_LINES
                and any(_distance_above(a, b, STRAY_LEADING) for a in headed for b in block)
            )
            if stray := next(strays, None):
                blocks = [block for block in blocks if block is not headed and block is not stray]
                blocks.append([*headed, *stray])
        return blocks


def _blocks_of(lines: Sequence[Line]) -> list[Block]:
    """Each line joins the block of the line above it, unless it is a heading such as "To"."""
    above = {line: _line_above(line, lines) for line in lines}
    blocks: dict[Line, list[Line]] = {}
    for line in lines:
        path = [line]
        while (upper := above[path[-1]]) and upper not in path:
            path.append(upper)
        blocks.setdefault(path[-1], []).append(line)
    return [*blocks.values()]


def _line_above(line: Line, lines: Sequence[Line]) -> Line | None:
    if _is_headed([line]):
        return None
    leading = LEADING if _has_words(line) else BOXES_LEADING
    distances = {other: _distance_above(other, line, leading) for other in lines}
    near = {other: distance for other, distance in distances.items() if distance}
    return min(near, key=near.__getitem__, default=None)


def _distance_above(upper: Line, lower: Line, leading: float) -> float | None:
    """None unless the one stands above the other, by at most `leading` heights."""
    top = upper.cut.row
    bottom = lower.cut.row
    along, below = top.offset_of(bottom.x, bottom.y)
    height = (bottom.height + top.height) / 2
    is_under = abs(along) < (bottom.length + top.length) / 2 + LEADING * height
    is_parallel = math.cos(bottom.angle - top.angle) > 0.5
    return below if is_under and is_parallel and height / 2 < below < leading * height else None


def _are_level(lines: Sequence[Line]) -> bool:
    first = lines[0].cut.row
    return all(
        abs(first.offset_of(one.cut.row.x, one.cut.row.y)[1]) < first.height for one in lines
    )


def _are_near(one: Line, other: Line) -> bool:
    """Whether they are within two lines of each other."""
    row = other.cut.row
    return abs(row.offset_of(one.cut.row.x, one.cut.row.y)[1]) < 2 * LEADING * row.height


def _beside_a_rival(own: Block, rivals: Sequence[Block], line: Line) -> dict[str, float]:
    """The size and place of a block beside the largest other that has a PIN, if there is one."""
    if not rivals:
        return {}
    rival = max(rivals, key=lambda block: _height(block) * min(len(block), ADDRESS_LINES))
    size = 2 * math.log(_height(own) / _height(rival))
    size = _beyond(size, SAME_SIZE)
    across, down = _direction(rival, own, line)
    across = _beyond(across, SAME_COLUMN)
    return {
        "other_pin": 1,
        "larger": min(max(size, 0), 1),
        "smaller": min(max(-size, 0), 1),
        "to_the_right": max(across, 0),
        "to_the_left": max(-across, 0),
        "lower": down * abs(across),  # one address right under another tells nothing
    }


def _beyond(value: float, slack: float) -> float:
    return math.copysign(max(abs(value) - slack, 0), value)


def _beside_other_print(own: Block, others: Sequence[Block], line: Line) -> dict[str, float]:
    """Whether an address that lacks a PIN is larger and further right, as an addressee's is."""
    is_outdone = len(own) > 1 and any(
        sum(map(_has_words, block)) >= ADDRESS_LINES
        and _height(block) > LARGER * _height(own)
        and _direction(own, block, line)[0] > 0.4
        for block in others
    )
    return {"larger_address": float(is_outdone)}


def _is_franked(block: Block, address: Block) -> bool:
    """Whether it bears an amount and stands above an address, as the postage does."""
    signs = ("".join(mark.sign[:1] for mark in line.marks) for line in block)
    has_amount = any(re.search(r"(?<![\d.])\d{1,4}\.\d\d(?![\d.])", one) for one in signs)
    return has_amount and _heading_to(block) < PLAIN and _direction(block, address, block[0])[1] > 0


def _has_words(line: Line) -> bool:
    return sum(mark.sign in LETTERS for mark in line.marks) > len(line.characters) / 2


def _keyword(block: Block, keyword: str) -> float:
    """From 0 to 1: how plainly some line has this keyword."""
    chance = max(keyword_chance(line.marks, keyword) for line in block)
    return max(chance - ANY_WORD, 0) / (1 - ANY_WORD)


def _is_headed(block: Block) -> bool:
    return max(_keyword(block, SENDER), _keyword(block, ADDRESSEE)) > PLAIN


def _heading_to(block: Block) -> float:
    """But for that of "Return to", which heads the sender's address."""
    return max(_keyword(block, ADDRESSEE) - _keyword(block, SENDER), 0)


def _height(block: Block) -> float:
    return median([line.cut.row.height for line in block])


def _direction(start: Block, end: Block, line: Line) -> tuple[float, float]:
    """The way from one block to another, as a unit vector: along `line`, and down from it."""
    (x, y), (end_x, end_y) = _middle(start, line), _middle(end, line)
    apart = math.hypot(end_x - x, end_y - y) + 1
    return (end_x - x) / apart, (end_y - y) / apart


def _middle(block: Block, line: Line) -> tuple[float, float]:
    rows = [one.cut.row for one in block]
    return line.cut.row.offset_of(median([r.x for r in rows]), median([r.y for r in rows]))
