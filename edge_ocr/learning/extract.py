"""Turn one picture and its typed text into an example. Lessons and `learn` both start here."""

from dataclasses import replace
from typing import NamedTuple, get_args

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.errors import DataError
from edge_ocr.learning.align import Aligner, Alignment
from edge_ocr.learning.characters import with_last_wheel_at
from edge_ocr.learning.ctc import UNKNOWN_SHAPES
from edge_ocr.learning.examples import Example, counterexample_of, example_of
from edge_ocr.learning.glyph_labels import labelled_glyphs
from edge_ocr.learning.transcripts import normalised
from edge_ocr.readers.options import Options, Script
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Box, Reading

SAME_COUNT = 0.8
"""The greatest loss, for each character, of a row that has as many as the text, of any shapes."""


class Sight(NamedTuple):
    """A picture, and what a reader makes of it."""

    picture: Grey
    chroma: Chroma | None
    reading: Reading


def check_learnable(options: Options) -> None:
    """Raises DataError for what no line matcher and no counter's glyph matcher reads."""
    if options.profile == "text":
        raise DataError("the text profile cannot be taught; `edge-ocr train` makes a model for it")
    if options.display == "dial" or (options.dials and options.digits == len(options.dials)):
        raise DataError("pointer dials cannot be taught")


def reads_cells(options: Options) -> bool:
    """Whether each wheel's place is given, so that the glyph matcher alone reads the counter."""
    return options.profile == "meter" and bool(options.wheels or options.digits == 1)


def zone_of(options: Options) -> Box | None:
    """The part of the picture that the reader is told to read."""
    if options.corners is not None:
        return Box.around(Box(x, y, 0, 0) for x, y in options.corners)
    return options.box


def script_read(reading: Reading) -> Script:
    return next((one for one in get_args(Script) if one == reading.script), "latin")


def extract_example(
    sight: Sight,
    text: str,
    reader: Reader,
    aligner: Aligner,
    box: Box | None = None,
    script: Script | None = None,
    is_checked: bool = False,
) -> Example | None:
    """What a picture teaches. `box` and `script` are those of its text, where they are known.

    A text that `is_checked` is believed even if the line matcher knows none of its shapes. The
    result is None if there is nothing to read, and nothing was read. Raises DataError if the text
    is not found.
    """
    picture, chroma, reading = sight
    options = replace(reader.options, script=script or reader.options.script)
    is_blank = not normalised(text, options)
    if reads_cells(options):
        return None if is_blank else _with_wheels(Example((), (), None), text, reading, reader)
    if is_blank:
        return counterexample_of(picture, reading, options.profile)
    box = box or zone_of(options)
    alignment = aligner.align(picture, text, options, box)
    if not (alignment and alignment.is_found):
        has_room = len(reading.glyphs) <= len(normalised(text, options)) + 1
        is_believed = (
            is_checked and not reading.accepted and (has_room or options.profile == "meter")
        )
        alignment = _by_count(picture, text, options, box, aligner) if is_believed else None
    if alignment is None:
        seen = f", which seems to show {reading.text}" if reading.confidence > 0.5 else ""
        raise DataError(f"{text} was not found in the picture{seen}")
    _check_length(alignment, text, reading)
    if is_checked and options.profile == "meter" and not options.dials:
        (row,) = alignment.rows
        characters = with_last_wheel_at(row.characters, int(normalised(text, options)[-1]))
        alignment = replace(alignment, rows=(row._replace(characters=characters),))
    example = example_of(picture, chroma, alignment, options.profile)
    if options.profile == "meter" and alignment.script != "latin":
        return _with_wheels(example, text, replace(reading, script=alignment.script), reader)
    return example


def _by_count(
    picture: Grey, text: str, options: Options, box: Box | None, aligner: Aligner
) -> Alignment | None:
    """A row with as many characters as `text` has, whatever the line matcher takes them for."""
    alignment = aligner.align(picture, text, options, box, misread=UNKNOWN_SHAPES)
    return alignment if alignment and alignment.loss < SAME_COUNT else None


def _check_length(alignment: Alignment, text: str, reading: Reading) -> None:
    """One character more than was typed may be a speck, but two mean that the text is not whole."""
    characters = (one for row in alignment.rows for one in row.characters)
    has_strays = any(not one.is_labelled for one in characters)
    typed = len(alignment.typed)
    untyped_decimals = len(reading.text.partition(".")[2]) * ("." not in text)
    surplus = len(reading.glyphs) - untyped_decimals - typed
    if reading.profile in ("digits", "plate") and has_strays and surplus > 1:
        raise DataError(f"{len(reading.glyphs)} characters were seen, and {text!r} has {typed}")


def _with_wheels(example: Example, text: str, reading: Reading, reader: Reader) -> Example:
    """With a label for each wheel that the reader cut out. Untyped zeros are filled in."""
    script = script_read(reading)
    typed = normalised(text, reader.options)
    if len(reading.glyphs) > 1:
        untyped = len(reading.text.partition(".")[2]) - len(typed.partition(".")[2])
        typed = typed.replace(".", "")
        if untyped > 0 and len(typed) < len(reading.glyphs):
            typed += reading.text[-untyped:]
        typed = typed.zfill(len(reading.glyphs))
    glyphs = labelled_glyphs(reading, typed, reader.models[reader.model_for(script)])
    return replace(example, script=script, glyphs=tuple(glyphs))
