"""Where a label and the line matcher disagree, decide which of them to believe.

A slip of the typist's is rare and random. A shape that the matcher misreads is misread each time.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from edge_ocr.learning.characters import Character
from edge_ocr.learning.examples import Example, Excerpt
from edge_ocr.learning.transcripts import ANY_WHEEL

CONTRADICTED = 0.02
"""The matcher contradicts a typed character to which it gives less chance than this."""
USUAL = 0.25
"""A disagreement that is found in this share of the cases is too common to be a slip."""


class LabelTrust:
    """With `is_checked`, a person has checked each label, and all are believed."""

    def __init__(self, examples: Sequence[Example], profile: str, is_checked: bool) -> None:
        seen: Counter[str] = Counter()
        contradicted: Counter[str] = Counter()
        rows = 0
        rows_with_a_stray = 0
        for excerpt in (excerpt for example in examples for excerpt in example.labelled):
            rows += 1
            rows_with_a_stray += _has_one_stray(excerpt)
            for one in excerpt.characters:
                seen[name_of(one.signs[0])] += 1
                contradicted[name_of(one.signs[0])] += one.chance < CONTRADICTED
        self._believed = {
            name for name in seen if is_checked or contradicted[name] >= USUAL * seen[name]
        }
        is_stray_usual = is_checked or rows_with_a_stray >= USUAL * rows
        self._drops_strays = is_stray_usual and profile in ("digits", "plate")

    def applied_to(self, excerpt: Excerpt) -> Excerpt:
        """Without the labels that may be slips, and without a stray that is no character."""
        characters = excerpt.characters
        if self._drops_strays and _has_one_stray(excerpt):
            characters = tuple(one for one in characters if one.is_labelled)
        return replace(excerpt, characters=tuple(map(self._judged, characters)))

    def _judged(self, one: Character) -> Character:
        is_believed = one.chance >= CONTRADICTED or name_of(one.signs[0]) in self._believed
        return one if is_believed else replace(one, is_labelled=False)


def name_of(sign: str) -> str:
    """A wheel is named by its nearest numeral, whichever tenth it stands at."""
    return f"{float(sign):.0f}"[-1] if sign in ANY_WHEEL[:100] else sign


def _has_one_stray(excerpt: Excerpt) -> bool:
    """Whether one more character was seen than was typed, such as a bolt that looks like a 0."""
    untyped = [one for one in excerpt.characters if not one.is_labelled]
    return len(untyped) == 1 and len(untyped[0].signs) == 1
