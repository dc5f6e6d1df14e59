"""Read the addressee's PIN on an item of mail, whichever way up it lies."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.matching.model import Model
from edge_ocr.matching.signs import GAP
from edge_ocr.readers.judge import RIVAL, Measurement
from edge_ocr.readers.modelset import ModelSet, model_set_of
from edge_ocr.readers.numbers.evidence import NO_NUMERAL, Candidate, judged
from edge_ocr.readers.numbers.guesses import Guess
from edge_ocr.readers.options import Options
from edge_ocr.readers.pin.candidate import MEASUREMENTS, candidates_in
from edge_ocr.readers.pin.codes import is_valid, load_pin_list, place_of
from edge_ocr.readers.pin.fields import STRUCK_OUT
from edge_ocr.readers.pin.layout import IN_ANOTHER_COUNTRY, PLAIN, SENDERS
from edge_ocr.readers.pin.lines import FieldReader, ItemReader
from edge_ocr.readers.protocol import ProfileReader
from edge_ocr.readers.verdict import first_difference
from edge_ocr.readers.views import UPSIDE_DOWN
from edge_ocr.reading import Reading, Status

PROFILE = "pin"

WORTH_OFFERING = 0.15
"""A number that is less likely than this to be the addressee's PIN is offered only for want of
another."""
MAX_ALTERNATIVES = 3

_NEVER_ACCEPTED = {
    "under_from": (PLAIN, SENDERS),
    "abroad": (PLAIN, IN_ANOTHER_COUNTRY),
    "struck": (0.15, STRUCK_OUT),
}
"""Above these limits, nothing else that speaks for a PIN can make up for the measurement."""
_DANGERS = ("senders_pin", "struck_out", "not_a_pin", "cut_off")


class PinProfile(ProfileReader):
    turns = (UPSIDE_DOWN,)
    """Its rows are read at any angle already."""

    def __init__(
        self, options: Options, models: Sequence[Model], model_set: ModelSet | None = None
    ) -> None:
        self._options = options
        self._model_set = model_set or model_set_of(options)
        self._items = ItemReader(models[0], options.script, model_set=self._model_set)
        self._fields = FieldReader(models[0], options.script, model_set=self._model_set)
        self._listed = load_pin_list(options.pin_list) if options.pin_list else None

    def read(self, picture: Grey, chroma: Chroma | None = None, zoom: float = 1) -> Reading:
        if not (lines := self._items.lines_in(picture, zoom)):
            return Reading(PROFILE, Status.EMPTY, "there is no writing")
        if not (found := candidates_in(lines, self._fields, self._listed)):
            return Reading(PROFILE, Status.REJECTED, "no PIN was found", reason_code="no_pin")
        chance_wanted = self._model_set.judge.chance_wanted
        offered = [one for one in found if chance_wanted(one.evidence) > WORTH_OFFERING]
        offered = [one for one in offered if not _objection_to(one)]
        offered = offered or [max(found, key=lambda one: chance_wanted(one.evidence))]
        best, reading = judged(offered, MEASUREMENTS, self._options, self._model_set)
        likely = {one.text for one in offered if chance_wanted(one.evidence) > 0.5}
        if objection := MEASUREMENTS[RIVAL] if len(likely) > 1 else _objection_to(best):
            reading = reading.rejected(objection.reason, objection.code)
        elif not is_valid(reading.text, self._listed):
            reading = _as_invalid(reading)
        details: dict[str, Any] = place_of(reading.text, self._listed)
        if not reading.accepted:
            is_torn = reading.reason_code == "several_pins"
            details["alternatives"] = self._alternatives(offered if is_torn else [best])
            details["doubtful_place"] = None if is_torn else _doubtful_place(best.found)
        return replace(reading, details=details)

    def candidates(self, picture: Grey) -> list[Candidate]:
        """All that the judge is asked about."""
        return candidates_in(self._items.lines_in(picture), self._fields, self._listed)

    def is_final(self, reading: Reading) -> bool:
        return reading.reason_code == "several_pins" and reading.is_ruled_out

    def overrules(self, one: Reading, other: Reading) -> bool:
        """A view that overlooks a heading, a stroke or another PIN has not read the item better."""
        is_same_number = one.text == other.text
        return self.is_final(one) or (is_same_number and one.reason_code in _DANGERS)

    def _alternatives(self, candidates: Sequence[Candidate]) -> list[dict[str, Any]]:
        """What a kiosk offers its customer. Several candidates share their chance equally."""
        chances: dict[str, float] = {}
        for guess in (guess for candidate in candidates for guess in candidate.found):
            if is_valid(guess.text, self._listed):
                chances[guess.text] = chances.get(guess.text, 0) + guess.chance / len(candidates)
        likeliest = sorted(chances, key=lambda text: -chances[text])[:MAX_ALTERNATIVES]
        return [{"text": text, "confidence": round(chances[text], 4)} for text in likeliest]


def _objection_to(candidate: Candidate) -> Measurement | None:
    measured = candidate.evidence
    broken = (
        cause for name, (most, cause) in _NEVER_ACCEPTED.items() if measured.get(name, 0) > most
    )
    return next(broken, None)


def _as_invalid(reading: Reading) -> Reading:
    """A doubt about its numerals stays the reason, because the true PIN may well be valid."""
    if not reading.accepted:
        return replace(reading, is_ruled_out=True)
    if reading.text[0] == "0":
        return reading.rejected("no PIN starts with 0", "not_a_pin")
    return reading.rejected("it is not in the list of PINs", "unlisted")


def _doubtful_place(found: Sequence[Guess]) -> int:
    """Counted from 1."""
    best = found[0]
    rival = next((guess for guess in found if guess.text != best.text), None)
    oddness = [mark.chance_of(GAP, *NO_NUMERAL) for mark in best.marks]
    if rival is not None and rival.chance > max(oddness) * best.chance:
        return first_difference(best.text, rival.text) + 1
    return oddness.index(max(oddness)) + 1
