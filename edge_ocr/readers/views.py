"""A refused picture is read again: turned, and searched at other sizes.

Each view is one more chance to be right, and one more to be wrong. So no single view decides. A
judge weighs how far they agree.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.readers import trace
from edge_ocr.readers.judge import Evidence, Judge, Measurement, log_odds
from edge_ocr.readers.protocol import ProfileReader
from edge_ocr.reading import Reading, Status

UPSIDE_DOWN = 2
FAIR = 0.5
"""Once a view is this sure, the picture is not taken to lie on its side."""
CONVINCING = 0.99
"""Once the views together are this sure, no more of them are read."""
SUREST = 0.002
"""No one view is taken to have less chance than this of being wrong."""
FEWEST_TURNED = 3
"""Fewer characters than this may be anything else turned over, as a 6 is a 9."""

MEASUREMENTS = {
    "best": Measurement(1),
    "mean": Measurement(1),
    "second_best": Measurement(1),
    "support": Measurement(1),
    "dissent": Measurement(-1),
    "best_dissent": Measurement(-1),
    "ruled_out": Measurement(-1),
    "silent": Measurement(-1),
    "turned": Measurement(0),
    "tried": Measurement(0),
}
"""docs/reading.md says what each measures."""


class View(NamedTuple):
    """One way of looking at a picture."""

    turns: int = 0
    """Quarter turns, counter-clockwise."""
    zoom: float = 1
    """How much larger than usual the finder sees it."""

    @property
    def title(self) -> str:
        turned = ("as it is", "turned to the left", "upside down", "turned to the right")
        size = "" if self.zoom == 1 else f", searched at {self.zoom:g} times the size"
        return turned[self.turns] + size


class Look(NamedTuple):
    """What was read in one view. Its boxes are in the picture as it was given."""

    view: View
    reading: Reading


class Consensus(NamedTuple):
    """A text that some views read, and what all of them say about it."""

    best: Look
    evidence: Evidence

    @property
    def text(self) -> str:
        return self.best.reading.text


def look_at(profile: ProfileReader, picture: Grey, chroma: Chroma | None, view: View) -> Look:
    if view.turns:
        picture = np.ascontiguousarray(np.rot90(picture, view.turns))
        chroma = None if chroma is None else np.ascontiguousarray(np.rot90(chroma, view.turns))
    reading = profile.read(picture, chroma, view.zoom)
    trace.note(trace.Viewed(view.title, reading))
    return Look(view, reading.turned_back(view.turns, picture.shape))


def more_looks(
    profile: ProfileReader, picture: Grey, chroma: Chroma | None, first: Look
) -> Iterator[list[Look]]:
    """Read one view after another, and after each give all the looks so far."""
    looks = [first]
    for turns in profile.turns:
        if turns == UPSIDE_DOWN or max(map(_weight, looks)) < FAIR:
            looks = [*looks, look_at(profile, picture, chroma, View(turns))]
            yield looks
    likeliest_turns = max(looks, key=_weight).view.turns
    for zoom in profile.zooms:
        looks = [*looks, look_at(profile, picture, chroma, View(likeliest_turns, zoom))]
        yield looks


def read_thoroughly(
    profile: ProfileReader,
    picture: Grey,
    chroma: Chroma | None,
    first: Look,
    judge: Judge,
    least: float,
) -> Reading:
    """The reading of a picture that `first` refused. `least` is the confidence that is accepted."""
    looks = [first]
    candidates: list[Consensus] = []
    for looks in more_looks(profile, picture, chroma, first):
        candidates = consensuses(profile, looks)
        if candidates and judge.verdict(candidates).confidence > max(CONVINCING, least):
            break
    if not candidates:
        return _best_refusal(looks)
    verdict = judge.verdict(candidates)
    chosen = candidates[verdict.index]
    trace.note(trace.Weighed(chosen.text, verdict.costs))
    is_no_better = chosen.text == first.reading.text or _weight(first) > FAIR
    if verdict.confidence < least and is_no_better:
        return first.reading
    return _with_confidence(chosen.best.reading, verdict.confidence, least)


def consensuses(profile: ProfileReader, looks: Sequence[Look]) -> list[Consensus]:
    """One for each text that could be accepted, from the view that is surest of it."""
    found: list[Consensus] = []
    for look in sorted(looks, key=_weight, reverse=True):
        is_new = not any(profile.agree(look.reading, one.best.reading) for one in found)
        if is_new and _may_be_accepted(profile, look, looks):
            found.append(Consensus(look, _evidence_of(profile, look, looks)))
    return found


def _may_be_accepted(profile: ProfileReader, look: Look, looks: Sequence[Look]) -> bool:
    if look.reading.is_ruled_out or not _weight(look):
        return False
    earlier = takewhile(lambda one: one is not look, looks)
    return not any(
        profile.overrules(one.reading, look.reading)
        for one in earlier
        if one.view.turns == look.view.turns or one.reading.text == look.reading.text
    )


def _evidence_of(profile: ProfileReader, best: Look, looks: Sequence[Look]) -> Evidence:
    others = [look for look in looks if look is not best]
    agreeing = [look for look in others if profile.agree(look.reading, best.reading)]
    differing = [look for look in others if not profile.agree(look.reading, best.reading)]
    alike = [best, *(look for look in agreeing if look.view.turns == best.view.turns)]
    support = [_weight(look) for look in agreeing if not look.reading.is_ruled_out]
    dissent = [_weight(look) for look in differing]
    return {
        "best": log_odds(_weight(best), SUREST),
        "mean": sum(log_odds(_weight(look), SUREST) for look in alike) / len(alike),
        "second_best": max(support, default=0),
        "support": math.log1p(sum(support)),
        "dissent": math.log1p(sum(dissent)),
        "best_dissent": -math.log(1.01 - max(dissent, default=0)),
        "ruled_out": sum(look.reading.is_ruled_out for look in agreeing),
        "silent": sum(look.view.turns == best.view.turns for look in differing),
        "turned": best.view.turns != 0,
        "tried": math.log(len(looks)),
    }


def _weight(look: Look) -> float:
    """How much a view's word counts."""
    is_too_short = look.view.turns and len(look.reading.glyphs) < FEWEST_TURNED
    return 0.0 if is_too_short or not look.reading.text else look.reading.confidence


def _best_refusal(looks: Sequence[Look]) -> Reading:
    """The first view's, unless another view was refused with a far better guess."""
    refused = [look for look in looks if not look.reading.accepted]
    surest = max(refused, key=_weight)
    return (surest if _weight(surest) > _weight(looks[0]) + FAIR else looks[0]).reading


def _with_confidence(reading: Reading, confidence: float, least: float) -> Reading:
    if confidence >= least:
        reading = reading.as_accepted()
    elif reading.status is Status.ACCEPTED:
        reading = reading.doubted("other views of it do not bear this out", "views_differ")
    # A tracker lets glyphs vote, and they must not outweigh the judge's doubt.
    weakest = min(reading.glyphs, key=lambda glyph: glyph.confidence)
    capped = replace(weakest, confidence=min(weakest.confidence, confidence))
    glyphs = tuple(capped if glyph is weakest else glyph for glyph in reading.glyphs)
    reading = replace(reading, confidence=confidence, glyphs=glyphs)
    if not reading.in_view:
        return reading
    nearest, *others = reading.in_view
    nearest = nearest._replace(reading=replace(reading, in_view=()))
    return replace(reading, in_view=(nearest, *others))
