"""Read the addressee's PIN on an item of mail, whichever way up it lies."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from edge_ocr.arrays import Grey
from edge_ocr.matching.model import Model
from edge_ocr.matching.signs import GAP
from edge_ocr.readers.judge import RIVAL
from edge_ocr.readers.modelset import ModelSet, model_set_of
from edge_ocr.readers.numbers.evidence import NO_NUMERAL, Candidate, judged
from edge_ocr.readers.numbers.guesses import Guess
from edge_ocr.readers.numbers.lines import LineReader
from edge_ocr.readers.options import Options
from edge_ocr.readers.pin.candidate import MEASUREMENTS, candidates_in, lines_in
from edge_ocr.readers.pin.codes import is_valid, load_pin_list, place_of
from edge_ocr.readers.verdict import first_difference
from edge_ocr.reading import Reading, Status

PROFILE = "pin"

WORTH_OFFERING = 0.15
"""A number that is less likely than this to be the addressee's PIN is in no reading."""
PLAINLY_FROM = 0.8
"""Nor is one that stands under a heading this likely to be "From"."""
MAX_ALTERNATIVES = 3


class PinProfile:
    def __init__(
        self, options: Options, models: Sequence[Model], model_set: ModelSet | None = None
    ) -> None:
        self._model_set = model_set or model_set_of(options)
        self._options = options
        self._reader = LineReader(models[0], options.script, model_set=self._model_set)
        self._listed = load_pin_list(options.pin_list) if options.pin_list else None

    def read(self, picture: Grey) -> Reading:
        if not (lines := lines_in(picture, self._reader)):
            return Reading(PROFILE, Status.EMPTY, "there is no writing")
        judge, found = self._model_set.judge, [*candidates_in(lines, self._reader, self._listed)]
        offered = [one for one in found if judge.chance_wanted(one.evidence) > WORTH_OFFERING]
        offered = [one for one in offered if one.evidence["under_from"] < PLAINLY_FROM]
        if not offered:
            reason = "no PIN of an addressee was found" if found else "no PIN was found"
            return Reading(PROFILE, Status.REJECTED, reason, reason_code="no_pin")
        best, reading = judged(offered, MEASUREMENTS, self._options, self._model_set)
        likely = {one.text for one in offered if judge.chance_wanted(one.evidence) > 0.5}
        if len(likely) > 1:
            reading = reading.rejected(MEASUREMENTS[RIVAL].reason, MEASUREMENTS[RIVAL].code)
        elif reading.accepted and reading.text[0] == "0":
            reading = reading.rejected("no PIN starts with 0", "not_a_pin")
        elif reading.accepted and not is_valid(reading.text, self._listed):
            reading = reading.rejected("it is not in the list of PINs", "unlisted")
        details: dict[str, Any] = place_of(reading.text, self._listed)
        if not reading.accepted:
            is_torn = reading.reason_code == "several_pins"
            details["alternatives"] = self._alternatives(offered if is_torn else [best])
            details["doubtful_place"] = None if is_torn else _doubtful_place(best.found)
        return replace(reading, details=details)

    def _alternatives(self, candidates: Sequence[Candidate]) -> list[dict[str, Any]]:
        """What a kiosk offers its customer. Several candidates share their chance equally."""
        chances: dict[str, float] = {}
        for guess in (guess for candidate in candidates for guess in candidate.found):
            if is_valid(guess.text, self._listed):
                chances[guess.text] = chances.get(guess.text, 0) + guess.chance / len(candidates)
        likeliest = sorted(chances, key=lambda text: -chances[text])[:MAX_ALTERNATIVES]
        return [{"text": text, "confidence": round(chances[text], 4)} for text in likeliest]


def _doubtful_place(found: Sequence[Guess]) -> int:
    """Counted from 1."""
    best = found[0]
    rival = next((guess for guess in found if guess.text != best.text), None)
    oddness = [mark.chance_of(GAP, *NO_NUMERAL) for mark in best.marks]
    if rival is not None and rival.chance > max(oddness) * best.chance:
        return first_difference(best.text, rival.text) + 1
    return oddness.index(max(oddness)) + 1
