"""A site's labelled photos, which are opened one at a time, so that many need no more memory."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from edge_ocr.api import open_reader
from edge_ocr.arrays import Chroma, Grey
from edge_ocr.digests import short_digest
from edge_ocr.errors import ConfigError, DataError, ImageError
from edge_ocr.learning.align import Aligner
from edge_ocr.learning.archive import Spool
from edge_ocr.learning.extract import Sight, extract_example, reads_cells, zone_of
from edge_ocr.learning.outcomes import Outcome
from edge_ocr.learning.photos import LabelledPhoto
from edge_ocr.learning.transcripts import normalised
from edge_ocr.progress import with_progress
from edge_ocr.readers.common import Effort
from edge_ocr.readers.learned import SiteModel
from edge_ocr.readers.options import Options, Script
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Status
from edge_ocr.sources.images import load_with_chroma

MOST_READERS = 16
"""The most that are kept open. Each count of digits and decimals needs one for each model."""
MOST_SCENES = 1500
"""The finder learns from no more photos than this, which bounds the size of the spool."""
RARE_SCRIPT = 0.2
"""A script that fewer than this share of the photos seem to have may be a look-alike."""
SURE = 0.7
"""The confidence from which a reading may cast doubt on a label."""
IMPLAUSIBLE = 3.0
"""The loss by which a label must fit its photo worse than the reading does, to be doubted."""


class Remark(NamedTuple):
    """What the user should know about one photo."""

    photo: LabelledPhoto
    words: str


class Album:
    """Photos are known by their numbers, which are their places in `photos`."""

    def __init__(
        self,
        photos: Sequence[LabelledPhoto],
        options: Options,
        start: SiteModel,
        spool: Spool,
        on_skip: Callable[[Remark], object],
    ) -> None:
        self.photos = photos
        self.spool = spool
        self.before: dict[int, Outcome] = {}
        """How `start` reads each photo that can be opened, and whose label is a reading."""
        self.texts: dict[int, str] = {}
        self.digests: dict[int, str] = {}
        self._options = options
        self._start = start
        self._on_skip = on_skip
        self._aligner = Aligner(start.model_set)
        self._scripts: dict[int, Script] = {}
        self._readers: dict[tuple[SiteModel, int | None, int | None], Reader] = {}

    def study(self, title: str | None) -> None:
        """Read each photo, and spool what it teaches. Name those that cannot be used."""
        faults = self._study_each(range(len(self.photos)), title)
        lost = [number for number in faults if number in self.texts]
        if len(lost) > max(len(self._scripts), 2):  # so the shapes are at fault, and not the labels
            faults = {number: faults[number] for number in faults.keys() - lost}
            faults |= self._study_each(lost, title, is_checked=True)
        self._settle_script()
        for number in sorted(faults):
            self._on_skip(Remark(self.photos[number], faults[number]))

    def outcome(self, number: int, model: SiteModel, effort: Effort | None) -> Outcome:
        reader = self._reader(number, model)
        reading = reader.read(*self._opened(number), effort=effort)
        return Outcome.of(reading, self.texts[number], reader.options)

    def is_doubtful(self, number: int, outcome: Outcome, model: SiteModel) -> bool:
        """Whether a model that has not learned from a photo cannot see its label there at all.

        When the model itself has misread, the true text is nearly always a close second.
        """
        photo = self.photos[number]
        options = photo.options(self._options)
        if outcome.is_right or outcome.confidence < SURE or not self.texts[number]:
            return False
        if reads_cells(options):
            return outcome.is_accepted and outcome.text == self.before[number].text
        picture, _ = self._opened(number)
        aligner = Aligner(model.model_set)
        losses = []
        for text in (photo.text, outcome.text.lstrip("-")):
            found = aligner.align(picture, text, options, photo.box or zone_of(options))
            losses.append(found.total_loss if found else math.inf)
        return losses[0] > losses[1] + IMPLAUSIBLE

    def _study_each(
        self, numbers: Sequence[int], title: str | None, is_checked: bool = False
    ) -> dict[int, str]:
        """Gives the fault of each photo that cannot be learned from."""
        faults = {}
        for number in with_progress(numbers, len(numbers), title):
            try:
                self._study(number, self._options.script, is_checked)
            except (ImageError, DataError, ConfigError) as error:
                faults[number] = str(error)
        return faults

    def _settle_script(self) -> None:
        """Look again for the site's usual script, in the few photos that seemed to have another.

        A Kannada 4 looks much like a Devanagari one, and must not be learned as one.
        """
        counts = Counter(self._scripts.values())
        for usual, _ in counts.most_common(1):
            for number, script in list(self._scripts.items()):
                if script != usual and counts[script] < RARE_SCRIPT * len(self._scripts):
                    with suppress(DataError, ImageError):  # so it really has that script
                        self._study(number, usual)

    def _study(self, number: int, script: Script, is_checked: bool = False) -> None:
        photo = self.photos[number]
        reader = self._reader(number, self._start)
        text = normalised(photo.text, reader.options)
        picture, chroma = self._opened(number)
        reading = reader.read(picture, chroma)
        if reading.status is Status.ERROR:
            raise DataError(reading.reason)
        self.texts[number] = text
        self.digests[number] = short_digest(picture[::4, ::4].tobytes())
        self.before[number] = Outcome.of(reading, text, reader.options)
        sight = Sight(picture, chroma, reading)
        example = extract_example(
            sight, photo.text, reader, self._aligner, photo.box, script, is_checked
        )
        if example is None:
            return
        if text:
            self._scripts[number] = example.script
        has_scene = number % math.ceil(len(self.photos) / MOST_SCENES) == 0
        self.spool.put(number, example if has_scene else replace(example, scene=None))

    def _opened(self, number: int) -> tuple[Grey, Chroma | None]:
        return load_with_chroma(self.photos[number].path, self._options.own.USES_COLOUR)

    def _reader(self, number: int, model: SiteModel) -> Reader:
        options = self.photos[number].options(self._options)
        key = model, options.digits, options.decimals
        if key not in self._readers:
            if len(self._readers) == MOST_READERS:
                self._readers.clear()
            self._readers[key] = open_reader(options, model.glyph_models, model.model_set)
        return self._readers[key]
