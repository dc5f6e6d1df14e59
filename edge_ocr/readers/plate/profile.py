"""Find the plate in a frame, and say whether its mark is certain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.errors import ModelError
from edge_ocr.matching.model import Model
from edge_ocr.readers.options import Options
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.readers.plate.mark import Mark, mark_in
from edge_ocr.readers.plate.rows import with_other_rows
from edge_ocr.readers.plate.scan import LETTERING, Scan, Scanner
from edge_ocr.readers.verdict import first_difference
from edge_ocr.reading import Glyph, Reading, Status
from edge_ocr.scripts import to_ascii
from edge_ocr.vision.bands import Band, band_at
from edge_ocr.vision.quads import box_round, contains, part_of
from edge_ocr.vision.textness import find_spots

PROFILE = "plate"

MAX_SPOTS, MAX_PURSUED = 14, 3
RARE_SCRIPT_SPOTS = 4

# A scan's merit.
PLAIN = 22.0
"""Enough to pursue a row at once, before the other spots are looked at."""

# A mark's score.
BELIEVABLE = 15.0
SURE_ENOUGH = 0.985
"""The confidence at which a mark is not worth polishing."""

FAINTEST_CHARACTER, FAINTEST_MEAN = 1.5, 4.0
"""Log odds. A grille can be read as a mark, but only faintly."""

MAX_ALTERNATIVES = 3


class PlateProfile:
    def __init__(self, options: Options, models: Sequence[Model]) -> None:
        self._least = options.least_confidence
        self._formats = formats_of(options.patterns and tuple(options.patterns))
        self._scanners = [s for s in map(Scanner, models) if options.script in ("auto", s.script)]
        if not self._scanners:
            raise ModelError(f"there is no plate model for {options.script} numerals")

    def read(self, picture: Grey) -> Reading:
        best: Mark | None = None
        rows: list[Scan] = []
        for mark in self._marks(picture, rows):
            if best is None or _rank(mark) > _rank(best):
                best = mark
            if self._doubt(best, picture.shape) is None:
                break
        if best is None or best.score < BELIEVABLE:
            if any(len(row.run) > 6 and row.merit > 2 * PLAIN for row in rows):
                return Reading(
                    PROFILE, Status.REJECTED, "there is lettering, but it fits no format"
                )
            return Reading(PROFILE, Status.EMPTY, "no plate was found")
        return self._reading(best, picture.shape)

    def _marks(self, picture: Grey, rows: list[Scan]) -> Iterator[Mark]:
        """The likeliest and cheapest first. Each row that is looked at is added to `rows`."""
        waiting: list[tuple[Scan, Scanner]] = []
        pursued: dict[Scanner, list[Band]] = {scanner: [] for scanner in self._scanners}
        for at, spot in enumerate(find_spots(picture, MAX_SPOTS)):
            centre, band = np.array([spot.x, spot.y]), None
            for scanner in self._scanners if at < RARE_SCRIPT_SPOTS else self._scanners[:1]:
                if any(
                    contains(known.quad, centre) and spot.height < 1.2 * known.height
                    for known in pursued[scanner]
                ):
                    continue
                band = band or band_at(picture, centre, spot.height)
                rows.append(scan := scanner.first_look(picture, band))
                if scan.merit > PLAIN and len(pursued[scanner]) < MAX_PURSUED:
                    pursued[scanner].append(scan.band)
                    yield from self._pursued(picture, scan, scanner)
                elif scan.merit > LETTERING:
                    waiting.append((scan, scanner))
        for scan, scanner in sorted(waiting, key=lambda pair: -pair[0].merit)[:2]:
            yield from self._pursued(picture, scan, scanner)

    def _pursued(self, picture: Grey, scan: Scan, scanner: Scanner) -> Iterator[Mark]:
        quick = mark_in([scan], scanner, self._formats)
        if quick and quick.confidence > SURE_ENOUGH and len(quick.characters) > 8:
            yield quick
        scan = scanner.polished(picture, scanner.refitted(picture, scan))
        single = mark_in([scan], scanner, self._formats)
        # The lower row of a plate can be a mark by itself only if it is long.
        if single and len(single.characters) > 7:
            yield single
        if len(scan.run) < 9:
            for rows in with_other_rows(picture, scan, scanner):
                if mark := mark_in(rows, scanner, self._formats):
                    yield mark
        if single:
            yield single

    def _doubt(self, mark: Mark, shape: tuple[int, ...]) -> str | None:
        return _objection(mark) or self._uncertainty(mark) or _cut_off(mark, shape)

    def _uncertainty(self, mark: Mark) -> str | None:
        """What more frames, voting, could settle."""
        if mark.confidence >= self._least:
            return None
        rival = next((text for text in mark.chances if text != mark.text), None)
        if rival is None or mark.chances[mark.text] ** 2 > mark.confidence:
            return f"character {_faintest(mark) + 1} is faint"
        if len(rival) != len(mark.text):
            return f"it may be {rival}"
        place = first_difference(mark.text, rival)
        return f"character {place + 1} may be {mark.text[place]} or {rival[place]}"

    def _reading(self, mark: Mark, shape: tuple[int, ...]) -> Reading:
        glyphs = tuple(
            Glyph(
                character.native,
                sum(c for text, c in mark.chances.items() if text[at : at + 1] == character.text)
                / (1 + math.exp(-character.odds)),
                box_round(character.cell, shape),
                picture=character.picture,
            )
            for at, character in enumerate(mark.characters)
        )
        details: dict[str, object] = {"raw": mark.raw}
        reading = Reading(
            PROFILE,
            Status.ACCEPTED,
            None,
            mark.text,
            _native(mark),
            mark.script,
            mark.confidence,
            glyphs,
        )
        if reason := self._doubt(mark, shape):
            reading = reading.rejected(reason)
            if reason == self._uncertainty(mark):
                likeliest = list(mark.chances.items())[:MAX_ALTERNATIVES]
                details["alternatives"] = [
                    {"text": t, "confidence": round(c, 4)} for t, c in likeliest
                ]
        return replace(reading, details=details)


def _faintest(mark: Mark) -> int:
    return int(np.argmin([character.odds for character in mark.characters]))


def _objection(mark: Mark) -> str | None:
    at, least = _faintest(mark), max(BELIEVABLE, FAINTEST_MEAN * len(mark.characters))
    is_faint = mark.characters[at].odds < FAINTEST_CHARACTER or mark.score < least
    return mark.objection or (f"character {at + 1} is not legible" if is_faint else None)


def _cut_off(mark: Mark, shape: tuple[int, ...]) -> str | None:
    first, last = mark.characters[0].cell, mark.characters[-1].cell
    ends = np.vstack([part_of(first, -0.3, 1), part_of(last, 0, 1.6)])[:, 0]
    if len(mark.characters) < 10 and (ends.min() < 0 or ends.max() > shape[1]):
        return "the plate may run off the edge of the picture"
    return None


def _rank(mark: Mark) -> float:
    """A later look at the same plate is the better one, so it wins a near tie."""
    return mark.score + 8 * mark.confidence - 5 * bool(mark.objection)


def _native(mark: Mark) -> str:
    """Spelled letters need spaces: without them, the ಂ of ಎಂ could not be told from a ೦."""
    natives = [character.native for character in mark.characters]
    if all(to_ascii(native).isascii() for native in natives):
        return "".join(natives)
    starts = [
        a.isdigit() != b.isdigit()
        for a, b in zip(mark.text[0] + mark.text, mark.text, strict=False)
    ]
    return "".join(" " * start + native for start, native in zip(starts, natives, strict=True))
