"""The characters of an aligned row: what each one is, and where it stands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.learning.ctc import mask_of
from edge_ocr.learning.profiles import TRAITS
from edge_ocr.learning.transcripts import ANY_WHEEL, Signs, Transcript
from edge_ocr.matching.line import Mark
from edge_ocr.matching.signs import BLOT, POINT, PUNCTUATION, ROW_HEIGHT, STEP, STRIP_HEIGHT
from edge_ocr.readers.cutting import Cut
from edge_ocr.vision.row import Row

SEEN = 0.3
"""The chance from which a step is taken to see a character, so that its box can be trusted."""
POINT_SIZE = 3.0
AT_REST = 5.0
"""How much likelier a wheel is to stand at a whole numeral than at any one tenth between."""


@dataclass(frozen=True)
class Character:
    """Its box is measured from the middle of its row, in pixels of a strip that is unstretched."""

    signs: Signs
    """The line matcher's signs that would name it rightly."""
    x: float
    y: float
    width: float
    height: float
    chance: float = 1.0
    """What the line matcher gave to those signs, when it was aligned."""
    is_labelled: bool = True
    """Whether the typed text says what it is. If not, `signs` is only the line matcher's guess."""

    @property
    def is_punctuation(self) -> bool:
        return self.signs[0] in PUNCTUATION


def characters_on(
    cut: Cut,
    chances: Floats,
    boxes: Floats,
    labels: Sequence[str],
    transcript: Transcript,
    steps: Mapping[int, Sequence[int]],
) -> tuple[Row, tuple[Character, ...]]:
    """The row through a transcript's characters, and all that stands in it.

    `chances` and `boxes` are the line matcher's for `cut`. `steps` are those of each character.
    """
    masks = {at: mask_of(transcript.characters[at], labels) for at in steps}
    presence = 1 - chances[:, -1]
    peaks = {}
    for at, own in steps.items():
        peaks[at] = own[int((chances[own] @ masks[at] + 0.1 * presence[own]).argmax())]
    marks = {step: _mark(step, chances, boxes, labels) for step in range(len(chances))}
    bodies = [
        marks[step] for at, step in peaks.items() if transcript.characters[at][0] not in PUNCTUATION
    ]
    row = cut.row_through(bodies)
    level = Cut.of(cut.picture, row, 0)

    def character(step: int, signs: Signs, chance: float, is_labelled: bool) -> Character:
        x, y, width, height = level.own(marks[step], cut).box
        box = x + level.start, y - STRIP_HEIGHT / 2, width, height
        return Character(signs, *box, chance, is_labelled)

    is_display = _is_display(chances[list(peaks.values())], labels)
    first_decimal = len(transcript.zeros) + len(transcript.typed)
    found = []
    for at, step in peaks.items():
        signs = _narrowed(transcript.characters[at], chances[step], labels, is_display)
        one = character(step, signs, float(chances[step] @ masks[at]), at < first_decimal)
        if presence[step] < SEEN and not one.is_punctuation:
            one = replace(one, y=0, width=0.6 * ROW_HEIGHT, height=ROW_HEIGHT)
        found.append(one)
    if is_display and transcript.point:
        before = list(peaks).index(first_decimal - transcript.point - 1)
        found.append(_point_between(*found[before : before + 2]))
    for step in (-presence).argsort().tolist():
        if presence[step] < SEEN:
            break
        sign = labels[int(chances[step, :-1].argmax())]
        stray = character(step, (sign,), float(presence[step]), is_labelled=False)
        if not any(_are_one(stray, other) for other in found):
            found.append(stray)
    return row, tuple(sorted(found, key=lambda one: one.x))


def tidied(characters: Sequence[Character], profile: str) -> tuple[Character, ...]:
    """Without the marks that the typed text shows to be background.

    Those are the ones between the typed characters, and the faint ones beside them. A display's
    point stays, typed or not, and so does all the writing about a PIN.
    """
    labelled = [one for one in characters if one.is_labelled]

    def stays(one: Character) -> bool:
        if one.is_labelled:
            return True
        if one.is_punctuation and profile in ("meter", "pin"):
            return one.chance > 0.5
        # Only zeros stand before a counter's typed numerals, and those have been labelled.
        is_between = (profile == "meter" or labelled[0].x < one.x) and one.x < labelled[-1].x
        is_clutter = one.is_punctuation or (one.signs == (BLOT,) and profile != "pin")
        return not (is_between or is_clutter) and one.chance > TRAITS[profile].bystander

    return tuple(filter(stays, characters))


def with_last_wheel_at(characters: Sequence[Character], digit: int) -> tuple[Character, ...]:
    """With a counter's last wheel turned just enough to be read as `digit`.

    A wheel in mid-turn counts as its lower numeral, and a person may have typed the higher one.
    """
    *others, last = characters
    if not last.is_labelled or last.signs[0] not in ANY_WHEEL[:100]:
        return tuple(characters)
    past = (ANY_WHEEL.index(last.signs[0]) - 10 * digit + 50) % 100 - 50
    return *others, replace(last, signs=_tenths_about(10 * digit + min(max(past, 0), 7)))


def _tenths_about(tenth: int) -> Signs:
    return tuple(ANY_WHEEL[(tenth + offset) % 100] for offset in (0, -1, 1))


def _mark(step: int, chances: Floats, boxes: Floats, labels: Sequence[str]) -> Mark:
    """What one step sees. A step that sees nothing has no box, so it is given a usual one."""
    x, y, width, height = boxes[step].tolist()
    if chances[step, -1] > 1 - SEEN:
        x, y, width, height = 0, 0, 0.6 * ROW_HEIGHT, ROW_HEIGHT
    x += STEP * step + 1
    y += STRIP_HEIGHT / 2
    across = max(width, 1) / 2
    down = max(height, 1) / 2
    return Mark(labels, chances[step], x - across, y - down, x + across, y + down)


def _is_display(chances: Floats, labels: Sequence[str]) -> bool:
    as_drum = mask_of(ANY_WHEEL[:100], labels)
    as_display = mask_of(ANY_WHEEL[100:], labels)
    return bool((chances @ as_display).sum() > (chances @ as_drum).sum())


def _narrowed(signs: Signs, chances: Floats, labels: Sequence[str], is_display: bool) -> Signs:
    """A typed numeral leaves a wheel's tenths open. They are taken from what the matcher sees."""
    if signs[0] not in ANY_WHEEL:
        return signs
    if is_display:
        return tuple(sign for sign in signs if sign in ANY_WHEEL[100:])
    tenths = [ANY_WHEEL.index(sign) for sign in signs if sign in ANY_WHEEL[:100]]
    weights = [
        (chances[labels.index(ANY_WHEEL[tenth])] + 1e-4) * (1 if tenth % 10 else AT_REST)
        for tenth in tenths
    ]
    return _tenths_about(tenths[int(np.argmax(weights))])


def _point_between(left: Character, right: Character) -> Character:
    """A display's point. Its numerals stand at the right of their places, so it is near `left`."""
    edge = left.x + left.width / 2
    x = edge + min(max(right.x - right.width / 2 - edge, 0) / 2, POINT_SIZE)
    return Character((POINT,), x, left.y + (left.height - POINT_SIZE) / 2, POINT_SIZE, POINT_SIZE)


def _are_one(stray: Character, other: Character) -> bool:
    if stray.is_punctuation != other.is_punctuation:
        return abs(stray.x - other.x) < STEP / 2
    return abs(stray.x - other.x) < max(1.5 * STEP, (stray.width + other.width) / 4)
