"""A lamp on a GPIO pin, lit only while a frame is taken."""

import math
import threading
import time

from edge_ocr.gpio import output_pin
from edge_ocr.sources.frames import Frame, Source

BLINK = 1.0
"""Seconds. A lamp that was off for less than this needs a lead of no more than this, because a
display that its light has woken is still awake."""

_CLAIMING = threading.Lock()
"""Each camera opens its lamp on its own thread, and gpiozero is not made for that."""


class Lit:
    """`source`, with the lamp on from `lead` seconds before each frame.

    In that time exposure settles, or a display wakes. Setting `closing` cuts it short.
    """

    def __init__(
        self, source: Source, pin: int, lead: float, closing: threading.Event | None = None
    ) -> None:
        self._source = source
        self._lead = lead
        self._closing = closing or threading.Event()
        self._off_at = -math.inf
        try:
            with _CLAIMING:
                self._lamp = output_pin(pin, "lamp")
        except BaseException:
            source.close()
            raise

    def next_frame(self) -> Frame | None:
        has_blinked = time.monotonic() - self._off_at < BLINK
        self._lamp.on()
        try:
            if self._closing.wait(min(self._lead, BLINK) if has_blinked else self._lead):
                return None
            return self._source.next_frame()
        finally:
            self._lamp.off()
            self._off_at = time.monotonic()

    def close(self) -> None:
        self._lamp.close()
        self._source.close()
