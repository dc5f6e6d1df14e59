"""paho's client, imported without the code for proxies."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from types import ModuleType

__all__ = ["Client", "MQTTMessage", "MQTTv5", "MQTTv311"]


@contextmanager
def _without_urllib() -> Iterator[None]:
    """paho imports urllib.request, and with it 3 MiB of HTTP and e-mail code, but uses it only
    to find a proxy for PySocks. An empty module stands in for as long as the import takes."""
    is_spare = "urllib.request" not in sys.modules and find_spec("socks") is None
    if is_spare:
        sys.modules["urllib.request"] = ModuleType("urllib.request")
    try:
        yield
    finally:
        if is_spare:
            del sys.modules["urllib.request"]


with _without_urllib():
    from paho.mqtt.client import Client, MQTTMessage, MQTTv5, MQTTv311
