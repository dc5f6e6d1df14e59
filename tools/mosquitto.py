"""A real Mosquitto on loopback, for the tests and the soak runs."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

from edge_ocr.demo.broker import LOOPBACK

PROGRAM = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")


class Mosquitto:
    def __init__(self, folder: Path, port: int) -> None:
        self.folder, self.port = folder, port
        self._process: subprocess.Popen[bytes] | None = None

    def start(self, *settings: str, per_listener: bool = False) -> None:
        """`settings` are further lines of its configuration."""
        lines = [
            f"per_listener_settings {str(per_listener).lower()}",
            f"user {getpass.getuser()}",
            f"listener {self.port} {LOOPBACK}",
            "allow_anonymous true",
            "max_queued_messages 1000000",
            "set_tcp_nodelay true",
            *settings,
        ]
        config, log = self.folder / "mosquitto.conf", self.folder / "mosquitto.log"
        config.write_text("\n".join(lines) + "\n")
        with log.open("a") as output:
            self._process = subprocess.Popen([str(PROGRAM), "-c", config], stderr=output)
        deadline = time.monotonic() + 10
        while self._process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex((LOOPBACK, self.port)) == 0:
                    return
            time.sleep(0.01)
        self.stop()
        raise RuntimeError(f"Mosquitto did not start:\n{log.read_text()}")

    def stop(self) -> None:
        if self._process is not None:
            self._process.terminate()
            self._process.wait()
        self._process = None
