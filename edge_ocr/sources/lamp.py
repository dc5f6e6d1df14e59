"""A lamp on a GPIO pin, lit only while a frame is taken."""

import time

from edge_ocr.gpio import output_pin
from edge_ocr.sources.frames import Frame, Source


class Lit:
    """`source`, with the lamp on from `lead` seconds before each frame, for exposure to settle."""

    def __init__(self, source: Source, pin: int, lead: float) -> None:
        self._source, self._lead = source, lead
        try:
            self._lamp = output_pin(pin, "lamp")
        except BaseException:
            source.close()
            raise

    def next_frame(self) -> Frame | None:
        self._lamp.on()
        try:
            time.sleep(self._lead)
            return self._source.next_frame()
        finally:
            self._lamp.off()

    def close(self) -> None:
        self._lamp.close()
        self._source.close()
