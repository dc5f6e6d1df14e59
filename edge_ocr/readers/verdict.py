"""Say in words why a reading is not certain."""

from collections.abc import Sequence

from edge_ocr.readers.numerals import Guess, shares
from edge_ocr.reading import Box


def doubt_about(found: Sequence[Guess]) -> str:
    """The greatest doubt about the first of `found`."""
    best = found[0]
    rival = next((guess for guess in found if guess.text != best.text), None)
    if rival is None or best.soundness < shares(found)[best.text]:
        weakest = min(best.glyphs, key=lambda glyph: glyph.confidence)
        if weakest.confidence > 2 * best.soundness:
            return "there are marks among the numerals that are not numerals"
        return f"mark {best.glyphs.index(weakest) + 1} may not be a numeral"
    if rival.script != best.script:
        return (
            f"it reads {best.text} in {best.script.title()} and {rival.text} in "
            f"{rival.script.title()}; give the script"
        )
    if len(rival.text) != len(best.text):
        return f"it may be {best.text} or {rival.text}"
    place = first_difference(best.text, rival.text)
    return f"numeral {place + 1} may be {best.text[place]} or {rival.text[place]}"


def first_difference(one: str, other: str) -> int:
    return next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), 0)


def cut_off(boxes: list[Box], shape: tuple[int, ...], what: str = "number") -> str | None:
    """A number that runs off one side is incomplete. One that touches all four was cropped."""
    whole = Box.around(boxes)
    height, width = shape
    touching = [whole.x <= 0, whole.y <= 0, whole.right >= width, whole.bottom >= height]
    cropped = whole.width > 0.93 * width and whole.height > 0.8 * height
    if cropped or not any(touching) or (len(boxes) == 1 and whole.height > 0.6 * height):
        return None
    return f"the {what} runs off the edge of the picture"
