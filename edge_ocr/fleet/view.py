"""Find out whether an account may see the whole fleet.

A broker hides what its access list forbids, and says nothing. The only proof of a right to read
every device is to publish under an id that nobody has, and to hear that message come back.
"""

import os
import threading
from collections.abc import Sequence
from contextlib import closing, suppress
from enum import Enum, auto

from edge_ocr.errors import BrokerError
from edge_ocr.publish.link import Presence, connect
from edge_ocr.publish.settings import MqttSettings
from edge_ocr.storage.message import Message

ECHO_TIME = 1.0
"""Seconds to wait for a message that the broker did not refuse to come back."""


class View(Enum):
    WHOLE = auto()
    UNPROVEN = auto()
    """The account may only read, and so cannot show how far."""
    PARTIAL = auto()
    """The account is a device's own, or is kept to some devices."""


def view_of(settings: MqttSettings, seen: Sequence[str]) -> View:
    """Judge the account in `settings`, to which the broker has shown the devices `seen`."""
    if _hears_itself(settings, f"fleet-{os.urandom(6).hex()}"):
        return View.WHOLE
    if len(seen) < 2 or settings.username in seen or _hears_itself(settings, seen[0]):
        return View.PARTIAL
    return View.UNPROVEN


def _hears_itself(settings: MqttSettings, device: str) -> bool:
    """Try on a connection of its own, for some brokers hang up on a client that they refuse."""
    topic = f"{settings.prefix}/{device}/access-check"
    heard = threading.Event()
    presence = Presence(watchers={topic: lambda _: heard.set()})
    with suppress(BrokerError), closing(connect(settings, presence, lambda: None)) as link:
        link.send(Message(topic, "{}", retain=False))
        link.catch_up(3 * ECHO_TIME)
        if not any(answer.refusal for answer in link.answers()):
            heard.wait(ECHO_TIME)
    return heard.is_set()
