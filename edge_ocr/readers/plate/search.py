"""The candidates in a frame: the finder's rows are read, and put together as they lie."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations, product, starmap
from typing import NamedTuple

from edge_ocr.arrays import Grey
from edge_ocr.matching.finder import find_rows, reduction_of
from edge_ocr.readers import trace
from edge_ocr.readers.judge import Evidence
from edge_ocr.readers.modelset import ModelSet, shipped_set
from edge_ocr.readers.plate.evidence import evidence_of, plate_chance
from edge_ocr.readers.plate.lines import NUMBER, Line, LineReader
from edge_ocr.readers.plate.mark import Registration
from edge_ocr.reading import Box
from edge_ocr.vision.resample import resized
from edge_ocr.vision.row import Row

MOST_ROWS = 7
"""That are read in one frame, which bounds its time."""
SURE, LIKELY, POSSIBLE = 0.75, 0.5, 0.02
"""A row that is surely on a plate is always read. A possible one is, if it could be the nearest."""
AS_TALL = 0.9
"""A row with this share of the nearest mark's height could be the nearest itself."""
LONGEST_PART = 7
"""Characters in one row of two."""
CLOSE_UP = 16
"""Pixels of height at which the finder parts two rows best."""
ROW_DISTANCE = 1.35
"""In heights, from one row of a plate to the other. They may be twice as far, or half."""

Decode = Callable[[Sequence[Line]], Registration]


class Candidate(NamedTuple):
    registration: Registration
    evidence: Evidence

    @property
    def text(self) -> str:
        return self.registration.text


class PlateSearch:
    def __init__(
        self,
        decode: Decode,
        model_set: ModelSet | None = None,
        checked: Callable[[Line], Line] | None = None,
    ) -> None:
        model_set = model_set or shipped_set("plate")
        self._decode = decode
        self._reader = LineReader(model_set.matcher, checked)
        self._finder = model_set.finder

    def rows(self, picture: Grey, part: Box | None = None, zoom: float = 1) -> list[Row]:
        """A `part` is searched at the size that the whole would be."""
        part = part or Box.whole(picture.shape)
        reduction = max(reduction_of(picture), 1)
        rows = find_rows(picture[part.slices], self._finder, reduction, 0.5, zoom)
        trace.note(trace.Searched(picture[part.slices], rows))
        return [row.moved(part.x, part.y) for row in rows]

    def rows_near(self, picture: Grey, part: Box, height: float) -> list[Row]:
        """Those of about this height in a small `part`, searched at the size that suits them."""
        if min(part.width, part.height) < height:
            return []
        zoom = CLOSE_UP / height
        rows = find_rows(resized(picture[part.slices], zoom, zoom), self._finder, 1, fill=1)
        return [
            row.scaled(1 / zoom).moved(part.x, part.y) for row in rows if row.height < 2 * CLOSE_UP
        ]

    def plates(self, picture: Grey, rows: Sequence[Row]) -> list[Candidate]:
        """All that may be a plate, those that make a mark first. No two share a row."""
        level = [row for row in rows if row.is_level and row.length > row.height]
        ranked = sorted(level, key=plate_chance, reverse=True)[:MOST_ROWS]
        sure = [row for row in ranked if plate_chance(row) > SURE]
        found = self._read(picture, sure, [])
        others = (row for row in ranked[len(sure) :] if plate_chance(row) > POSSIBLE)
        found = self._read(picture, [row for row in others if _may_lead(row, found)], found)
        parts = (one for one in found if _is_a_part(one) and _may_lead(one.lines[-1].row, found))
        if part := next(parts, None):
            guesses = map(self._decode, self._completed(picture, max(part.lines, key=_legible)))
            found = _distinct([*found, *(guess for guess in guesses if guess.form)])
        return [Candidate(one, evidence_of(one)) for one in map(self._with_its_series, found)]

    def _with_its_series(self, one: Registration) -> Registration:
        if len(one.lines) != 2 or not one.lines[0].is_lettering:
            return one
        lower = self._reader.with_narrow_series(one.lines[1])
        return one if lower is one.lines[1] else self._decode([one.lines[0], lower])

    def _read(
        self, picture: Grey, rows: Sequence[Row], known: Sequence[Registration]
    ) -> list[Registration]:
        """What is `known`, and each of `rows` both alone and as one of a plate's two rows."""
        new, old = self._reader.read(picture, rows), [line for one in known for line in one.lines]
        pairs = starmap(_as_rows, chain(combinations(new, 2), product(new, old)))
        found = [*known, *map(self._decode, filter(None, pairs))]
        used = [line.cut for one in found if one.fit > LIKELY for line in one.lines]
        return _distinct([*found, *(self._decode([line]) for line in new if line.cut not in used)])

    def _completed(self, picture: Grey, line: Line) -> Iterator[list[Line]]:
        """`line` with what the finder may have missed: a row above or below, or two to its left."""
        row = line.row
        rows = [_beside(row, 0, side * ROW_DISTANCE) for side in (-1, 1)]
        if len(line.characters) == NUMBER:
            small = replace(row, height=0.43 * row.height, length=row.height)
            rows += [_beside(small, -row.length / small.height / 2 - 2, s * 0.65) for s in (-1, 1)]
        above, below, *stacked = self._reader.read(picture, rows)
        yield from filter(None, (_as_rows(line, above), _as_rows(line, below)))
        if stacked:
            yield [*stacked, line]


def could_be_nearer(one: Registration, other: Registration) -> bool:
    is_a_row = sum(len(line.characters) for line in one.lines) > 2
    return is_a_row and one.height > other.height and _is_before(one.lines[-1].row, other)


def _is_before(row: Row, other: Registration) -> bool:
    """A nearer vehicle's plate is hardly higher up. A name, a sign or a camera's clock is above."""
    return row.height > AS_TALL * other.height and other.lines[0].row.y - row.y < 2 * row.height


def _may_lead(row: Row, found: Sequence[Registration]) -> bool:
    return all(_is_before(row, one) for one in found if one.fit > LIKELY)


def _is_a_part(one: Registration) -> bool:
    """Whether it looks like one row of a plate that has more."""
    line = max(one.lines, key=_legible)
    return (
        one.fit < LIKELY
        and line.is_lettering
        and line.legible < LONGEST_PART
        and _is_on_a_plate(one)
    )


def _distinct(found: Sequence[Registration]) -> list[Registration]:
    """The best of those that share a plate. It may bear its mark twice, or a dealer's name."""
    kept: list[Registration] = []
    for one in sorted(found, key=_completeness, reverse=True):
        is_whole = len(one.lines) == 1 or one.form or _is_on_a_plate(one)
        if is_whole and not any(_is_same_plate(one, other) for other in kept):
            kept.append(one)
    return kept


def _completeness(one: Registration) -> tuple[float, ...]:
    """More rows win if they make a mark, or if the fewer do not."""
    if one.fit > LIKELY:
        return 1, len(one.lines), one.fit
    return 0, one.fit * (one.fit > 2 * POSSIBLE), sum(map(_legible, one.lines))


def _legible(line: Line) -> float:
    return line.legible


def _is_on_a_plate(one: Registration) -> bool:
    return all(plate_chance(line.cut.row) > LIKELY for line in one.lines)


def _is_same_plate(one: Registration, better: Registration) -> bool:
    """A row beside a whole mark is of its plate, unless it could be a nearer plate's."""
    is_minor = better.fit > LIKELY and (one.fit > LIKELY or not could_be_nearer(one, better))
    return any(
        a.row.holds(b.row) or b.row.holds(a.row) or (is_minor and _as_rows(a, b))
        for a, b in product(one.lines, better.lines)
    )


def _beside(row: Row, along: float, below: float) -> Row:
    """Moved by so many heights."""
    cos, sin = row.height * math.cos(row.angle), row.height * math.sin(row.angle)
    return row.moved(along * cos - below * sin, along * sin + below * cos)


def _as_rows(line: Line, other: Line) -> list[Line] | None:
    """From the top, if they lie as the two rows of one plate do."""
    row, (low, high) = line.row, sorted((line.row.height, other.row.height))
    along, below = row.offset_of(other.row.x, other.row.y)
    is_like = 2 * low > high and row.light == other.row.light
    is_over = 2 * abs(along) < max(row.length, other.row.length)
    is_like = is_like and line.is_lettering == other.is_lettering
    if is_like and is_over and 0.5 < abs(below) / high / ROW_DISTANCE < 2:
        return [line, other] if below > 0 else [other, line]
    return None
