"""A thorough look at a vehicle that stands unread, taken beside the loop so that nobody waits."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Box, Plate, Reading, Status
from edge_ocr.sources.clock import Moment

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

log = logging.getLogger(__name__)

UNREAD_TIME = 1.0
"""Seconds for which a vehicle must have stood unread, to be worth a thorough look."""
PAUSES = (5.0, 15.0, 60.0)
"""Seconds between the looks at one vehicle. The last holds from then on."""
SAME_PLATE = 20
"""Grey levels by which a plate's thumbnail may change while it is still the plate that was read."""


class _Found(NamedTuple):
    """A plate that only a thorough look could read, and how it looked then."""

    plate: Plate
    thumbnail: Grey

    def is_still_in(self, picture: Grey) -> bool:
        now = _thumbnail(picture, self.plate.box)
        return bool(cv2.absdiff(now, self.thumbnail).max() <= SAME_PLATE)


class ThoroughLooks:
    """What a look finds joins each later frame's quick reading, for as long as that frame shows
    the very same plate on the same spot. So the tracker always judges a fresh, whole frame."""

    def __init__(self) -> None:
        self._pending: Future[list[_Found]] | None = None
        self._found: list[_Found] = []
        self._subject: str | None = None
        self._looks = 0
        self._looked_at: Moment | None = None

    def consider(
        self, subject: str | None, reader: Reader, picture: Grey, quick: Reading, moment: Moment
    ) -> None:
        """Begin a look if one is due. `subject` names what stands unread, if anything does."""
        if subject is None or self._pending:
            return
        if subject == self._subject and self._looked_at:
            if moment.since(self._looked_at) < PAUSES[min(self._looks, len(PAUSES)) - 1]:
                return
        else:
            self._subject = subject
            self._looks = 0
            self._looked_at = None
        if quick.in_view and all(plate.reading.accepted for plate in quick.in_view):
            return
        self._looks += 1
        self._looked_at = moment
        read_already = [plate.box for plate in quick.in_view if plate.reading.accepted]
        self._pending = _worker().submit(_look, reader, picture, read_already)

    def forget_subject(self) -> None:
        """The lane is empty, so whatever stands there next is another vehicle."""
        self._subject = None

    def completed(self, quick: Reading, picture: Grey, wait: bool) -> Reading:
        """`quick`, with the plates that have been found. It waits for a look only if told to."""
        if self._pending and (wait or self._pending.done()):
            self._found += self._pending.result()
            self._pending = None
        self._found = [found for found in self._found if found.is_still_in(picture)]
        if not self._found or quick.status is Status.ERROR:
            return quick
        plates = list(quick.in_view)
        for plate, _ in self._found:
            if not any(one.reading.accepted and one.box.meets(plate.box) for one in plates):
                plates = [plate, *(one for one in plates if not one.box.meets(plate.box))]
        plates.sort(key=lambda plate: -plate.nearness)
        return replace(plates[0].reading, in_view=tuple(plates))


@cache
def _worker() -> "ThreadPoolExecutor":
    """One thread serves every lane, so that only one look needs memory at a time."""
    from concurrent.futures import ThreadPoolExecutor  # many a gate never needs it

    return ThreadPoolExecutor(1, "thorough")


def _look(reader: Reader, picture: Grey, read_already: Sequence[Box]) -> list[_Found]:
    """The reader looks harder only at a picture that it refuses, so read plates are wiped out."""
    if read_already:
        picture = picture.copy()
        for box in read_already:
            part = picture[box.within(picture.shape).slices]
            part[:] = np.median(part)
    try:
        plates = reader.read(picture, effort="thorough").in_view
    except Exception:  # the quick looks go on whatever happens here
        log.warning("a thorough look failed", exc_info=True)
        return []
    return [_Found(one, _thumbnail(picture, one.box)) for one in plates if one.reading.accepted]


def _thumbnail(picture: Grey, box: Box) -> Grey:
    """Coarse enough to hide noise, and fine enough to show another character."""
    part = picture[box.within(picture.shape).slices]
    return cv2.resize(part, (32, 6), interpolation=cv2.INTER_AREA).astype(np.uint8)
