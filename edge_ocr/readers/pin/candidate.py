"""Find each number on an item of mail that may be its PIN, and gather the evidence about it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from edge_ocr.arrays import Grey
from edge_ocr.matching.signs import PUNCTUATION, ROW_HEIGHT
from edge_ocr.readers.cutting import is_cut_amiss
from edge_ocr.readers.judge import RIVAL, Measurement, log_odds
from edge_ocr.readers.numbers import evidence
from edge_ocr.readers.numbers.evidence import NO_NUMERAL, Candidate, against, evidence_of
from edge_ocr.readers.numbers.guesses import Place, guesses, with_prior
from edge_ocr.readers.numbers.lines import Line, LineReader
from edge_ocr.readers.pin import fields, layout
from edge_ocr.readers.pin.codes import PinList, is_valid
from edge_ocr.readers.pin.fields import Field, context_of, fields_in, phone_label

LENGTH = 6

# In heights.
OVERHANG = 1.3
CLEARANCE = 3.6
"""What is read on either side of a PIN, to see that it is no part of a longer number."""
MOST_WRITING = 300
"""The length of all the rows that are read, which bounds the time on a cluttered frame."""

NO_DOUBT = 0.999

INVALID = 0.05
"""The prior of a code that starts with 0 or is not listed. It settles a near tie, and no more."""

MEASUREMENTS = {
    **evidence.MEASUREMENTS,
    **fields.MEASUREMENTS,
    **layout.MEASUREMENTS,
    "six": Measurement(1, "not_six", "it may not have six numerals"),
    RIVAL: against("several_pins", "there is more than one PIN"),
}


def lines_in(picture: Grey, reader: LineReader) -> list[Line]:
    """Each the right way up. The longest is read first, and tells how the rest may lie."""
    rows, left = [], float(MOST_WRITING)
    for row in reader.rows(picture):
        if left > 0 and row.length > row.height:
            left -= row.length / row.height + 2 * OVERHANG
            rows.append(row)
    rows.sort(key=lambda row: -row.length)
    lines: list[Line] = []
    for batch in (rows[:1], rows[1:]):
        angle = lines[0].cut.row.angle if lines else 0
        batch = [row.turned_over() if math.cos(row.angle - angle) < 0 else row for row in batch]
        read = reader.lines(picture, batch, OVERHANG)
        unsure = [line for line in read if line.uprightness < len(line.characters) / 4]
        turned = reader.lines(picture, [line.cut.row.turned_over() for line in unsure], OVERHANG)
        lines += [line for line in read if line not in unsure]
        lines += [
            max(pair, key=lambda one: one.uprightness) for pair in zip(unsure, turned, strict=True)
        ]
    return [line for line in lines if len(line.characters) > 1]


def candidates_in(
    lines: Sequence[Line], reader: LineReader, listed: PinList | None
) -> Iterator[Candidate]:
    if len(lines) == 1 and not (cut := lines[0].cut).row.is_level:  # nothing tells which way is up
        lines = [*lines, reader.line(cut.picture, cut.row.turned_over(), OVERHANG)]
    blocks = None
    for line in lines:
        for field in fields_in(line.characters):
            phone = phone_label(line.marks, field.marks[0].left)
            if abs(len(field.marks) - LENGTH) > 2 or phone > 0.5:
                continue
            views = _in_full_view(line, field, reader)
            for own, same in (pair for view in views for pair in _confirmed(*view, reader)):
                if one := _candidate(own, same, reader, listed):
                    blocks = blocks or layout.blocks_of(lines)
                    measured = {**one.evidence, **layout.layout_of(line, blocks), "phone": phone}
                    yield replace(one, evidence=measured)


def _in_full_view(line: Line, field: Field, reader: LineReader) -> list[tuple[Line, Field]]:
    """The field as it is, or cut by itself, at its own size and with room on both sides."""
    cut, row = line.cut, line.cut.row_through(field.marks)
    start = max(field.marks[0].left - ROW_HEIGHT, cut.ends[0])
    end = min(field.marks[-1].right + ROW_HEIGHT, cut.ends[1])
    if start >= 0 and end <= cut.length and not is_cut_amiss(cut.row, row):
        return [(line, field)]
    line = reader.line(cut.picture, row, CLEARANCE)
    found = fields_in(line.characters)
    return [(line, f) for f in found if f.marks[0].left < -line.cut.start < f.marks[-1].right]


def _confirmed(line: Line, field: Field, reader: LineReader) -> list[tuple[Line, Field]]:
    """A doubtful field is read by two matchers, which seldom make the same mistake."""
    if line.has_own_shapes or all(mark.chances.max() > NO_DOUBT for mark in field.marks):
        return [(line, field)]
    line, middle = reader.with_second_matcher(line), field.marks[len(field.marks) // 2].middle[0]
    found = fields_in(line.characters)
    return [(line, one) for one in found if one.marks[0].left < middle < one.marks[-1].right]


def _candidate(
    line: Line, field: Field, reader: LineReader, listed: PinList | None
) -> Candidate | None:
    """None if the field is some other number. Punctuation is judged apart, as its context."""
    near = field.surroundings(line.marks)
    own = reader.checked(replace(line, marks=near))
    left, right = field.marks[0].left, field.marks[-1].right
    places = [
        Place(m, PUNCTUATION + NO_NUMERAL * (not left < m.middle[0] < right)) for m in own.marks
    ]
    found = [guess for guess in guesses(places, reader.scripts) if len(guess.text) == LENGTH]
    if not found:
        return None
    found = with_prior(found, lambda guess: 1 if is_valid(guess.text, listed) else INVALID)
    numerals = [near[own.marks.index(mark)] for mark in found[0].marks]
    measured = evidence_of(found, own) | context_of(numerals, found[0].text, line.marks)
    measured["six"] = log_odds(sum(guess.chance for guess in found))
    return None if measured["slash"] > 0.5 else Candidate(found[0].text, found, own, measured)
