"""Tell this device from another one that has been given the same id."""

import json
import logging
import socket
import time
from contextlib import suppress
from pathlib import Path

from edge_ocr.config.file import Config
from edge_ocr.digests import short_digest
from edge_ocr.publish.paho import MQTTMessage

log = logging.getLogger(__name__)

MACHINE_FILES = (Path("/sys/firmware/devicetree/base/serial-number"), Path("/etc/machine-id"))
"""A Pi's serial number comes first, because copies of one card share the machine id."""

MIN_CLASH_TIME = 200.0
"""Seconds for which a clash stands after the other device's last report."""


class Identity:
    """`instance` stays the same over restarts, and differs between copies of a device."""

    def __init__(self, config: Config) -> None:
        self._id, self._interval = config.device.id, config.mqtt.health_interval
        self._host = socket.gethostname()
        self.instance = short_digest(
            repr((_machine(), self._host, config.device.state_dir.resolve()))
        )
        self._clash, self._clash_until = "", 0.0

    @property
    def fields(self) -> dict[str, object]:
        """For `health`."""
        return {
            "instance": self.instance,
            "hostname": self._host,
            "health_interval": self._interval,
            "id_clash": self.clash is not None,
        }

    @property
    def clash(self) -> str | None:
        """The words for it, while another device reports under this one's id."""
        return self._clash if time.monotonic() < self._clash_until else None

    def hear_health(self, message: MQTTMessage) -> None:
        """A report from before the connection proves nothing: its device may have been replaced."""
        try:
            report = json.loads(message.payload)
            if message.retain or report.get("instance") == self.instance:
                return
        except (ValueError, AttributeError, RecursionError):
            return
        host = f" (host name {report['hostname']!r:.70})" if "hostname" in report else ""
        self._clash = (
            f"id clash: another device{host} also has the id {self._id!r}, so their readings "
            "are mixed; give one of them a new id"
        )
        if self.clash is None:
            log.error("%s", self._clash)
        self._clash_until = time.monotonic() + max(3 * self._interval, MIN_CLASH_TIME)

    def end_clash(self) -> None:
        self._clash_until = 0.0


def _machine() -> bytes:
    for path in MACHINE_FILES:
        with suppress(OSError):
            return path.read_bytes()
    return b""
