"""Pair each glyph of a reading with the label that the user says it should have."""

import re
from dataclasses import replace

from edge_ocr.arrays import Grey
from edge_ocr.errors import DataError
from edge_ocr.matching.model import Model
from edge_ocr.matching.places import wheel_positions
from edge_ocr.matching.plates import SAME_SHAPE
from edge_ocr.matching.views import odds_of
from edge_ocr.reading import Reading
from edge_ocr.scripts import script_of, to_ascii, to_native


def labelled_glyphs(reading: Reading, truth: str, model: Model) -> list[tuple[Grey, str]]:
    """Raises DataError if `truth` does not fit what was seen."""
    if reading.profile == "text":
        raise DataError("the text profile cannot be taught; `edge-ocr train` makes a model for it")
    typed = to_ascii(truth.strip()).upper()
    characters, count = re.sub(r"[\s.\-]", "", typed), len(reading.glyphs)
    if not count:
        raise DataError(f"nothing was found to teach with: {reading.reason}")
    is_position = reading.profile == "meter" and count == 1 and re.fullmatch(r"[0-9]\.[0-9]", typed)
    if not re.fullmatch("[A-Z0-9]+" if reading.profile == "plate" else "[0-9]+", characters):
        raise DataError(f"{truth!r} is not a reading for the {reading.profile} profile")
    if len(characters) != count and not is_position:
        raise DataError(
            f"{count} characters were seen, and {truth!r} has {len(characters)}; "
            "type leading zeros too, or mend the region or digits first"
        )
    if dials := reading.details.get("dials"):
        if dials == count:
            raise DataError("pointer dials cannot be taught")
        characters, count = characters[:-dials], count - dials
        text = reading.text.replace(".", "")[:-dials]
        reading = replace(reading, text=text, glyphs=reading.glyphs[:-dials])
    differing = sum(
        a != b for a, b in zip(characters, reading.text.replace(".", "")[-count:], strict=False)
    )
    if reading.accepted and count > 2 and differing > max(2, count / 2):
        raise DataError(f"the frame plainly reads {reading.text}; {truth!r} must be for another")
    script = reading.script or "latin"
    if reading.profile == "meter":
        stands = [float(typed)] if is_position else _positions(characters, reading)
        labels = [
            _place(model, g.picture, at, script)
            for g, at in zip(reading.glyphs, stands, strict=True)
        ]
    else:
        if any(
            len(glyph.char) > 1 or "\u0c80" <= glyph.char < "\u0ce6" for glyph in reading.glyphs
        ):
            raise DataError("a plate that is lettered in Kannada cannot be taught")
        script = (
            next(filter(None, map(script_of, truth)), "latin") if not truth.isascii() else script
        )
        labels = [to_native(SAME_SHAPE.get(c, c), script) for c in characters]
    if unknown := [label for label in labels if label not in model.labels]:
        raise DataError(f"the model has no class for {unknown[0]!r}")
    return [(glyph.picture, label) for glyph, label in zip(reading.glyphs, labels, strict=True)]


def _positions(digits: str, reading: Reading) -> list[float]:
    """The carry rule gives every wheel's position but the last one's fraction, which was seen."""
    past = ((reading.glyphs[-1].position or 0) - int(digits[-1]) + 5) % 10 - 5
    fraction = past if -0.15 < past < 0.95 and reading.details.get("display") != "lcd" else 0
    return wheel_positions((int(digits) + fraction) % 10 ** len(digits), len(digits))


def _place(model: Model, picture: Grey, position: float, script: str) -> str:
    """A whole number may be a drum's or a display's, and a 0 may be a blank place."""
    tenths = round(10 * position) % 100
    labels = [to_native(f"{tenths / 10:.1f}", script)]
    if tenths % 10 == 0 and script == "latin":
        labels += [f"[{tenths // 10}]", *["[ ]"] * (tenths == 0)]
    odds = odds_of(model, [picture]).max(axis=0)[0]
    return max(labels, key=lambda label: odds[model.labels.index(label)])
