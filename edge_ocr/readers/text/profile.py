"""A page becomes lines, and each line is read in whichever way suits it."""

from collections import Counter
from collections.abc import Sequence

from edge_ocr.arrays import Chroma, Grey, median
from edge_ocr.errors import ModelError
from edge_ocr.matching.model import Model
from edge_ocr.readers.options import Options
from edge_ocr.readers.protocol import ProfileReader
from edge_ocr.readers.text.devanagari import BAR
from edge_ocr.readers.text.printed import Print
from edge_ocr.readers.text.separate import Separate
from edge_ocr.readers.text.verdict import LEGIBLE, Lines, confidence_of, evidence_of, reading_of
from edge_ocr.readers.text.written import Written
from edge_ocr.reading import Reading
from edge_ocr.vision.cleaning import cleaned
from edge_ocr.vision.ink import both_polarities
from edge_ocr.vision.page import MARGIN, SHORTEST, TextLine, find_lines, is_cropped, with_margin

Way = Print | Separate

CONVINCING, CONVINCING_HAND = 0.93, 0.99
"""A line that is read with this confidence is tried in no other way. Printed numerals pass for
handwriting, but are read better as print."""

CROP_PIXELS = 1_000_000
"""A smaller picture that was cropped to its ink is given a margin."""

PATIENCE = 4
"""When this many of the longest lines are illegible, and none is not, there is no text."""

SETTLED, FAIR = 8, 0.75
"""After this many lines, one that is read with this confidence is tried in no other script."""

SQUARE = 1.6
"""A line's marks are narrower than this, for their height, if they are separate characters."""
LONGEST_STRING = 20
"""In heights. A longer line is tried as handwriting only if none of its marks touch."""


class TextProfile(ProfileReader):
    def __init__(self, options: Options, models: Sequence[Model]) -> None:
        self._options = options
        ways = _ways(models, options.cuts == "pitch")
        self._ways = [way for way in ways if options.script in ("auto", way.script)]
        if not self._ways:
            raise ModelError(f"the model has no {options.script} characters")

    def read(self, picture: Grey, chroma: Chroma | None = None, zoom: float = 1) -> Reading:
        options = self._options
        margin = MARGIN if picture.size < CROP_PIXELS and is_cropped(picture) else 0
        lines: Lines = []
        for view in both_polarities(picture):
            page = cleaned(view, options.clean or ())
            page = with_margin(page) if margin else page
            lines = max(lines, self._lines(page, find_lines(page, options.deskew)), key=evidence_of)
            if confidence_of(lines) > FAIR:
                break
        return reading_of(lines, options, picture.shape, margin)

    def _lines(self, page: Grey, lines: list[TextLine]) -> Lines:
        lines = [line for line in lines if line.body >= SHORTEST - 1]
        longest = sorted(lines, key=lambda line: -line.length)
        usual = median([line.body for line in longest[: len(lines) // 2 + 1]] or [0])
        read: dict[TextLine, Written] = {}
        wins: Counter[Way] = Counter()
        for line in longest:
            if len(read) == PATIENCE and not wins and self._options.model is None:
                return []
            later = Print if line.length < LONGEST_STRING * line.height else Separate
            ways = sorted(self._ways, key=lambda way: (-wins[way], isinstance(way, later)))
            way, read[line] = _best(page, line, ways, usual, wins.total() > SETTLED)
            if read[line].confidence >= LEGIBLE:
                wins[way] += 1
        return [(line, read[line]) for line in lines]


def _ways(models: Sequence[Model], by_pitch: bool) -> list[Way]:
    """A model of Devanagari's units is followed by those of the marks above and below."""
    ways: list[Way] = []
    left = list(models)
    while left:
        model = left.pop(0)
        if model.recipe.framing == "moments":
            ways.append(Separate(model, by_pitch))
        elif model.recipe.framing == "span":
            count = 2 if BAR in model.labels else 0
            ways.append(Print(model, left[:count]))
            del left[:count]
        else:
            raise ModelError("this model is for meters or plates, not for the text profile")
    return ways


def _best(
    page: Grey, line: TextLine, ways: Sequence[Way], usual: float, is_settled: bool
) -> tuple[Way, Written]:
    """Every way at the likeliest size comes before any at another size."""
    attempts = [(at, way, size) for way in ways for at, size in enumerate(way.sizes(line, usual))]
    has_print = any(isinstance(way, Print) for way in ways)
    best, merit = (ways[0], Written(None, [], 0.0)), 0.0
    for _, way, size in sorted(attempts, key=lambda attempt: attempt[0]):
        trust = _trust_in_separate(line) if has_print and isinstance(way, Separate) else 1
        if trust <= merit or (is_settled and merit >= FAIR and way is not best[0]):
            continue
        written = way.read(page, line, size)
        if trust * written.confidence > merit:
            best, merit = (way, written), trust * written.confidence
        if merit >= (CONVINCING if isinstance(way, Print) else CONVINCING_HAND):
            break
    return best


def _trust_in_separate(line: TextLine) -> float:
    """A printed word can be cut into handwritten letters, all of them sure and most wrong."""
    if line.widest <= SQUARE:
        return 1.0
    return 0.8 if line.aspect <= SQUARE and line.length < LONGEST_STRING * line.height else 0.0
