"""The part of the frame that a gate watches, which follows a change in the frame's size."""

from edge_ocr.channels.base import Problem
from edge_ocr.channels.tracker import State
from edge_ocr.reading import Box

LEAST_IN_FRAME = 0.5
"""The share of a zone that must lie in a frame, for it to have been drawn on one of that size."""
SAME_SHAPE = 1.03
"""Two frames whose ratios of width to height differ by less than this show the same view."""

Size = tuple[int, int]
"""A frame's width and height."""


class Zone:
    """A reader's `box` is taken to be drawn on the first frame that it is used with."""

    def __init__(self, box: Box | None, state: State | None) -> None:
        state = state or {}
        self._drawn = box
        self._size = _size_from(state.get("size"))
        is_same_box = box is not None and state.get("box") == list(box)
        self._drawn_on = _size_from(state.get("drawn_on")) if is_same_box else None

    @property
    def state(self) -> State:
        parts = {"box": self._drawn, "drawn_on": self._drawn_on, "size": self._size}
        return {key: part and list(part) for key, part in parts.items()}

    @property
    def box(self) -> Box | None:
        """In the pixels of the present frame. None stands for all of it."""
        if not (self._drawn and self._drawn_on and self._size):
            return self._drawn
        across, down = _ratios(self._size, self._drawn_on)
        x, y, width, height = self._drawn
        sides = x * across, y * down, max(width * across, 1), max(height * down, 1)
        return Box(*map(round, sides))

    def fit(self, shape: tuple[int, ...]) -> tuple[float, float] | None:
        """Take a frame's shape. If its size has changed, gives the factors across and down."""
        before = self._size
        self._size = shape[1], shape[0]
        if self._drawn_on is None and self._share_in_frame() >= LEAST_IN_FRAME:
            self._drawn_on = self._size
        return None if before in (None, self._size) else _ratios(self._size, before or self._size)

    def problem(self) -> Problem | None:
        if not (self._drawn and self._size):
            return None
        now = "{} x {}".format(*self._size)
        if self._drawn_on is None:
            reason = f"most of the box {list(self._drawn)} lies outside the {now} frame"
        else:
            across, down = _ratios(self._size, self._drawn_on)
            if 1 / SAME_SHAPE < across / down < SAME_SHAPE:
                return None
            reason = "the frame's size has changed from {} x {} to ".format(*self._drawn_on)
            reason += f"{now}, and the zone was stretched with it"
        return Problem("frame_size", f"{reason}; draw the zone again")

    def _share_in_frame(self) -> float:
        if not (self._drawn and self._size):
            return 0.0
        seen = self._drawn.within(self._size[::-1])
        return seen.width * seen.height / (self._drawn.width * self._drawn.height)


def _size_from(stored: list[int] | None) -> Size | None:
    return (stored[0], stored[1]) if stored else None


def _ratios(size: Size, other: Size) -> tuple[float, float]:
    return size[0] / other[0], size[1] / other[1]
