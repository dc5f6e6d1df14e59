"""Say in words why a number is not certain."""

from collections.abc import Sequence

from edge_ocr.matching.signs import BLOT, ROW_HEIGHT, TURNED
from edge_ocr.readers.cutting import Cut
from edge_ocr.readers.numbers.guesses import NO_NUMERAL, Guess, shares
from edge_ocr.readers.verdict import first_difference
from edge_ocr.reading import Box

ROOM = 0.6
"""Heights. Less than this before the picture's edge may hide the start of another numeral."""
FILLING = 0.45
"""A number that is this share of a picture's height, or more, was cropped on purpose."""


def doubt_about(found: Sequence[Guess]) -> str:
    """The greatest doubt about the first of `found`."""
    best = found[0]
    rival = next((guess for guess in found if guess.text != best.text), None)
    if rival is None or best.soundness < shares(found)[best.text]:
        marks = [numeral.mark for numeral in best.numerals]
        odd = max(marks, key=lambda mark: mark.chance_of(*NO_NUMERAL))
        if odd.sign == TURNED:
            return "it may be upside down"
        what = "is blotted or crossed out" if odd.sign == BLOT else "may not be a numeral"
        return f"mark {marks.index(odd) + 1} {what}"
    if rival.script != best.script:
        return (
            f"it reads {best.text} in {best.script.title()} and {rival.text} in "
            f"{rival.script.title()}; give the script"
        )
    mine, theirs = ("".join(numeral.label for numeral in g.numerals) for g in (best, rival))
    if len(mine) != len(theirs) or mine == theirs:
        return f"it may be {best.text} or {rival.text}"
    place = first_difference(mine, theirs)
    return f"numeral {place + 1} may be {mine[place]} or {theirs[place]}"


def runs_off(guess: Guess, cut: Cut) -> str | None:
    """A number that nears one edge of the picture may go on past it."""
    marks = [numeral.mark for numeral in guess.numerals]
    rooms = (marks[0].left - cut.ends[0]) / ROW_HEIGHT, (cut.ends[1] - marks[-1].right) / ROW_HEIGHT
    whole, (height, width) = Box.around(map(cut.box_of, marks)), cut.picture.shape
    if cut.row.height > FILLING * min(height, width):
        is_cut = min(rooms) <= 0.02 and max(rooms) > 1
    else:
        is_cut = min(rooms) < ROOM and max(rooms) > 2 * min(rooms) + 0.1
        is_cut |= min(whole.x, whole.y, width - whole.right, height - whole.bottom) <= 0
    return "the number runs off the edge of the picture" if is_cut else None
