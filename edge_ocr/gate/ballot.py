"""Vote on each character of a plate, across frames."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from edge_ocr.reading import Reading, Status

MIN_GLYPH_CONFIDENCE = 0.9
"""A frame must be this sure of each character, since doubt does not add up to certainty. Where
frames disagree, as many must be as confirm a reading."""
MAJORITY = 0.7


def elected(votes: Sequence[Reading], confirm: int) -> Reading | None:
    """The latest of `votes` with each character replaced by its winner, if all are certain."""
    length, count = Counter(len(vote.text) for vote in votes).most_common(1)[0]
    if count < MAJORITY * len(votes) or not (count > 1 or votes[-1].accepted):
        return None
    votes = [vote for vote in votes if len(vote.text) == length]
    text, glyphs = "", []
    for at in range(length):
        weights = {vote.text[at]: 0.0 for vote in votes}
        for vote in votes:
            weights[vote.text[at]] += vote.glyphs[at].confidence ** 4
        winner = max(weights, key=weights.__getitem__)
        backers = [vote.glyphs[at] for vote in votes if vote.text[at] == winner]
        best = max(backers, key=lambda glyph: glyph.confidence)
        contested = weights[winner] < MAJORITY * sum(weights.values())
        sure = sum(glyph.confidence >= MIN_GLYPH_CONFIDENCE for glyph in backers)
        if len(backers) < confirm or sure < (confirm if len(weights) > 1 else 1) or contested:
            return None
        text += winner
        glyphs.append(replace(best, box=votes[-1].glyphs[at].box))
    native = next((v.native for v in votes if v.text == text), "".join(g.char for g in glyphs))
    return replace(
        votes[-1],
        status=Status.ACCEPTED,
        reason=None,
        text=text,
        native=native,
        glyphs=tuple(glyphs),
        confidence=math.prod(glyph.confidence for glyph in glyphs),
        details={"raw": votes[-1].details.get("raw"), "frames": len(votes)},
    )
