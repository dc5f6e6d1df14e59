"""All that carries a device's outbox away: the broker's publisher, and the webhooks."""

import logging
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from edge_ocr.channels.commands import Commands
from edge_ocr.config.file import Config
from edge_ocr.publish.messages import Topics
from edge_ocr.publish.publisher import Publisher
from edge_ocr.station.broker import start_publisher
from edge_ocr.station.identity import Identity
from edge_ocr.station.webhooks.receivers import Webhooks, check_files
from edge_ocr.storage.outbox import Outbox

log = logging.getLogger(__name__)

STOP_TIME = 2.0
"""Seconds that a stop may spend on the webhooks, and on the broker. The rest stays stored."""


def check_receivers(config: Config) -> None:
    """Raise ConfigError if a password, a secret or a certificate cannot be read."""
    config.mqtt.check_files()
    for webhook in config.webhooks:
        check_files(webhook)


class Delivery:
    """It serves one configuration, from when it is made until it is finished or abandoned."""

    def __init__(self, config: Config, outbox: Outbox, commands: Commands) -> None:
        check_receivers(config)
        self._outbox = outbox
        # Webhooks come first, since a new one gets what the broker has not taken yet.
        self.webhooks = Webhooks(config.webhooks, outbox)
        self.identity = Identity(config)
        running = replace(config, readers=config.running_readers)
        topics = Topics(config.mqtt.prefix, config.device.id)
        self.publisher = start_publisher(running, topics, outbox, commands, self.identity)

    def wake(self) -> None:
        """There is something new in the outbox."""
        self.publisher.wake()
        self.webhooks.wake()

    def figures(self) -> dict[str, Any]:
        """Its part of `health`."""
        problems = [self.identity.clash, self._outbox.problem, self.publisher.refusal]
        figures: dict[str, Any] = {"outbox": self._outbox.depth, **self._outbox.losses}
        if webhooks := self.webhooks.figures():
            figures["webhooks"] = webhooks
            failing = {name: one["problem"] for name, one in webhooks.items() if one["problem"]}
            problems += [f"webhook {name!r}: {problem}" for name, problem in failing.items()]
        return figures | {"problem": "; ".join(filter(None, problems)) or None}

    def finish_webhooks(self, stop: threading.Event, keep_alive: Callable[[], None]) -> None:
        """Deliver what the webhooks take, while the broker can still be told how that went."""
        _drain(self.webhooks, stop, keep_alive)

    def finish(self, stop: threading.Event, keep_alive: Callable[[], None]) -> None:
        """Deliver what can be, and say goodbye. Setting `stop` cuts that short."""
        _drain(self.webhooks, stop, keep_alive)
        _drain(self.publisher, stop, keep_alive)
        if self._outbox.depth:
            log.warning("%d readings stay in the outbox for the next run", self._outbox.depth)
        for name, figures in self.webhooks.figures().items():
            if waiting := figures["waiting"]:
                log.warning("%d events stay in the outbox for the webhook %r", waiting, name)

    def abandon(self) -> None:
        """Stop now, and leave the rest in the outbox."""
        self.webhooks.abandon()
        self.publisher.abandon()


def _drain(
    carrier: Publisher | Webhooks, stop: threading.Event, keep_alive: Callable[[], None]
) -> None:
    while not carrier.finish(STOP_TIME):
        keep_alive()
        if stop.is_set():
            carrier.abandon()
            return
