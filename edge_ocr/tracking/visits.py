"""One event for each visit of a vehicle."""

from collections.abc import Callable
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment
from edge_ocr.tracking.ballot import elected
from edge_ocr.tracking.tracker import Sighting, State

MAX_VOTES = 12
MAX_VISITS = 20
MISREAD_CHARACTERS = 2
"""Marks that differ by no more than this, in one visit, are one plate."""

RESTART_TIME = 600.0
"""Seconds after an event within which the same plate, after a restart, is the same visit."""


@dataclass
class _Visit:
    text: str
    last_seen: Moment
    published: Moment | None = None
    votes: list[Reading] = field(default_factory=list)
    doubt: Sighting | None = None
    is_restored: bool = False


class Visits:
    """A visit ends when its plate has been out of sight for `gap` seconds."""

    def __init__(
        self, confirm: int, gap: float, accepts: Callable[[Reading], bool], state: State
    ) -> None:
        self._confirm, self._gap, self._accepts = confirm, gap, accepts
        self._visits = [
            _Visit(text, Moment(*moment), Moment(*moment), is_restored=True)
            for text, moment in state.get("visits", [])
        ]
        self._previous: _Visit | None = None

    @property
    def state(self) -> State:
        return {"visits": [[v.text, list(v.published)] for v in self._visits if v.published]}

    def see(self, reading: Reading, moment: Moment) -> list[Sighting]:
        if reading.status is Status.ERROR:
            return [Sighting(reading, moment)]
        self._visits = [
            visit for visit in self._visits if not self._is_over(visit, reading, moment)
        ]
        visit = next((v for v in self._visits if _alike(v.text, reading.text)), None)
        if visit is None and reading.text:
            visit = _Visit(reading.text, moment)
            self._visits = [*self._visits, visit][-MAX_VISITS:]
        self._previous = visit
        if visit is None:
            return []
        visit.last_seen, visit.is_restored = moment, False
        if visit.published:
            return []
        # A frame that the format objects to has no vote.
        if reading.accepted or "alternatives" in reading.details:
            visit.votes = [*visit.votes, reading][-MAX_VOTES:]
            if (winner := elected(visit.votes, self._confirm)) and (
                (winner.text == reading.text and reading.accepted) or self._accepts(winner)
            ):
                visit.text, visit.published, visit.votes = winner.text, moment, []
                return [Sighting(winner, moment)]
        if reading.accepted or visit.doubt:
            return []
        visit.doubt = Sighting(reading, moment)
        return [visit.doubt]

    def _is_over(self, visit: _Visit, reading: Reading, moment: Moment) -> bool:
        unseen = moment.since(visit.last_seen)
        if _alike(visit.text, reading.text):
            if visit.is_restored:
                return unseen > RESTART_TIME
            if visit is self._previous:  # however slow the frames, it has not been seen to leave
                return False
        return unseen > self._gap


def _alike(one: str, other: str) -> bool:
    common = sum(block.size for block in SequenceMatcher(None, one, other).get_matching_blocks())
    return bool(other) and max(len(one), len(other)) - common <= MISREAD_CHARACTERS
