"""Stream a backup from a running device, with no file of it on the card."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

from edge_ocr.errors import StateError

WARNING = "Warning: "
"""How `edge-ocr backup` begins each line that tells of damage."""
_CHUNK = 2**16


class Download:
    """The bytes of a backup, as a child process writes them. Raises StateError if that fails."""

    def __init__(self, command: list[str]) -> None:
        self._child = subprocess.Popen(command, 0, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self._output = cast(IO[bytes], self._child.stdout)
        self._errors = cast(IO[bytes], self._child.stderr)
        self._chunk = self._output.read(_CHUNK)
        if not self._chunk:
            self._finish()
        os.set_blocking(self._errors.fileno(), False)
        warnings = (line for line in self._lines_so_far() if line.startswith(WARNING))
        self.notes = [line.removeprefix(WARNING) for line in warnings]
        """What is damaged on the device, or could not be taken."""

    def __iter__(self) -> Iterator[bytes]:
        try:
            while self._chunk:
                yield self._chunk
                self._chunk = self._output.read(_CHUNK)
            self._finish()
        finally:
            self.close()

    def close(self) -> None:
        """End the child. One that finds its output closed clears up, and ends by itself."""
        self._output.close()
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(2)
        self._child.kill()
        self._child.wait()
        self._errors.close()

    def _finish(self) -> None:
        if status := self._child.wait():
            lines = [line for line in self._lines_so_far() if not line.startswith(WARNING)]
            self.close()
            cause = lines[-1] if lines else f"the backup was stopped, with status {status}"
            raise StateError(cause.removeprefix("edge-ocr: "))

    def _lines_so_far(self) -> list[str]:
        return (self._errors.read() or b"").decode(errors="replace").splitlines()


def stream_backup(path: Path, secrets: bool) -> Download:
    """Begin a backup of the device that `path` configures, in the process of its own it needs."""
    flags = ["--secrets"] if secrets else []
    return Download([sys.executable, "-m", "edge_ocr", "backup", str(path), "-", *flags])
