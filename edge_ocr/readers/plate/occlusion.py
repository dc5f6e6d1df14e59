"""Mud, a post or the picture's edge can leave a shorter mark, which may be somebody else's."""

import math

import cv2
import numpy as np

from edge_ocr.matching.signs import BLOT, GAP, ROW_HEIGHT, STEP, STRIP_HEIGHT
from edge_ocr.readers.plate.lines import Line, chance_of
from edge_ocr.readers.plate.mark import Registration

ROOM = 0.6
"""Pitches of the plate that must be seen past an end where the mark could go on."""
AT_AN_END = 0.3
"""The weight of a blot past either end. The line matcher often sees one in a plate's own edge."""
NEGLIGIBLE = 0.001


def odds_hidden(one: Registration) -> float:
    """That a blot hides a character, in a place where the format allows one more."""
    firsts, count, odds = {character.marks[0] for character in one.characters}, 0, 0.0
    for mark in (mark for line in one.lines for mark in line.marks):
        count += mark in firsts
        if mark not in one.signs and (blot := chance_of(mark, BLOT)) > NEGLIGIBLE:
            prior = _odds_of_more(one, count) * (1 if 0 < count < len(one.text) else AT_AN_END)
            odds += prior * blot / (chance_of(mark, GAP) + NEGLIGIBLE)
    return odds


def chance_cut_off(one: Registration) -> float:
    """That the mark goes on past the picture's edge, by its format and by how near that is."""
    chances = []
    for at, character in enumerate(one.characters):
        (start, end), marks = character.line.cut.ends, character.marks
        for place, room in ((at, marks[0].left - start), (at + 1, end - marks[-1].right)):
            if (lack := 1 - room / character.line.pitch / ROOM) > 0:
                odds = _odds_of_more(one, place)
                chances.append(math.sqrt(lack) * odds / (1 + odds))
    return max(chances, default=0)


def straddles_the_edge(one: Registration) -> bool:
    """Whether one of its characters lies partly outside the picture."""
    return any(
        character.marks[0].left < start - 1 or character.marks[-1].right > end + 1
        for character in one.characters
        for start, end in [character.line.cut.ends]
    )


def is_behind_a_post(one: Registration) -> bool:
    """Whether an edge runs past the plate, as a post's does, where the mark could go on."""
    first, last = one.characters[0], one.characters[-1]
    ends = (0, first.line, first.marks[0].left), (len(one.text), last.line, last.marks[-1].right)
    return any(
        10 * _odds_of_more(one, place) > 1 and _has_a_long_edge(one, line, x, bool(place))
        for place, line, x in ends
    )


def _has_a_long_edge(one: Registration, line: Line, x: float, is_after: bool) -> bool:
    """Along most of a row's height, just above and just below the plate."""
    width, middle = round(ROOM * line.pitch) + STEP, STRIP_HEIGHT // 2
    tops = (middle - 2 * ROW_HEIGHT, one.lines[0]), (middle + ROW_HEIGHT, one.lines[-1])
    outside = [top for top, outermost in tops if outermost is line] or [top for top, _ in tops]
    left = x if is_after else x - width
    parts = np.vstack([line.cut.part(left, top, width, ROW_HEIGHT, 1)[0] for top in outside])
    steps = cv2.absdiff(parts[:, STEP:], parts[:, :-STEP]).max(axis=1)
    return bool((steps > line.strip.std() / 3).mean() > 0.55)


def _odds_of_more(one: Registration, place: int) -> float:
    return math.exp(-one.formats.cost_of_more(one.text, place))
