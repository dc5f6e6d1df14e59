"""A meter's tracker, for tests that need no pictures."""

import json
from decimal import Decimal

from edge_ocr import Reading, Status
from edge_ocr.config.meter import MeterLimits
from edge_ocr.meter.tracker import MeterHistory
from edge_ocr.sources.clock import Moment


class Meter:
    """A history that is shown texts, and what it has said."""

    def __init__(self, *first, confirm=1, **limits):
        self._settings = MeterLimits(**limits), confirm, None
        self.history = MeterHistory(*self._settings, {})
        self.published, self.reasons, self.time = [], [], 1e9
        self.show(*first)

    def show(self, *texts, minutes=5, moment=None):
        before = len(self.published)
        for text in texts:
            self.time += 60 * minutes
            sure = Reading("meter", Status.ACCEPTED, text=text, confidence=0.999)
            reading = sure if isinstance(text, str) else text
            for told, _ in self.history.see(reading, moment or Moment(self.time)):
                self.published += [told] * told.accepted
                self.reasons += [told.reason] * (not told.accepted)
        return [reading.text for reading in self.published[before:]]

    def restart(self, state=None, offset=0):
        state = state or json.loads(json.dumps(self.history.state))
        self.history = MeterHistory(*self._settings, state, Decimal(offset))

    def last(self, *keys):
        return tuple(self.published[-1].details.get(key) for key in keys)
