"""Turn one picture and its typed text into an example. Lessons and `learn` both start here."""

from dataclasses import replace
from typing import NamedTuple

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.errors import DataError
from edge_ocr.learning.align import Aligner
from edge_ocr.learning.examples import Example, counterexample_of, example_of
from edge_ocr.learning.glyph_labels import labelled_glyphs
from edge_ocr.learning.transcripts import normalised
from edge_ocr.readers.options import Options, Script
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Box, Reading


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


def extract_example(
    sight: Sight,
    text: str,
    reader: Reader,
    aligner: Aligner,
    box: Box | None = None,
    script: Script | None = None,
) -> Example | None:
    """What a picture teaches. `box` and `script` are those of its text, where they are known.

    It is None if there is nothing to read, and nothing was read. Raises DataError if the text
    is not found.
    """
    picture, chroma, reading = sight
    options = replace(reader.options, script=script or reader.options.script)
    is_blank = not normalised(text, options)
    if reads_cells(options):
        return None if is_blank else _with_wheels(Example((), (), None), text, reading, reader)
    if is_blank:
        return counterexample_of(picture, reading, options.profile)
    alignment = aligner.align(picture, text, options, box or zone_of(options))
    if alignment is None or not alignment.is_found:
        seen = f", which seems to show {reading.text}" if reading.confidence > 0.5 else ""
        raise DataError(f"{text} was not found in the picture{seen}")
    example = example_of(picture, chroma, alignment, options.profile)
    if options.profile == "meter" and alignment.script != "latin":
        return _with_wheels(example, text, replace(reading, script=alignment.script), reader)
    return example


def _with_wheels(example: Example, text: str, reading: Reading, reader: Reader) -> Example:
    """With a label for each wheel that the reader cut out. Untyped zeros are filled in."""
    script: Script = "kannada" if reading.script == "kannada" else "latin"
    typed = normalised(text, reader.options)
    if len(reading.glyphs) > 1:
        untyped = len(reading.text.partition(".")[2]) - len(typed.partition(".")[2])
        typed = typed.replace(".", "")
        if untyped > 0 and len(typed) < len(reading.glyphs):
            typed += reading.text[-untyped:]
        typed = typed.zfill(len(reading.glyphs))
    glyphs = labelled_glyphs(reading, typed, reader.models[reader.model_for(script)])
    return replace(example, script=script, glyphs=tuple(glyphs))
