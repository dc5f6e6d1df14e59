"""Commands that arrive over MQTT, waiting for the loop to carry them out."""

import logging
import threading
from collections.abc import Callable
from decimal import Decimal
from functools import partial

from edge_ocr.channels.meter_values import meter_value
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import ConfigError
from edge_ocr.publish.messages import Topics

log = logging.getLogger(__name__)


class Commands:
    def __init__(self) -> None:
        self.capture = threading.Event()
        self.values: dict[str, Decimal] = {}
        """By reader."""

    def handlers(
        self, topics: Topics, meters: list[ReaderSettings]
    ) -> dict[str, Callable[[str], None]]:
        """For each topic, what to do with a payload."""
        setters = {topics.of(meter.name, "set"): partial(self._set, meter) for meter in meters}
        return {topics.of("capture"): lambda _: self.capture.set(), **setters}

    def _set(self, meter: ReaderSettings, payload: str) -> None:
        try:
            self.values[meter.name] = meter_value(payload[:40], meter)
        except ConfigError as error:
            log.warning("%s: the command to set it is ignored: %s", meter.name, error)
        else:
            self.capture.set()
