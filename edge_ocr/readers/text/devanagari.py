"""What printed Devanagari is like, and how its parts become Unicode in logical order.

A line is read left to right as units: a consonant, conjunct or vowel; a half consonant; or the
upright bar of a vowel sign. Each unit may bear marks above the header line and below the base.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Ints
from edge_ocr.scripts import script_of
from edge_ocr.vision.columns import BASE, HEIGHT, TOP

ROWS = np.zeros(HEIGHT, np.float32)
"""The rows in which units are parted. The header line counts only enough to join a word."""
ROWS[TOP : TOP + 4], ROWS[TOP + 4 : BASE + 1] = 0.4, 1

# In pixels. What has no header line stands further from its neighbours, and some marks more so.
SPACE = 3.5
LOOSE = 3.5
_BEFORE = {"।": 9, "1": 1, "१": 1, **dict.fromkeys(",.?!:;)", 4)}
_AFTER = {"1": 2, "१": 1, "(": 4}

VIRAMA, NUKTA, REPH, RAKAR = "्", "़", "र्", "्र"
BAR, SHORT_I, LONG_I, VISARGA = "ा", "ि", "ी", "ः"
NASALS = "ंँ"
VOWELS = "अइउऊऋए"

# What a bar, or a vowel letter, becomes with a further sign.
COMPOSED = {
    **{BAR + "े": "ो", BAR + "ै": "ौ", BAR + "ॅ": "ॉ", "एे": "ऐ"},
    **{"अ" + BAR: "आ", "अो": "ओ", "अौ": "औ", "अॉ": "ऑ", REPH + "इ": "ई"},
}


class Unit(NamedTuple):
    label: str
    above: str = ""
    """In this order: a reph, a vowel's stroke, a nasal sign."""
    below: str = ""


def kind_of(label: str) -> str:
    if label in (BAR, LONG_I, SHORT_I, VISARGA):
        return label
    if label.endswith(VIRAMA):
        return "half"
    if label in VOWELS:
        return "अ" if label == "अ" else "vowel"
    return "consonant" if label[0].isalpha() else script_of(label) or "other"


class Words:
    """Each sign follows something that can bear it, and a number is in one script."""

    start = ""

    def after(self, state: str, label: str) -> str | None:
        kind = kind_of(label)
        if state in (SHORT_I, SHORT_I + "half"):
            return {"half": SHORT_I + "half", "consonant": "closed"}.get(kind)
        if state == "half":
            return kind if kind in ("half", "consonant") else None
        if kind in (BAR, LONG_I):
            return "closed" if state == "consonant" or (state, kind) == ("अ", BAR) else None
        if kind == VISARGA:
            return "closed" if state in ("consonant", "closed", "vowel", "अ") else None
        if label == "।":
            return "end"
        if kind == "other":
            return ""
        if state == "end" or (state and state != kind and {state, kind} & {"latin", "devanagari"}):
            return None
        return kind

    def is_complete(self, state: str) -> bool:
        return state not in ("half", SHORT_I, SHORT_I + "half")


def can_bear(label: str, mark: str, is_above: bool) -> bool:
    kind, stroke = kind_of(label), mark.removeprefix(REPH).rstrip(NASALS)
    if not is_above:
        return kind == "consonant" or (kind, mark) == ("half", NUKTA)
    if kind in ("vowel", "अ"):
        return mark.rstrip(NASALS) in ("", {"इ": REPH, "ए": "े"}.get(label))
    return kind in ("consonant", BAR) or (kind == LONG_I and not stroke)


def spaces(spans: Ints, labels: Sequence[str]) -> Ints:
    """For each unit but the first, whether a space comes before it."""
    loose = np.array([kind_of(label) in ("latin", "devanagari", "other") for label in labels])
    before = np.array([_BEFORE.get(label, 0) for label in labels[1:]])
    after = np.array([_AFTER.get(label, 0) for label in labels[:-1]])
    room = LOOSE * (loose[1:] & loose[:-1]) + before + after
    return spans[1:, 0] - spans[:-1, 1] > SPACE + room


def syllables(units: Sequence[Unit]) -> Iterator[tuple[str, range]]:
    """The text of each syllable of a word, and which of `units` it is made of."""
    start = 0
    for at, unit in enumerate(units):
        following = units[at + 1].label if at + 1 < len(units) else None
        is_open = kind_of(unit.label) in ("half", SHORT_I) or unit.below.endswith(VIRAMA)
        if following is None or not (is_open or following in (BAR, LONG_I, VISARGA)):
            yield _spelled(units[start : at + 1]), range(start, at + 1)
            start = at + 1


def _spelled(units: Sequence[Unit]) -> str:
    stem = vowel = stroke = nasal = reph = ""
    for label, above, below in units:
        if label in (BAR, LONG_I, SHORT_I):
            vowel = vowel or label
        elif label == VISARGA:
            nasal = label
        elif below == NUKTA and label.endswith(VIRAMA):
            stem += label[:-1] + NUKTA + VIRAMA
        else:
            stem += label + below
        reph = REPH if above.startswith(REPH) else reph
        stroke = above.removeprefix(REPH).rstrip(NASALS) or stroke
        nasal = above[-1] if above and above[-1] in NASALS else nasal
    if not stem and vowel == BAR:
        return "।"
    # A syllable has one vowel: a stroke seen beside another sign is a part of that sign.
    has_vowel = vowel in (SHORT_I, LONG_I) or stem.endswith(("ु", "ू", "ृ"))
    text = reph + stem + vowel + ("" if has_vowel else stroke) + nasal
    for parts, whole in COMPOSED.items():
        text = text.replace(parts, whole)
    return text
