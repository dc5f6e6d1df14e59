"""Which event is offered to a webhook next, and when one is given up. It does no I/O.

A status such as 400 may mean that this event is unwanted, or that the webhook is set up wrongly
and every event will get it. So an event is given up only when the receiver has shown that it takes
others. Until then it is passed over, and the next is offered to find that out.
"""

import math
from enum import Enum, auto

ABOUT_THE_EVENT = (400, 409, 413, 415, 422)
"""Statuses that find fault with the request's body."""

NEVER_ABOUT_THE_EVENT = (401, 407, 408, 425, 429, 502, 503, 504)
"""Statuses for which, as for a redirect or no answer, the same event is tried without end."""

CLIENT_ERROR_TIME = 10.0
SERVER_ERROR_TIME = 600.0
"""Seconds for which one event must get any other 4xx, or 5xx, before the fault may be its own."""

MOST_PASSED_OVER = 20
"""After so many in a row only the newest event is tried, so that a backlog is no flood."""


class Step(Enum):
    DELIVERED = auto()
    GIVE_UP = auto()
    """The event is refused for good."""
    PASS_OVER = auto()
    """The event is kept, and the next is offered at once."""
    BACK_OFF = auto()
    """The event is kept, and after a pause the oldest is offered again."""


class Turns:
    def __init__(self) -> None:
        self.after = 0
        """The next event to offer is the first with a greater `seq`."""
        self._passed_over = 0
        self._highest_accepted = 0
        self._was_last_accepted = False
        self._refused_since: dict[int, float] = {}
        """For the oldest event, by its `seq`: since when it has had nothing but objections."""

    def begin_again(self) -> None:
        self.after = 0
        self._passed_over = 0

    def step(self, seq: int, status: int | None, now: float, newest: int) -> Step:
        """What follows from the answer to event `seq`. `newest` is the last one that waits."""
        step = self._judged(seq, status, now)
        self._was_last_accepted = step is Step.DELIVERED
        if step is Step.DELIVERED:
            self._highest_accepted = max(self._highest_accepted, seq)
        if step is Step.PASS_OVER:
            self._passed_over += 1
            self.after = seq if self._passed_over < MOST_PASSED_OVER else max(seq, newest - 1)
        else:
            self.begin_again()
        return step

    def _judged(self, seq: int, status: int | None, now: float) -> Step:
        if status is not None and 200 <= status < 300:
            return Step.DELIVERED
        patience = _patience(status)
        if patience == math.inf:
            self._refused_since = {}
            return Step.BACK_OFF
        if self.after:
            return Step.PASS_OVER
        self._refused_since = {seq: self._refused_since.get(seq, now)}
        if now - self._refused_since[seq] < patience:
            return Step.BACK_OFF
        takes_others = self._was_last_accepted or seq < self._highest_accepted
        return Step.GIVE_UP if takes_others else Step.PASS_OVER


def _patience(status: int | None) -> float:
    """Seconds for which the oldest event may get this status before it is doubted."""
    if status is None or status < 400 or status in NEVER_ABOUT_THE_EVENT:
        return math.inf
    if status in ABOUT_THE_EVENT:
        return 0.0
    return CLIENT_ERROR_TIME if status < 500 else SERVER_ERROR_TIME
