"""Commands that arrive over MQTT, waiting for the loop to carry them out."""

import logging
import threading
from collections.abc import Callable
from decimal import Decimal
from functools import partial

from edge_ocr.errors import ConfigError
from edge_ocr.publish.messages import Topics
from edge_ocr.station.orders import meter_value

log = logging.getLogger(__name__)


class Commands:
    def __init__(self) -> None:
        self.capture = threading.Event()
        self.values: dict[str, Decimal] = {}
        """By reader."""

    def handlers(self, topics: Topics, meters: list[str]) -> dict[str, Callable[[str], None]]:
        """For each topic, what to do with a payload."""
        setters = {topics.of(name, "set"): partial(self._set, name) for name in meters}
        return {topics.of("capture"): lambda _: self.capture.set(), **setters}

    def _set(self, reader: str, payload: str) -> None:
        try:
            self.values[reader] = meter_value(payload[:40])
        except ConfigError as error:
            log.warning("%s: the command to set it is ignored: %s", reader, error)
        else:
            self.capture.set()
