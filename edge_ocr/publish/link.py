"""One connection to the broker, from its handshake to its end."""

import queue
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion

from edge_ocr.errors import BrokerError
from edge_ocr.publish.messages import Message, Topics
from edge_ocr.publish.settings import MqttSettings

HANDSHAKE_TIME = 4.0
_NOT_LET_IN = (134, 135, 138)  # bad password, not authorised, banned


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
        topics: Topics,
        protocol: MQTTProtocolVersion,
        on_news: Callable[[], None],
    ) -> None:
        self.protocol_name = "5" if protocol == MQTTv5 else "3.1.1"
        self.is_up = True
        self._status = topics.of("status")
        self._on_news = on_news
        self._answers: queue.SimpleQueue[Answer] = queue.SimpleQueue()
        self._greeted = threading.Event()
        self._greeting: Any = None
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            topics.of(),
            protocol=protocol,
            reconnect_on_failure=False,
        )
        client.connect_timeout = HANDSHAKE_TIME
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_publish = self._on_publish
        client.will_set(self._status, "offline", qos=1, retain=True)
        if settings.username:
            client.username_pw_set(settings.username, settings.password())
        self._shake_hands(settings)
        self.send(Message(self._status, "online", retain=True))

    def send(self, message: Message) -> int:
        """Publish at QoS 1. Gives the number that its answer will carry."""
        return self._client.publish(message.topic, message.payload, 1, bool(message.retain)).mid

    def answers(self) -> list[Answer]:
        """Those that have come since the last call."""
        return [self._answers.get() for _ in range(self._answers.qsize())]

    def close(self) -> None:
        if self.is_up and self._client.is_connected():  # a clean goodbye does not fire the will
            farewell = self._client.publish(self._status, "offline", 1, retain=True)
            if farewell.rc == 0:
                farewell.wait_for_publish(1)
        self._client.disconnect()
        self._client.loop_stop()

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
            raise kind("it does not answer as an MQTT broker" if code is None else str(code))

    def _on_connect(self, _: Client, __: Any, ___: Any, code: Any, ____: Any) -> None:
        self._greeting = code
        self._greeted.set()

    def _on_disconnect(self, *_: Any) -> None:
        self.is_up = False
        self._greeted.set()
        self._on_news()

    def _on_publish(self, _: Client, __: Any, mid: int, code: Any, ___: Any) -> None:
        self._answers.put(Answer(mid, str(code) if code.is_failure else None))
        self._on_news()


def connect(settings: MqttSettings, topics: Topics, on_news: Callable[[], None]) -> Link:
    """MQTT 5 is tried first, for only there can a broker say that it refused a message."""
    try:
        return Link(settings, topics, MQTTv5, on_news)
    except _WrongProtocolError:
        return Link(settings, topics, MQTTv311, on_news)
