"""Tell systemd that the loop has started, and that it is still turning."""

import contextlib
import math
import os
import socket
import time


class Watchdog:
    """Fed from the capture loop alone: a thread of its own would hide a hung camera."""

    def __init__(self) -> None:
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        limit = os.environ.get("WATCHDOG_USEC", "")
        self.period = int(limit) / 4e6 if self._address and limit.isdecimal() else math.inf
        """Seconds within which to call `feed` again."""
        self._fed_at, self._is_starting = 0.0, True

    def feed(self) -> None:
        if time.monotonic() - self._fed_at >= self.period / 2:
            self._fed_at = time.monotonic()
            self.tell("WATCHDOG=1")
            if self._is_starting:  # the repair of a large database may take minutes
                self.tell("EXTEND_TIMEOUT_USEC=90000000")

    def tell(self, news: str) -> None:
        self._is_starting &= news != "READY=1"
        if not self._address:
            return
        address = "\0" + self._address[1:] if self._address[0] == "@" else self._address
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
            line.setblocking(False)
            line.sendto(news.encode(), address)
