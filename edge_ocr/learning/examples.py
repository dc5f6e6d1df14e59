"""What is kept of a photo to learn from: an excerpt about each row, and a small view of it all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge_ocr.arrays import Chroma, Grey, median
from edge_ocr.learning.align import AlignedRow, Alignment
from edge_ocr.learning.characters import Character
from edge_ocr.learning.profiles import TRAITS, finder_view
from edge_ocr.matching.signs import BLOT, LETTER, ROW_HEIGHT, STRIP_HEIGHT
from edge_ocr.readers.cutting import Cut
from edge_ocr.readers.meter.colours import chroma_in, in_its_own_light
from edge_ocr.readers.options import Script
from edge_ocr.reading import Box, Reading
from edge_ocr.vision.row import Row

ZOOM = 2
"""An excerpt's pixels to one of a strip."""
HEIGHT = 52
"""The height of an excerpt in a strip's pixels. It leaves room to cut the strip a little wrong."""
MARGIN = 3.2
"""How far an excerpt runs past each end of its row, in heights."""
MOST_OTHER_ROWS = 3
LONGEST_OTHER_ROW = 8
"""In heights."""


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A level part of a photo, with a row along its middle."""

    picture: Grey
    characters: tuple[Character, ...] = ()
    stretch: float = 1.0
    """How much the row is best stretched."""
    is_complete: bool = True
    """Whether all but its characters is known to be background."""


@dataclass(frozen=True, eq=False)
class Scene:
    """A photo as the finder sees it."""

    picture: Grey
    rows: tuple[Row, ...]
    is_wanted: bool = True
    """Whether these rows show the text. If not, they were read and should not have been."""


@dataclass(frozen=True, eq=False)
class Example:
    labelled: tuple[Excerpt, ...]
    """The rows that teach the line matcher."""
    others: tuple[Excerpt, ...]
    """The photo's other rows, which the line matcher must go on reading as it did."""
    scene: Scene | None
    script: Script = "latin"
    glyphs: tuple[tuple[Grey, str], ...] = ()
    """Pictures and labels for the glyph matcher, where it reads what the line matcher cannot."""


def example_of(picture: Grey, chroma: Chroma | None, alignment: Alignment, profile: str) -> Example:
    """What a photo teaches, once its text has been found."""
    labelled = [one for row in alignment.rows for one in _excerpts(picture, chroma, row)]
    others = []
    for row in alignment.other_rows[:MOST_OTHER_ROWS]:
        shortened = replace(row, length=min(row.length, LONGEST_OTHER_ROW * row.height))
        light = row.light and profile != "meter"
        others.append(Excerpt(excerpt_picture(picture, replace(shortened, light=light))))
    rows = [aligned.row for aligned in alignment.rows]
    if profile == "meter":  # its strips are never inverted, but the finder still tells the shade
        rows = [replace(row, light=_is_light(labelled[0])) for row in rows]
    scene = _scene(picture, rows, profile, is_wanted=True)
    return Example(tuple(labelled), tuple(others), scene, alignment.script)


def counterexample_of(picture: Grey, reading: Reading, profile: str) -> Example | None:
    """What a photo with nothing to read teaches: that what was read in it is no character.

    It is None if nothing was read.
    """
    if not reading.glyphs:
        return None
    boxes = _first_row([glyph.box for glyph in reading.glyphs])
    middles = np.array([(box.x + box.width / 2, box.y + box.height / 2) for box in boxes])
    across, down = middles[-1] - middles[0]
    x, y = ((middles[0] + middles[-1]) / 2).tolist()
    height = median([box.height if abs(across) >= abs(down) else box.width for box in boxes])
    length = math.hypot(across, down) + height
    row = Row(x, y, length, height, math.atan2(down, across), TRAITS[profile].kind)
    scale = ROW_HEIGHT / height
    characters = []
    for middle in middles.tolist():
        along, below = row.offset_of(*middle)
        size = 0.6 * ROW_HEIGHT, ROW_HEIGHT
        characters.append(Character((LETTER, BLOT), scale * along, scale * below, *size))
    excerpt = Excerpt(excerpt_picture(picture, row), tuple(characters), is_complete=False)
    if profile != "meter" and _is_light(excerpt):
        excerpt = replace(excerpt, picture=~excerpt.picture)
    return Example((excerpt,), (), _scene(picture, [row], profile, is_wanted=False))


def _excerpts(picture: Grey, chroma: Chroma | None, aligned: AlignedRow) -> list[Excerpt]:
    """A meter is read in grey, and then again in its own light, so it is learned both ways."""
    grey = excerpt_picture(picture, aligned.row)
    pictures = [grey]
    if chroma is not None:
        cut = Cut.of(picture, aligned.row, 0)
        across = grey.shape[1] / ZOOM / 2
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (across, HEIGHT / 2)
        quad = np.array([cut.point(x - cut.start, y + STRIP_HEIGHT / 2) for x, y in corners])
        pictures.append(in_its_own_light(grey, chroma_in(chroma, picture, quad, grey.shape)))
    return [Excerpt(one, aligned.characters, aligned.stretch) for one in pictures]


def excerpt_picture(picture: Grey, row: Row) -> Grey:
    """The picture of an excerpt. Past the photo's edge lies plain paper, as it does in a strip."""
    cut = Cut.of(picture, row, 0)
    width = round(ROW_HEIGHT * (row.length / row.height + 2 * MARGIN))
    grey, inside = cut.part(
        -cut.start - width / 2, (STRIP_HEIGHT - HEIGHT) / 2, width, HEIGHT, ZOOM
    )
    if inside.any():
        grey[~inside] = np.quantile(grey[inside], 0.6)
    return grey


def _scene(picture: Grey, rows: Sequence[Row], profile: str, is_wanted: bool) -> Scene:
    view, factor = finder_view(picture, profile)
    return Scene(view, tuple(row.scaled(1 / factor) for row in rows), is_wanted)


def _is_light(excerpt: Excerpt) -> bool:
    """Whether its characters are lighter than their ground, which covers more than they do."""
    down = ZOOM * (HEIGHT - ROW_HEIGHT) // 2
    across = round(ZOOM * ROW_HEIGHT * MARGIN)
    row = excerpt.picture[down:-down, across - 1 : 1 - across]
    return bool(row.mean() > np.median(row))


def _first_row(boxes: Sequence[Box]) -> list[Box]:
    """The boxes up to the first that steps back, as a plate's second row does."""
    row = [boxes[0]]
    for box in boxes[1:]:
        if len(row) > 1 and (box.x - row[-1].x) * (row[-1].x - row[0].x) < 0:
            break
        row.append(box)
    return row
