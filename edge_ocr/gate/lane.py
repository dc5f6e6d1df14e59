"""What the empty lane looks like, and whether a place in the picture shows it now."""

import base64
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from edge_ocr.arrays import Grey
from edge_ocr.channels.tracker import State
from edge_ocr.gate.place import Place
from edge_ocr.reading import Box
from edge_ocr.sources.clock import Moment

CELLS = 3600
"""The zone is averaged into about this many square cells."""
TOLERANCE = 10
"""Grey levels by which a cell may differ from the empty lane. An edge may differ by more."""
DARK, BURNT = 20, 250
MAX_GAIN = 1.6
"""The light may change by this factor while the lane is still recognised."""
CHANGED = 0.12
"""The share of a place's cells that may differ while it still counts as empty."""
SHOWN = 0.3
"""The share of them that must be in sight, and learned, to tell anything."""
VEHICLE_SHARE = 0.04
"""The least share of the zone that a vehicle at the barrier covers."""
LEARNING_TIME = (2.0, 20.0)
"""A cell is learned once it has been still for as long as before, within these seconds."""
DESERTED_TIME = 300.0
"""Seconds after which an unfamiliar, clear picture with no trace of a vehicle is the empty lane."""

Cells = NDArray[Any]


class Look(Enum):
    EMPTY = auto()
    COVERED = auto()
    """Something is there, or the picture has become dark, burnt out or smeared there."""
    UNKNOWN = auto()
    """There is no empty lane to compare the picture with."""


class Reach(NamedTuple):
    """A rectangle round a plate's middle, in widths of the plate."""

    side: float
    up: float
    down: float


PLATE = Reach(0.5, 0.15, 0.15)
FRONT, BODY, SURROUNDINGS = Reach(1.4, 0.5, 0.5), Reach(1.9, 3.5, 0.9), Reach(3.0, 4.0, 1.6)
"""What any vehicle covers, what a car does, and what a lorry with its shadow may."""


class Lane:
    """`see` takes each frame. The questions that follow are about that frame."""

    _now: Cells
    _empty: Cells
    """The empty lane. A cell that has not been learned is 0."""
    _still: Cells
    _lasted: Cells
    """Seconds for which each cell has been still now, and had been when it was learned."""
    _occupied: Cells | None
    """The last frame that had a plate in it."""
    _moment: Moment | None

    def __init__(self, state: State | None = None) -> None:
        self.zone = Box(0, 0, 0, 0)
        self.is_deserted = False
        self.is_rescaled = False
        """Set when the next frame shows the same view at another size."""
        self._deserted_since: Moment | None = None
        self._reset(Box(*state["zone"]) if state else self.zone)
        cells = np.frombuffer(base64.b64decode(state["empty"] if state else ""), np.uint8)
        if cells.size == self._empty.size:
            self._empty[:], self._lasted[:] = cells.reshape(self._empty.shape), LEARNING_TIME[1]
        if state and state["deserted"]:
            self._deserted_since = Moment(*state["deserted"])

    @property
    def state(self) -> State:
        cells = self._empty.round().astype(np.uint8).tobytes()
        since = self._deserted_since and [*self._deserted_since]
        return {"zone": [*self.zone], "empty": base64.b64encode(cells).decode(), "deserted": since}

    @property
    def is_known(self) -> bool:
        """Whether any of it has been seen empty."""
        return bool(self._empty.any())

    @property
    def version(self) -> object:
        """It changes when the state is worth storing for the lane's sake alone."""
        return self.is_known, self._deserted_since

    def see(self, picture: Grey, zone: Box, moment: Moment) -> None:
        if zone != self.zone:
            learned = self._empty
            self._reset(zone)
            if self.is_rescaled:
                size = self._empty.shape[::-1]
                self._empty[:] = cv2.resize(learned, size, interpolation=cv2.INTER_NEAREST)
        self.is_rescaled = False
        since = self._deserted_since
        self.is_deserted = since is not None and moment.since(since) >= DESERTED_TIME
        if self.is_deserted:
            self._empty[:], self._deserted_since = 0, None
        step = max(1, int(self._cell / 6))
        part, size = picture[zone.slices][::step, ::step], self._now.shape[::-1]
        now = cv2.resize(part.astype(np.float32), size, interpolation=cv2.INTER_AREA)
        self._still += moment.since(self._moment or moment)
        self._still[np.abs(now - self._now) > TOLERANCE] = 0
        self._now, self._moment = now, moment

    def learn(self, parked: Sequence[Place]) -> None:
        """No vehicle is in the lane, but for those that are `parked`."""
        is_settled = (self._still >= self._lasted.clip(*LEARNING_TIME)) | (self._empty == 0)
        is_settled &= ~self._mask(parked, BODY)
        self._empty[is_settled] = np.maximum(self._now[is_settled], 1)
        self._lasted[is_settled] = self._still[is_settled]

    def unlearn(self, place: Place) -> None:
        """If the empty lane has this plate in it, it was learned while the plate went unread."""
        window = self._window(place, PLATE)
        if np.abs(self._now[window] - self._empty[window]).max() < TOLERANCE:
            self._empty[self._window(place, BODY)] = 0

    def watch(self, hidden: Sequence[Place], is_plate_in_view: bool) -> None:
        """Note for how long the picture has shown no trace of the `hidden` vehicles."""
        if is_plate_in_view:
            self._occupied = self._now
        if is_plate_in_view or not hidden or any(self._may_show(place) for place in hidden):
            self._deserted_since = None
        elif self._occupied is not None:
            self._deserted_since = self._deserted_since or self._moment

    def look(self, path: Sequence[Place], others: Sequence[Place], reach: Reach = BODY) -> Look:
        """At each place of `path`, leaving out what the `others` cover within their `reach`.

        It is UNKNOWN also if they cover so much that the lane does not show.
        """
        covered = self._mask(others, reach)
        expected = self._expected(self._mask([*path, *others], BODY))
        looks = {self._look(self._window(place, FRONT), covered, expected) for place in path}
        return next(look for look in (Look.COVERED, Look.UNKNOWN, Look.EMPTY) if look in looks)

    def is_blocked(self, place: Place, others: Sequence[Place]) -> bool:
        """Whether something as wide as a vehicle is nearer than `place`, and none of `others`."""
        place = place._replace(width=max(place.width, 7 * place.height))  # as a car's plate
        known = self._mask([place, *others], SURROUNDINGS)
        if (expected := self._expected(known)) is None:
            return False
        rows, columns = self._window(place, SURROUNDINGS._replace(down=FRONT.down))
        unexplained = _differs(self._now, expected) & ~known & (self._empty > 0)
        unexplained[: rows.stop], unexplained[:, columns] = False, False
        size = [max(2, round(widths * place.width / self._cell)) for widths in (0.6, 2.0)]
        solid = cv2.boxFilter(unexplained.astype(np.float32), -1, size[::-1], borderType=0)
        return bool(solid.max() > 0.8)

    def shows_something_standing(self, seconds: float) -> bool:
        """Whether something as large as a vehicle has stood in the lane for this long."""
        unexplained = (self._empty > 0) & (self._still >= seconds)
        expected = self._expected(np.zeros(self._now.shape, bool))
        unexplained &= _differs(self._now, self._empty if expected is None else expected)
        return bool(unexplained.mean() > VEHICLE_SHARE)

    def _reset(self, zone: Box) -> None:
        self.zone, self._cell = zone, max(1.0, (zone.width * zone.height / CELLS) ** 0.5)
        shape = max(1, round(zone.height / self._cell)), max(1, round(zone.width / self._cell))
        self._now, self._empty, self._still, self._lasted = np.zeros((4, *shape), np.float32)
        self._occupied = self._moment = None

    def _expected(self, vehicles: Cells) -> Cells | None:
        """The empty lane in this frame's light. None if the picture is not one of that lane."""
        if (free := ~vehicles & (self._empty > 0)).mean() < 0.1:
            return self._empty
        for gain in (1.0, float(np.median(self._now[free] / self._empty[free]))):
            expected = np.minimum(gain * self._empty, 255)
            is_alike = np.abs(self._now - expected)[free] < TOLERANCE / (1 + (gain == 1))
            if 1 / MAX_GAIN < gain < MAX_GAIN and is_alike.mean() > 0.35:
                return expected
        return None

    def _look(self, window: tuple[slice, slice], covered: Cells, expected: Cells | None) -> Look:
        shown = ~covered[window]
        if shown.mean() < SHOWN:
            return Look.UNKNOWN
        if not _is_clear(self._now[window][shown]):  # which at night may be the usual sight
            return Look.COVERED if _is_clear(self._empty[window]) else Look.UNKNOWN
        if self._is_smeared(window[0]):
            return Look.COVERED
        shown &= self._empty[window] > 0
        if shown.mean() < SHOWN:
            return Look.UNKNOWN
        if _likeness(now := self._now[window][shown], self._empty[window][shown]) > 0.9:
            return Look.EMPTY  # the same markings, whatever the light
        if expected is None:
            return Look.UNKNOWN
        lane, changed = expected[window][shown], _differs(self._now, expected)[window][shown]
        is_alike = changed.mean() <= CHANGED and (now - lane)[~changed].std() < 2.5 + lane.std() / 2
        return Look.EMPTY if is_alike else Look.COVERED

    def _is_smeared(self, rows: slice) -> bool:
        """A damaged stream repeats one row of the picture downwards."""
        middle = (rows.start + rows.stop) // 2

        def variation(cells: Cells) -> float:
            band = cells[middle : rows.stop + 1]
            return float(np.ptp(band, axis=0).mean())

        if not self._empty[rows].all():
            return variation(self._now) < 0.1 and np.ptp(self._now[middle]) > 3 * TOLERANCE
        return variation(self._now) < 0.25 * variation(self._empty)

    def _may_show(self, place: Place) -> bool:
        """Whether the vehicle may be there, for all that a picture without the empty lane tells."""
        window = self._window(place, FRONT)
        if self.look([place], []) is not Look.UNKNOWN or not _is_clear(self._now[window]):
            return True
        if self._occupied is None:
            return False
        now, then = (np.array_split(one[window], 3, axis=1) for one in (self._now, self._occupied))
        return any(_likeness(*pair) > 0.7 for pair in zip(now, then, strict=True))

    def _window(self, place: Place, reach: Reach) -> tuple[slice, slice]:
        """Its rows and columns, of which there is at least one each."""

        def span(middle: float, before: float, after: float, count: int) -> slice:
            start = min(max(round((middle - before * place.width) / self._cell), 0), count - 1)
            end = min(round((middle + after * place.width) / self._cell), count)
            return slice(start, max(end, start + 1))

        rows, columns = self._now.shape
        x, y = place.x - self.zone.x, place.y - self.zone.y
        return span(y, reach.up, reach.down, rows), span(x, reach.side, reach.side, columns)

    def _mask(self, places: Sequence[Place], reach: Reach) -> Cells:
        mask = np.zeros(self._now.shape, bool)
        for place in places:
            mask[self._window(place, reach)] = True
        return mask


def _is_clear(cells: Cells) -> bool:
    return bool(((cells > DARK) & (cells < BURNT)).mean() > 0.5)


def _differs(now: Cells, expected: Cells) -> Cells:
    """An edge is given more room, since a camera trembles."""
    edges = cv2.morphologyEx(expected, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    return np.abs(now - expected) > TOLERANCE + edges / 8


def _likeness(one: Cells, other: Cells) -> float:
    """Their correlation, or 0 if either is too plain to tell."""
    if one.size < 8 or min(one.std(), other.std()) < TOLERANCE / 2:
        return 0.0
    return float(np.corrcoef(one.ravel(), other.ravel())[0, 1])
