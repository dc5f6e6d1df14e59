"""Find a typed text in its photo: its rows, and the box of each character."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.learning.characters import Character, characters_on, tidied
from edge_ocr.learning.ctc import MISREAD, Trellis
from edge_ocr.learning.profiles import TRAITS
from edge_ocr.learning.proposals import are_stacked, rows_above_and_below, searches, shifted
from edge_ocr.learning.transcripts import Transcript, transcripts_of
from edge_ocr.matching.line import LineMatcher
from edge_ocr.readers.cutting import Cut
from edge_ocr.readers.meter.rows import without_highlights
from edge_ocr.readers.modelset import ModelSet
from edge_ocr.readers.options import Options, Script
from edge_ocr.reading import Box
from edge_ocr.vision.row import Row

OVERHANG = 2.5
"""How far a strip runs past each end of its row, in heights."""
CLEAR = 0.6
"""A loss, for each character, below which the text is plainly found and the search ends."""
FOUND = 1.6
"""The greatest loss, for each character, at which the text counts as found. Any text at all can
reach about 2, in a strip that is cut so badly that the line matcher is sure of nothing."""
MOSTLY = 0.6
"""The text is also found if this share of its characters is read. The rest may be odd shapes."""
FINALISTS = 3
"""How many placements are cut again, to fit better, before one is chosen."""
UPSIDE_DOWN = 2.0
"""The loss that is added for a row that is not level, since few cameras are turned."""
UNREAD = 1.0
"""The loss that is added for each Kannada wheel, which would otherwise suit any text."""


class AlignedRow(NamedTuple):
    row: Row
    """The row through the typed characters, the right way up."""
    characters: tuple[Character, ...]
    """From left to right, with anything else that was plainly seen in the row."""
    stretch: float
    """How much the row was stretched when the line matcher read it best."""


@dataclass(frozen=True)
class Alignment:
    rows: tuple[AlignedRow, ...]
    """From the top. Only a plate has more than one."""
    script: Script
    loss: float
    """Minus the log of the chance that the line matcher gives the text, for each character."""
    other_rows: tuple[Row, ...]
    """What else the finder saw in the photo."""

    @property
    def typed(self) -> list[Character]:
        characters = (one for row in self.rows for one in row.characters)
        return [one for one in characters if one.is_labelled and not one.is_punctuation]

    @property
    def total_loss(self) -> float:
        return self.loss * len(self.typed)

    @property
    def is_found(self) -> bool:
        typed = self.typed
        read = sum(one.chance > 0.5 for one in typed)
        return self.loss < FOUND or (self.loss < 2 * FOUND and read >= MOSTLY * len(typed))


@dataclass(frozen=True, eq=False)
class _Strip:
    """A cut, and the line matcher's steps along it."""

    cut: Cut
    chances: Floats
    boxes: Floats


class _Placement(NamedTuple):
    """One way to write the text, with a strip for each of its rows."""

    transcripts: tuple[Transcript, ...]
    strips: tuple[_Strip, ...]
    loss: float


class Aligner:
    """Finds texts with the finder and the line matcher of one set."""

    def __init__(self, model_set: ModelSet) -> None:
        self._finder = model_set.finder
        self._matcher = LineMatcher(model_set.matcher)
        self._labels = model_set.matcher.description.labels

    def align(
        self,
        picture: Grey,
        text: str,
        options: Options,
        box: Box | None = None,
        misread: float = MISREAD,
    ) -> Alignment | None:
        """The likeliest place of `text`, within `box` if that is given. See `is_found`.

        It is None for an empty text, and for a photo that shows no row at all. Raises DataError if
        `text` is no reading. `misread` is the chance that one character is taken for another.
        """
        if not text.strip():
            return None
        search = _Search(picture, text, options, self._matcher, self._labels, misread)
        best = None
        seen: list[Row] = []
        for rows in searches(picture, box, self._finder, options.profile):
            seen = seen or [row for row in rows if row.chance]
            found = [*search.finalists(rows), *filter(None, [best])]
            best = min(found, key=lambda placement: placement.loss, default=None)
            if best and best.loss < CLEAR:
                break
        if best is None:
            return None
        aligned = tuple(map(search.aligned_row, best.transcripts, best.strips))
        others = (row for row in seen if not any(_overlap(row, own.row) for own in aligned))
        return Alignment(aligned, best.transcripts[0].script, best.loss, tuple(others))


class _Search:
    """The search for one text in one photo."""

    def __init__(
        self,
        picture: Grey,
        text: str,
        options: Options,
        matcher: LineMatcher,
        labels: Sequence[str],
        misread: float,
    ) -> None:
        self._picture = picture
        self._options = options
        self._traits = TRAITS[options.profile]
        self._matcher = matcher
        self._labels = labels
        self._ways = transcripts_of(text, options)
        self._trellises = {
            transcript: Trellis(transcript, labels, self._traits.beside, misread)
            for way in self._ways
            for transcript in way
        }

    def finalists(self, rows: Sequence[Row]) -> list[_Placement]:
        """The best placements among these rows, each cut again to fit."""
        stretch = self._traits.stretch
        strips = [self._strip(view, stretch) for row in rows for view in self._views(row)]
        if not strips:
            return []
        placements = self._placements(strips)
        if self._options.profile == "plate" and placements[0].loss > CLEAR:
            plainest = sorted(strips, key=lambda strip: -_legibility(strip))[:FINALISTS]
            guessed = (row for strip in plainest for row in rows_above_and_below(strip.cut.row))
            placements = self._placements([*strips, *(self._strip(r, stretch) for r in guessed)])
        distinct: dict[tuple[_Strip, ...], _Placement] = {}
        for placement in placements:
            distinct.setdefault(placement.strips, placement)
        count = 1 if placements[0].loss < CLEAR else FINALISTS
        return [self._fitted(placement) for placement in list(distinct.values())[:count]]

    def aligned_row(self, transcript: Transcript, strip: _Strip) -> AlignedRow:
        steps = self._trellises[transcript].likeliest_steps(strip.chances)
        row, characters = characters_on(
            strip.cut, strip.chances, strip.boxes, self._labels, transcript, steps
        )
        characters = tidied(characters, self._options.profile)
        return AlignedRow(replace(row, kind=self._traits.kind), characters, strip.cut.wider)

    def _views(self, row: Row) -> Iterator[Row]:
        """A row each way up, and with light and dark exchanged unless the finder is sure."""
        shades = [row.light] if row.chance > 0.97 else [row.light, not row.light]
        for light in [False] if self._options.profile == "meter" else shades:
            yield replace(row, light=light)
            yield replace(row, light=light).turned_over()

    def _strip(self, row: Row, stretch: float) -> _Strip:
        cut = Cut.of(self._picture, row, OVERHANG, stretch)
        grey = cut.strip()
        if self._options.profile == "meter":
            grey = without_highlights(grey, cut.length // 3, 2 * cut.length // 3)
        return _Strip(cut, *self._matcher.steps(grey))

    def _placements(self, strips: Sequence[_Strip]) -> list[_Placement]:
        """The likeliest placements of each way to write the text, best first."""
        chances = _stacked(strips)
        losses = {transcript: one.losses(chances) for transcript, one in self._trellises.items()}
        found = []
        for way in self._ways:
            shortlists = (losses[transcript].argsort()[: 2 * FINALISTS] for transcript in way)
            for chosen in product(*shortlists):
                own = tuple(strips[at] for at in chosen)
                if len(own) == 1 or are_stacked([strip.cut.row for strip in own]):
                    loss = sum(losses[one][at] for one, at in zip(way, chosen, strict=True))
                    found.append(self._placement(way, own, loss))
        return sorted(found, key=lambda placement: placement.loss)

    def _placement(
        self, way: tuple[Transcript, ...], strips: tuple[_Strip, ...], loss: float
    ) -> _Placement:
        loss += UPSIDE_DOWN * (not strips[0].cut.row.is_level)
        loss /= sum(len(transcript.typed) for transcript in way)
        is_unread = self._options.profile == "meter" and way[0].script != "latin"
        return _Placement(way, strips, float(loss) + UNREAD * is_unread)

    def _fitted(self, placement: _Placement) -> _Placement:
        fitted = [*map(self._nudged, placement.transcripts, placement.strips)]
        strips = tuple(strip for strip, _ in fitted)
        if len(strips) > 1 and not are_stacked([strip.cut.row for strip in strips]):
            return placement
        return self._placement(placement.transcripts, strips, sum(loss for _, loss in fitted))

    def _nudged(self, transcript: Transcript, strip: _Strip) -> tuple[_Strip, float]:
        """The strip with its place, height, angle and stretch changed for as long as that helps."""
        trellis = self._trellises[transcript]
        loss = float(trellis.losses(strip.chances[None])[0])
        for size in (1.0, 1.0, 0.5):
            if loss < CLEAR * len(transcript.typed) / 4:
                break
            row = strip.cut.row
            stretch = strip.cut.wider
            tried = [strip, self._strip(self.aligned_row(transcript, strip).row, stretch)]
            for change in (-size, size):
                tried += [
                    self._strip(shifted(row, 0.18 * change), stretch),
                    self._strip(replace(row, height=row.height * 1.2**change), stretch),
                    self._strip(replace(row, angle=row.angle + math.radians(4) * change), stretch),
                    self._strip(row, stretch * 1.25**change),
                ]
            losses = trellis.losses(_stacked(tried))
            strip = tried[losses.argmin()]
            loss = float(losses.min())
        return strip, loss


def _stacked(strips: Sequence[_Strip]) -> Floats:
    """Their chances in one array. The shorter strips end in gaps."""
    longest = max(len(strip.chances) for strip in strips)
    chances = np.zeros((len(strips), longest, strips[0].chances.shape[1]), np.float32)
    chances[..., -1] = 1
    for own, strip in zip(chances, strips, strict=True):
        own[: len(strip.chances)] = strip.chances
    return chances


def _legibility(strip: _Strip) -> float:
    """How many steps name a character, more or less, in a strip that is likely on a plate."""
    return float(np.square(strip.chances[:, :-3]).sum()) * max(strip.cut.row.kinds, default=0.5)


def _overlap(one: Row, other: Row) -> bool:
    return any(
        replace(outer, height=1.5 * outer.height, length=outer.length + outer.height).holds(inner)
        for outer, inner in ((one, other), (other, one))
    )
