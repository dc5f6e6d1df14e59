"""Work out what one specimen teaches, and read it before and after."""

import io
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

from edge_ocr.arrays import Chroma, Grey, quantiles
from edge_ocr.digests import short_digest
from edge_ocr.errors import DataError
from edge_ocr.learning.align import Aligner
from edge_ocr.learning.examples import Example
from edge_ocr.learning.extract import Sight, extract_example, reads_cells, script_read
from edge_ocr.learning.glyph_labels import labelled_glyphs
from edge_ocr.learning.outcomes import is_typed_value
from edge_ocr.learning.transcripts import normalised
from edge_ocr.matching.modelfile import is_shipped
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading
from edge_ocr.sources.frames import turned
from edge_ocr.sources.images import load_with_chroma, opened_image
from edge_ocr.teaching.teacher import Recital, Specimen


@dataclass(frozen=True)
class Viewer:
    """Reads specimens with one reader's models, whichever kind of picture they have."""

    reader: Reader
    rotate: float = 0
    mirror: bool = False

    def example(self, specimen: Specimen, aligner: Aligner) -> Example:
        """Raises DataError if the text does not fit what is seen."""
        seen = self._sight(specimen)
        if seen is None:
            return self._glyphs_only(specimen.text, specimen.reading)
        sight, reader = seen
        leads = self._glyph_matcher_leads(sight.reading)
        try:
            example = extract_example(sight, specimen.text, reader, aligner, is_checked=True)
        except DataError:
            if not leads:
                raise
            return self._glyphs_only(specimen.text, sight.reading)
        if example is None:
            raise DataError("nothing is read in this picture, so there is nothing to unlearn")
        if specimen.frame is None or reader.options.profile == "pin":
            # A crop is no view of the scene, and an item of mail shows a person's address.
            example = replace(example, others=(), scene=None)
        if leads and not example.glyphs and len(sight.reading.glyphs) == _length(specimen.text):
            return replace(example, glyphs=self._glyphs_only(specimen.text, sight.reading).glyphs)
        return example

    def recital(self, specimen: Specimen) -> Recital | None:
        """It is None for a specimen that has no picture."""
        if (seen := self._sight(specimen)) is None:
            return None
        sight, reader = seen
        typed = normalised(specimen.text, reader.options)
        if not typed:
            return Recital(sight.reading, not sight.reading.accepted)
        return Recital(sight.reading, is_typed_value(sight.reading, typed, reader.options))

    def digest(self, specimen: Specimen) -> str | None:
        pictures = self._pictures(specimen)
        return short_digest(pictures[0][::4, ::4].tobytes()) if pictures else None

    def _sight(self, specimen: Specimen) -> tuple[Sight, Reader] | None:
        if (pictures := self._pictures(specimen)) is None:
            return None
        reader = self.reader
        if specimen.frame is None:
            reader = Reader(_anywhere(reader.options), reader.models, reader.model_set)
        return Sight(*pictures, reader.read(*pictures)), reader

    def _pictures(self, specimen: Specimen) -> tuple[Grey, Chroma | None] | None:
        frame = specimen.frame
        options = self.reader.options
        if isinstance(frame, Path):
            picture, chroma = load_with_chroma(frame, options.own.USES_COLOUR)
            turn = self.rotate, self.mirror
            return turned(picture, *turn), None if chroma is None else turned(chroma, *turn)
        if frame is not None and frame.picture is not None:
            return frame.picture, frame.chroma if options.own.USES_COLOUR else None
        if specimen.crop is None or reads_cells(options) or options.dials:
            return None
        crop = opened_image(io.BytesIO(specimen.crop))
        room = min(crop.shape)
        (paper,) = quantiles(crop, 0.5)
        return np.pad(crop, room, constant_values=paper), None

    def _glyph_matcher_leads(self, reading: Reading) -> bool:
        """A glyph model that was trained or taught may overrule the line matcher."""
        model = self.reader.models[self.reader.model_for(reading.script)]
        return not any(is_shipped(model, name) for name in self.reader.options.own.MODELS)

    def _glyphs_only(self, text: str, reading: Reading | None) -> Example:
        if reading is None:
            raise DataError("that frame is no longer held; take a new one")
        model = self.reader.models[self.reader.model_for(reading.script)]
        glyphs = tuple(labelled_glyphs(reading, text, model))
        return Example((), (), None, script_read(reading), glyphs)


def characters_right(recital: Recital, typed: str) -> tuple[int, int]:
    """How many characters of a normalised text were read, and how many it has, less any dials."""
    dials = recital.reading.details.get("dials", 0)
    read, wanted = (
        text.replace(".", "")[: -dials or None] for text in (recital.reading.text, typed)
    )
    shared = sum(block.size for block in SequenceMatcher(None, read, wanted).get_matching_blocks())
    return len(wanted) if recital.is_right else shared, len(wanted)


def _length(text: str) -> int:
    return sum(character.isalnum() for character in text)


def _anywhere(options: Options) -> Options:
    """Without the regions, which were measured in the whole frame."""
    return replace(options, box=None, corners=None, reference=None, marker=None, markers=None)
