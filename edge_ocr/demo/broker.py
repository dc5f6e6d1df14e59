"""An MQTT broker inside this process, on loopback."""

import asyncio
import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from edge_ocr.errors import MissingExtraError

LOOPBACK = "127.0.0.1"


class _Subscriptions(dict[str, Any]):
    """amqtt 0.12 walks these for each new client, and drops it if another leaves meanwhile."""

    def __iter__(self) -> Iterator[str]:
        return iter(list(self.keys()))


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


@contextmanager
def embedded_broker(port: int) -> Iterator[None]:
    """amqtt, which speaks MQTT 3.1.1 only."""
    try:
        from amqtt.broker import Broker
    except ImportError as cause:
        raise MissingExtraError("amqtt", "demo") from cause
    for name in ("amqtt", "transitions", "asyncio"):  # they take an MQTT 5 greeting very hard
        logging.getLogger(name).setLevel(logging.CRITICAL)
    settings = {
        "listeners": {"default": {"type": "tcp", "bind": f"{LOOPBACK}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }

    async def start() -> Any:
        broker = Broker(settings)
        await broker.start()
        broker._subscriptions = _Subscriptions()
        return broker

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="broker", daemon=True)
    thread.start()
    broker = asyncio.run_coroutine_threadsafe(start(), loop).result(10)
    try:
        yield
    finally:
        asyncio.run_coroutine_threadsafe(broker.shutdown(), loop).result(10)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
