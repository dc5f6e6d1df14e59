"""One connection to the broker, from its handshake to its end."""

import itertools
import logging
import math
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from edge_ocr.errors import BrokerError
from edge_ocr.publish.paho import Client, MQTTMessage, MQTTv5, MQTTv311
from edge_ocr.publish.settings import MqttSettings
from edge_ocr.storage.message import Message

log = logging.getLogger(__name__)

HANDSHAKE_TIME = 4.0
FAREWELL_TIME = 1.0
MOST_IN_FLIGHT = 20
_NOT_LET_IN = (134, 135, 138)  # bad password, not authorised, banned


@dataclass(frozen=True)
class Presence:
    """Who a client is to the broker. The default is a stranger that says and hears nothing."""

    client_id: str = field(default_factory=lambda: f"edge-ocr-{os.urandom(6).hex()}")
    greetings: Iterable[Message] = ()
    """Gone through anew at each connection, and sent before the outbox."""
    farewells: Sequence[Message] = ()
    """Sent on leaving. The first is also the will."""
    handlers: Mapping[str, Callable[[str], None]] = field(default_factory=dict)
    """By topic. They run on the network's thread, and never get a retained message."""
    on_greeted: Callable[[], object] = lambda: None
    """For when the broker has answered every greeting."""
    watchers: Mapping[str, Callable[[MQTTMessage], None]] = field(default_factory=dict)
    """By topic filter. They get every message. `retain` marks one from before the connection."""
    withdrawn: Collection[str] = ()
    """Topics that the device has left. What still waits for them is sent, but not retained."""


class Answer(NamedTuple):
    """The broker's answer to a publication."""

    mid: int
    refusal: str | None


class _WrongProtocolError(BrokerError):
    pass


class Link:
    """A new client serves each connection: paho would resend an old one's messages by itself,
    out of step with the outbox."""

    def __init__(
        self,
        settings: MqttSettings,
        presence: Presence,
        protocol: MQTTProtocolVersion,
        on_news: Callable[[], object],
    ) -> None:
        self.is_mqtt5, self.is_up = protocol == MQTTv5, True
        self._presence, self._on_news = presence, on_news
        self._answers: queue.SimpleQueue[Answer] = queue.SimpleQueue()
        self._unsent: deque[tuple[int, Message]] = deque()
        self._in_flight: dict[int, int] = {}
        self._numbers = itertools.count(1)
        self._greeted, self._most_in_flight = threading.Event(), MOST_IN_FLIGHT
        self._greeting: Any = None
        self._trips: dict[int | None, threading.Event] = {}
        self._trips_lock = threading.Lock()
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            presence.client_id,
            protocol=protocol,
            reconnect_on_failure=False,
        )
        client.connect_timeout = HANDSHAKE_TIME
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_publish, client.on_message = self._on_publish, self._on_message
        client.on_unsubscribe = self._on_unsubscribe
        for will in presence.farewells[:1]:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        if settings.username:
            client.username_pw_set(settings.username, settings.password())
        if settings.tls:
            client.tls_set_context(settings.tls_context())
        self._shake_hands(settings)
        for topic in presence.handlers:
            if self.is_mqtt5:  # which can also tell of one that is being retained just now
                client.subscribe(topic, options=SubscribeOptions(1, retainAsPublished=True))
            else:
                client.subscribe(topic, 1)
        for topic, watcher in presence.watchers.items():
            self.watch([topic], watcher)

    def watch(self, topics: Sequence[str], watcher: Callable[[MQTTMessage], None]) -> None:
        """Subscribe, or do so again. The broker then sends what it has retained."""
        for topic in topics:
            self._client.message_callback_add(topic, partial(_hand_over, watcher))
        # At QoS 1, a broker drops what overflows its queue.
        self._client.subscribe([(topic, 0) for topic in topics])

    def unwatch(self, topics: Sequence[str]) -> None:
        for topic in topics:
            self._client.message_callback_remove(topic)
        self._client.unsubscribe(list(topics))

    def round_trip(self) -> threading.Event:
        """Ask the broker for an answer, which will follow all that it has sent before."""
        answered = threading.Event()
        with self._trips_lock:  # or the answer could come before its number is known
            _, mid = self._client.unsubscribe(self._presence.client_id)
            self._trips[mid] = answered
        return answered

    def catch_up(self, seconds: float) -> bool:
        """Wait for one round trip."""
        return self.round_trip().wait(seconds)

    def send(self, message: Message) -> int:
        """Publish at QoS 1, as soon as the broker has room. Gives the number of its answer."""
        self._unsent.append((number := next(self._numbers), message))
        self._flush()
        return number

    def answers(self) -> list[Answer]:
        """Those that have come since the last call."""
        come = [self._answers.get() for _ in range(self._answers.qsize())]
        answers = [Answer(self._in_flight.pop(mid, 0), refusal) for mid, refusal in come]
        self._flush()
        return answers

    def _flush(self) -> None:
        """paho ignores a broker's Receive Maximum, and some brokers then hang up."""
        while self._unsent and len(self._in_flight) < self._most_in_flight:
            (number, message), properties = self._unsent.popleft(), None
            message = message.as_of_now()  # it may have waited here for room
            if message.expires is not None and self.is_mqtt5:
                properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
                properties.MessageExpiryInterval = max(1, math.floor(message.expires - time.time()))
            content = message.topic, message.payload, 1, bool(message.retain), properties
            self._in_flight[self._client.publish(*content).mid] = number

    def close(self) -> None:
        self._unsent.clear()
        # A clean goodbye does not fire the will.
        waiting = {self.send(message) for message in self._presence.farewells if self.is_up}
        deadline = time.monotonic() + FAREWELL_TIME
        while waiting and self.is_up and time.monotonic() < deadline:
            time.sleep(0.002)
            waiting -= {answer.mid for answer in self.answers()}
        self._client.disconnect()
        with suppress(AttributeError):  # paho's, if its thread ends just then
            self._client.loop_stop()
        # With the cycle broken, the client's sockets close now, and not at some later collection.
        self._client.on_connect = self._client.on_disconnect = None
        self._client.on_publish = self._client.on_message = self._client.on_unsubscribe = None

    def _shake_hands(self, settings: MqttSettings) -> None:
        try:
            self._client.connect(settings.host, settings.port, settings.keepalive)
        except (OSError, UnicodeError) as cause:
            raise BrokerError(str(getattr(cause, "strerror", None) or cause)) from cause
        self._client.loop_start()
        self._greeted.wait(HANDSHAKE_TIME)
        code = self._greeting
        if code is None or code.is_failure:
            self.is_up = False
            self.close()
            kind = BrokerError if code and code.value in _NOT_LET_IN else _WrongProtocolError
            silent = "it gives no MQTT greeting; it may want TLS or a client certificate"
            raise kind(silent if code is None else str(code))

    def _on_connect(self, _: Client, __: Any, ___: Any, code: Any, properties: Any) -> None:
        self._greeting = code
        stated = getattr(properties, "ReceiveMaximum", MOST_IN_FLIGHT)
        self._most_in_flight = min(stated, MOST_IN_FLIGHT)
        self._greeted.set()

    def _on_disconnect(self, *_: Any) -> None:
        self.is_up = False
        self._greeted.set()
        self._on_news()

    def _on_publish(self, _: Client, __: Any, mid: int, code: Any, ___: Any) -> None:
        self._answers.put(Answer(mid, str(code) if code.is_failure else None))
        self._on_news()

    def _on_unsubscribe(self, _: Client, __: Any, mid: int, *___: Any) -> None:
        with self._trips_lock:
            if answered := self._trips.pop(mid, None):
                answered.set()

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        if message.retain:  # it would be carried out again at every connection
            log.debug("the retained message on %s is ignored", message.topic)
        elif handler := self._presence.handlers.get(message.topic):
            handler(message.payload.decode(errors="replace"))


def _hand_over(watcher: Callable[[MQTTMessage], None], _: Any, __: Any, message: Any) -> None:
    watcher(message)


def connect(settings: MqttSettings, presence: Presence, on_news: Callable[[], object]) -> Link:
    """MQTT 5 is tried first, for only there can a broker say that it refused a message."""
    if settings.mqtt5:
        with suppress(_WrongProtocolError):
            return Link(settings, presence, MQTTv5, on_news)
    return Link(settings, presence, MQTTv311, on_news)
