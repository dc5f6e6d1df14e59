"""paho's client, imported without the 8 MiB that it brings for TLS, websockets and proxies.

While paho is imported, stand-ins take the place of those modules. Each loads the real one if
paho ever uses it, and nothing else in the process sees them.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

__all__ = ["Client", "MQTTMessage", "MQTTv5", "MQTTv311"]


class _Deferred(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        # paho catches these at every read, but none can be raised until somebody has loaded ssl.
        if name.startswith("SSLWant") and "ssl" not in sys.modules:
            return _NeverRaisedError
        self.withdraw()
        return getattr(import_module(self.__name__), name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


class _NeverRaisedError(Exception):
    pass


@contextmanager
def _deferring(*names: str) -> Iterator[None]:
    stand_ins = {name: _Deferred(name) for name in names if name not in sys.modules}
    sys.modules.update(stand_ins)
    try:
        yield
    finally:
        for stand_in in stand_ins.values():
            stand_in.withdraw()


# Where PySocks or dnspython is installed, paho imports them, and they need the real modules.
_HAS_EXTRAS = find_spec("socks") or find_spec("dns")
with _deferring(*(() if _HAS_EXTRAS else ("ssl", "hashlib", "urllib.request"))):
    from paho.mqtt.client import Client, MQTTMessage, MQTTv5, MQTTv311
