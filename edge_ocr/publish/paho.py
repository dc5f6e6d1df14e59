"""paho's client, imported without the 8 MiB that it brings for TLS, websockets and proxies."""

import sys
from importlib.util import find_spec
from typing import Any

from edge_ocr.deferred import Deferred, deferring

__all__ = ["Client", "MQTTMessage", "MQTTv5", "MQTTv311"]


class _ForPaho(Deferred):
    def __getattr__(self, name: str) -> Any:
        # paho catches these at every read, but none can be raised until somebody has loaded ssl.
        if name.startswith("SSLWant") and "ssl" not in sys.modules:
            return _NeverRaisedError
        return super().__getattr__(name)


class _NeverRaisedError(Exception):
    pass


# Where PySocks or dnspython is installed, paho imports them, and they need the real modules.
_HAS_EXTRAS = find_spec("socks") or find_spec("dns")
with deferring(*(() if _HAS_EXTRAS else ("ssl", "hashlib", "urllib.request")), kind=_ForPaho):
    from paho.mqtt.client import Client, MQTTMessage, MQTTv5, MQTTv311
