"""The reading of one plate: its glyphs, and why it is rejected if it is."""

from collections.abc import Mapping

from edge_ocr.arrays import Grey
from edge_ocr.matching.line import Mark
from edge_ocr.matching.signs import BLOT, GAP
from edge_ocr.readers.judge import Verdict
from edge_ocr.readers.plate.evidence import HIDDEN, MEASUREMENTS, UNSURE
from edge_ocr.readers.plate.lines import chance_of
from edge_ocr.readers.plate.mark import Registration
from edge_ocr.readers.plate.occlusion import is_behind_a_post, straddles_the_edge
from edge_ocr.readers.verdict import first_difference
from edge_ocr.reading import Box, Glyph, Reading, Status
from edge_ocr.scripts import to_ascii

PROFILE = "plate"
MAX_ALTERNATIVES = 3

CLEAR = 100
"""A glyph that is this many times as likely as another is not the format's to change or to drop."""
LOOK_ALIKES = ("8B", "5S", "2Z", "6G", "0D", "0Q")
"""Between these, the place in the mark decides, unless the picture is twice as clear."""


def reading_of(
    one: Registration, verdict: Verdict, pictures: Mapping[Mark, Grey], least: float
) -> Reading:
    objection, details = objection_to(one), dict[str, object](raw=one.raw)
    confidence = 0.0 if objection else verdict.confidence
    if not objection and confidence < least:
        # What is left of a plate that is cut off has an odd form, which casts doubt on the rest.
        is_cut_off = verdict.costs.get("cut_off", 0) > 1 or straddles_the_edge(one)
        cause = MEASUREMENTS["cut_off"] if is_cut_off else verdict.cause(MEASUREMENTS)
        objection = cause.code, _doubt(one) if cause.code == UNSURE[0] else cause.reason
        if cause.code == UNSURE[0]:  # more frames, voting, could settle it
            likeliest = list(one.chances.items())[:MAX_ALTERNATIVES]
            details["alternatives"] = [{"text": t, "confidence": round(c, 4)} for t, c in likeliest]
    shown = one.text, _native(one), one.script, confidence, _glyphs(one, pictures, confidence)
    reading = Reading(PROFILE, Status.ACCEPTED, None, *shown, details=details)
    if objection is None:
        return reading
    code, reason = objection
    return reading.doubted(reason, code) if confidence else reading.rejected(reason, code)


def objection_to(one: Registration) -> tuple[str, str] | None:
    """The code and the words for what rejects it, whatever the judge says."""
    marks = [mark for line in one.lines for mark in line.characters]
    if any(mark.sign == BLOT and (mark in one.signs or not one.form) for mark in marks):
        return HIDDEN
    if not one.text:
        return "illegible", "it is not legible"
    if not one.form:
        return "no_format", "there is lettering, but it fits no format"
    if unissued := one.formats.objection(one.text):
        return "no_format", unissued
    for mark in (mark for mark in marks if mark.sign != BLOT):
        seen, read = mark.sign, one.signs.get(mark, GAP)
        chance = chance_of(mark, read) if read else chance_of(mark, GAP, BLOT)
        is_alike = seen + read in LOOK_ALIKES or read + seen in LOOK_ALIKES
        if chance_of(mark, seen) > chance * CLEAR ** (1 + is_alike):
            where = "stands where the format needs another character"
            return "no_format", f"a clear {seen} {where if read else 'has no place in the format'}"
    return HIDDEN if is_behind_a_post(one) else None


def _glyphs(one: Registration, pictures: Mapping[Mark, Grey], most: float) -> tuple[Glyph, ...]:
    """The least sure is no surer than `most`, so that votes cannot outweigh the judge's doubt."""
    chances = [
        sum(chance for text, chance in one.chances.items() if text[at : at + 1] == char)
        for at, char in enumerate(one.text)
    ]
    if chances:
        chances[chances.index(min(chances))] = min(*chances, most)
    return tuple(
        Glyph(
            character.native,
            chance,
            Box.around(map(character.line.cut.box_of, character.marks)),
            picture=pictures[character.marks[0]],
        )
        for character, chance in zip(one.characters, chances, strict=True)
    )


def _doubt(one: Registration) -> str:
    text, *rivals = one.chances
    if not rivals or 1 - one.fit > one.chances[rivals[0]]:
        clarity = [character.marks[0].chances.max() for character in one.characters]
        return f"character {clarity.index(min(clarity)) + 1} is faint"
    if len(rivals[0]) != len(text):
        return f"it may be {rivals[0]}"
    place = first_difference(text, rivals[0])
    return f"character {place + 1} may be {text[place]} or {rivals[0][place]}"


def _native(one: Registration) -> str:
    """Spelled letters need spaces: without them, the ಂ of ಎಂ could not be told from a ೦."""
    natives, text = [character.native for character in one.characters], one.text
    if all(to_ascii(native).isascii() for native in natives):
        return "".join(natives)
    starts = [a.isdigit() != b.isdigit() for a, b in zip(text[0] + text, text, strict=False)]
    return "".join(" " * start + native for start, native in zip(starts, natives, strict=True))
