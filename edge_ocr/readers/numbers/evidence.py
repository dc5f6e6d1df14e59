"""What the judge measures of any number, and the reading that follows from its verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from edge_ocr.matching.keywords import LETTERS
from edge_ocr.matching.signs import BLOT, ROW_HEIGHT, TURNED
from edge_ocr.readers import trace
from edge_ocr.readers.judge import Evidence, Measurement, log_odds
from edge_ocr.readers.modelset import ModelSet
from edge_ocr.readers.numbers.guesses import Guess
from edge_ocr.readers.numbers.lines import Line
from edge_ocr.readers.options import Options
from edge_ocr.readers.verdict import first_difference
from edge_ocr.reading import Box, Glyph, Reading, Status
from edge_ocr.scripts import to_native

NO_NUMERAL = (*LETTERS, BLOT, TURNED)

ROOM = 0.6
"""Heights. Less than this before the picture's edge may hide the start of another numeral."""
FILLING = 0.45
"""A number that is this share of a picture's height, or more, was cropped on purpose."""

PLAINLY_UPRIGHT = 3.0
"""Log odds. To be surer than this of which way is up says no more for a number."""

FOR = Measurement(1, about="wanted")
UNCLEAR = Measurement(1, "unsure", "the numerals are not clear", "right")
"""`_doubt_about` says in what way."""


def against(code: str, reason: str) -> Measurement:
    """One that can only speak against a number being the wanted one."""
    return Measurement(-1, code, reason, "wanted")


MEASUREMENTS = {
    "chance": UNCLEAR,
    "mean_chance": UNCLEAR,
    "soundness": UNCLEAR._replace(about="both"),
    "upright": UNCLEAR._replace(about="wanted"),
    "script": UNCLEAR,
    "cut_off": against("cut_off", "the number runs off the edge of the picture"),
}


@dataclass(frozen=True)
class Candidate:
    text: str
    found: Sequence[Guess]
    """Its likeliest readings, best first."""
    line: Line
    evidence: Evidence


def judged(
    candidates: Sequence[Candidate],
    measurements: Mapping[str, Measurement],
    options: Options,
    model_set: ModelSet,
) -> tuple[Candidate, Reading]:
    """The one that the profile's judge chooses, and its reading."""
    judge = model_set.judge
    verdict, least = judge.verdict(candidates), options.least_confidence
    best, confidence = (
        candidates[verdict.index],
        model_set.calibration.applied_to(verdict.confidence),
    )
    trace.note(trace.Weighed(best.text, verdict.costs))
    guess, script = best.found[0], best.found[0].script
    if best.line.has_own_shapes:  # the judge knows only the shipped models
        confidence *= guess.chance * guess.soundness / judge.chance_right(best.evidence)
    glyphs = tuple(
        Glyph(
            to_native(label, script),
            chance * (1 - mark.chance_of(*NO_NUMERAL)),
            best.line.cut.box_of(mark),
            picture=mark.ink,
        )
        for label, mark, chance in guess.numerals
    )
    texts = best.text, to_native(best.text, script)
    reading = Reading(options.profile, Status.ACCEPTED, None, *texts, script, confidence, glyphs)
    if best.evidence["cut_off"]:  # clear numerals say nothing of those that are out of view
        return best, reading.rejected(MEASUREMENTS["cut_off"].reason, "cut_off")
    if confidence >= least:
        is_torn = _script_share(best.found) < least  # clear numerals cannot make up for this
        return best, reading.doubted(*_script_doubt(best.found)) if is_torn else reading
    _, code, reason, _ = verdict.cause(measurements)
    return best, reading.doubted(
        *_doubt_about(best.found) if code == UNCLEAR.code else (reason, code)
    )


def evidence_of(found: Sequence[Guess], line: Line) -> dict[str, float]:
    """Of the first of `found`."""
    guess = found[0]
    return {
        "chance": log_odds(guess.chance),
        "mean_chance": sum(log_odds(n.chance) for n in guess.numerals) / len(guess.numerals),
        "soundness": log_odds(guess.soundness),
        "upright": min(log_odds(guess.upright), PLAINLY_UPRIGHT),
        "script": log_odds(_script_share(found)),
        "cut_off": float(_is_cut_off(guess, line)),
    }


def _script_share(found: Sequence[Guess]) -> float:
    same = sum(guess.chance for guess in found if guess.script == found[0].script)
    return same / sum(guess.chance for guess in found)


def _doubt_about(found: Sequence[Guess]) -> tuple[str, str]:
    """The greatest doubt about the first of `found`, in words and as a code."""
    best, rival = found[0], found[:2][-1]
    if rival is best or 1 - best.soundness > rival.chance:
        odd = max(best.marks, key=lambda mark: mark.chance_of(*NO_NUMERAL))
        if odd.sign == TURNED:
            return "it may be upside down", "upside_down"
        what = "is blotted or crossed out" if odd.sign == BLOT else "may not be a numeral"
        return f"mark {best.marks.index(odd) + 1} {what}", "not_a_numeral"
    if rival.script != best.script:
        return _script_doubt(found)
    mine, theirs = ("".join(numeral.label for numeral in g.numerals) for g in (best, rival))
    if len(mine) != len(theirs) or mine == theirs:
        return f"it may be {best.text} or {rival.text}", "unsure"
    place = first_difference(mine, theirs)
    return f"numeral {place + 1} may be {mine[place]} or {theirs[place]}", "unsure"


def _script_doubt(found: Sequence[Guess]) -> tuple[str, str]:
    rival = next(guess for guess in found if guess.script != found[0].script)
    one, other = (f"{guess.text} in {guess.script.title()}" for guess in (found[0], rival))
    return f"it reads {one} and {other}; give the script", "unsure_script"


def _is_cut_off(guess: Guess, line: Line) -> bool:
    """A number that nears one edge of the picture, and not the other, may go on past it."""
    cut, marks = line.cut, guess.marks
    near, far = sorted((marks[0].left - cut.ends[0], cut.ends[1] - marks[-1].right))
    if cut.row.height > FILLING * min(cut.picture.shape):
        return near < 2 and far > ROW_HEIGHT
    margin = Box.around(map(cut.box_of, marks)).grown(1)
    is_near = near < ROOM * ROW_HEIGHT and far > 2 * (near + 1)
    return is_near or margin != margin.within(cut.picture.shape)
