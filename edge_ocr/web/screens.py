"""What the routes of the three everyday screens share."""

from collections.abc import Callable
from typing import Any

from bottle import HTTPError

from edge_ocr.channels.entries import Act
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import RefusedError, TooLateError
from edge_ocr.station.console import Console
from edge_ocr.station.kinds import kind_of
from edge_ocr.web import cameras
from edge_ocr.web.access import KIOSK
from edge_ocr.web.app import Json, query, role, seconds_waited
from edge_ocr.web.forms import reader_revision

ACT_PATIENCE = 5
"""Seconds. A gate that could not be opened by then must not open later, by surprise."""


class Screen:
    """It shows the reader that the query names, or else the first of its profile."""

    def __init__(self, console: Console, profile: str) -> None:
        self.console, self._profile = console, profile

    @property
    def readers(self) -> list[ReaderSettings]:
        running = self.console.config.running_readers
        return [reader for reader in running if reader.profile == self._profile]

    @property
    def reader(self) -> ReaderSettings:
        for reader in self.readers:
            if query("reader") in (None, "", reader.name):
                return reader
        raise RefusedError("no_reader", f"no such reader has the {self._profile} profile")

    @property
    def is_live(self) -> bool:
        return self.sees(self.reader)

    def sees(self, reader: ReaderSettings) -> bool:
        """Whether that reader's camera is giving frames."""
        return cameras.is_live(self.console, reader)

    def view(self) -> Json:
        """What the screen shows. A form on it sends the `revisions` back when it is saved."""
        reader = self.reader
        return {
            "reader": reader.name,
            "readers": [one.name for one in self.readers],
            "role": role(),
            "is_live": self.sees(reader),
            "revisions": reader_revision(self.console.config, reader),
            **self.console.views.get(reader.name, {}),
        }

    def act(self, do: Callable[[Any], Act]) -> Json:
        name, kind = self.reader.name, kind_of(self._profile)
        who = KIOSK if self._profile == "pin" else role()
        patience = ACT_PATIENCE - seconds_waited()
        try:
            return self.console.ask(lambda station: station.act(name, kind, who, do), patience)
        except TooLateError as error:
            raise HTTPError(503, str(error), RefusedError("too_late", str(error))) from error
