"""A plain MQTT subscriber, as any other program would be."""

import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from edge_ocr.demo.broker import LOOPBACK
from edge_ocr.errors import BrokerError


@contextmanager
def subscription(port: int, topics: str = "#") -> Iterator["queue.Queue[MQTTMessage]"]:
    """Gives the queue in which messages arrive, once the broker has confirmed the subscription."""
    inbox: queue.Queue[MQTTMessage] = queue.Queue()
    subscribed = threading.Event()
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe(topics, qos=1)  # type: ignore[assignment]
    client.on_subscribe = lambda *_: subscribed.set()
    client.on_message = lambda _, __, message: inbox.put(message)
    client.connect(LOOPBACK, port)
    client.loop_start()
    try:
        if not subscribed.wait(10):
            raise BrokerError(f"the broker on port {port} did not confirm a subscription")
        yield inbox
    finally:
        client.disconnect()
        with suppress(AttributeError):  # paho races with a thread that is already ending
            client.loop_stop()
