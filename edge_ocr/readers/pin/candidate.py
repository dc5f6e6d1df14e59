"""Find each number on an item of mail that may be its PIN, and gather the evidence about it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from edge_ocr.matching.signs import PUNCTUATION
from edge_ocr.readers.judge import RIVAL, Measurement, log_odds
from edge_ocr.readers.numbers import evidence
from edge_ocr.readers.numbers.evidence import NO_NUMERAL, Candidate, against, evidence_of
from edge_ocr.readers.numbers.guesses import Place, guesses, with_prior
from edge_ocr.readers.numbers.lines import Line
from edge_ocr.readers.pin import fields, layout
from edge_ocr.readers.pin.codes import PinList, is_valid
from edge_ocr.readers.pin.fields import Field, context_of, fields_in, phone_label
from edge_ocr.readers.pin.layout import Layout
from edge_ocr.readers.pin.lines import FieldReader

LENGTH = 6

INVALID = 0.05
"""The prior of a code that starts with 0 or is not listed. It settles a near tie, and no more."""
BELIEVABLE = 0.1
"""A number with less chance than this of being six upright numerals is no rival to a PIN."""
CONCEIVABLE = 0.002
"""With less chance than this, it is not even a best guess."""

MEASUREMENTS = {
    **evidence.MEASUREMENTS,
    **fields.MEASUREMENTS,
    **layout.MEASUREMENTS,
    "six": Measurement(1, "not_six", "it may not have six numerals"),
    RIVAL: against("several_pins", "there is more than one PIN"),
}
_OTHER_KINDS = ("phone", "joined", "followed")


def candidates_in(
    lines: Sequence[Line], reader: FieldReader, listed: PinList | None
) -> list[Candidate]:
    found = [(line, one) for line in lines for one in _numbers_in(line, reader, listed)]
    found = [(line, one) for line, one in found if _chance_of_six(one) > CONCEIVABLE]
    found = [(line, one) for line, one in found if _chance_of_six(one) > BELIEVABLE] or found
    if not found:
        return []
    item = Layout(lines, [line for line, _ in found])
    candidates = [_in_its_place(one, item.measured(line)) for line, one in found]
    if len(lines) == 1 and not lines[0].cut.row.is_level:  # nothing tells which way is up
        turned = reader.line(lines[0].cut.picture, lines[0].cut.row.turned_over(), reader.overhang)
        rivals = (n for n in _numbers_in(turned, reader, listed) if _chance_of_six(n) > BELIEVABLE)
        candidates += [one for one in rivals if is_valid(one.text, listed)]
    return candidates


def _in_its_place(candidate: Candidate, place: dict[str, float]) -> Candidate:
    """A label such as "PIN" answers the doubts about what kind of number it is."""
    answered = {name: candidate.evidence[name] * (1 - place["labelled"]) for name in _OTHER_KINDS}
    return replace(candidate, evidence={**candidate.evidence, **answered, **place})


def _chance_of_six(candidate: Candidate) -> float:
    return sum(guess.chance for guess in candidate.found) * candidate.found[0].soundness


def _numbers_in(line: Line, reader: FieldReader, listed: PinList | None) -> Iterator[Candidate]:
    """Those of six numerals, with what their own line says of them."""
    for field in fields_in(line.characters):
        phone = phone_label(line.marks, field.marks[0].left)
        if abs(len(field.marks) - LENGTH) > 2 or phone > 0.5:
            continue
        for closer, same in reader.closely(line, field):
            if one := _candidate(closer, same, reader, listed):
                measured = {**one.evidence, "phone": phone, "struck": field.struck}
                yield replace(one, evidence=measured)


def _candidate(
    line: Line, field: Field, reader: FieldReader, listed: PinList | None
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
