"""The routes that save the configuration, or try a part of it before it is saved."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge_ocr.errors import DataError
from edge_ocr.station.console import Console
from edge_ocr.web.access import LOCAL, OWNER, Access
from edge_ocr.web.app import Json, role

if TYPE_CHECKING:
    from edge_ocr.web.editor import Draft


class Settings:
    """The configuration file of a running device."""

    def __init__(self, path: Path, console: Console, access: Access) -> None:
        self._path = path
        self._console = console
        self._access = access

    def save(self, asked: Json) -> Json:
        draft = self._draft(asked)
        draft.save(self._console)
        if draft.config.web:
            before = self._access.passwords.get(OWNER)
            self._access.reconfigure(draft.config.web)
            if self._access.passwords.get(OWNER) not in (before, None):
                self._access.remember(OWNER)  # every other browser has been signed out
        return {"saved": True}

    def test_broker(self, asked: Json) -> Json:
        from edge_ocr.doctor.checks import check_broker

        draft = self._draft({"broker": asked})
        with _with_typed_secrets(draft.config.mqtt, draft) as mqtt:
            return check_broker(mqtt)._asdict()

    def test_webhook(self, asked: Json) -> Json:
        """`asked` is what `save` would be given for one webhook. No event is sent."""
        from edge_ocr.doctor.webhooks import check_webhook

        changes = asked.get("webhook") or asked.get("add_webhook")
        if len(asked) != 1 or not changes:
            raise DataError("give either webhook or add_webhook")
        draft = self._draft(asked)
        webhooks = {webhook.name: webhook for webhook in draft.config.webhooks}
        name = changes.get("new_name") or changes.get("name")
        with _with_typed_secrets(webhooks.get(name, draft.config.webhooks[-1]), draft) as webhook:
            return check_webhook(webhook)._asdict()

    def _draft(self, parts: Json) -> "Draft":
        from edge_ocr.web.editor import Draft  # tomlkit, which an everyday screen has no need of

        if unknown := parts.keys() & {"self", "path", "is_trusted", "is_signed_in"}:
            raise DataError(f"unknown key {unknown.pop()!r}")
        return Draft(self._path, is_trusted=role() == OWNER, is_signed_in=role() != LOCAL, **parts)


@contextmanager
def _with_typed_secrets(settings: Any, draft: "Draft") -> Iterator[Any]:
    """A table's `settings`, with a temporary file for each secret that is not saved yet."""
    with ExitStack() as temporary:
        for key, value in vars(settings).items():
            if isinstance(value, Path) and value in draft.files:
                file = temporary.enter_context(tempfile.NamedTemporaryFile(buffering=0))
                file.write(draft.files[value])
                settings = replace(settings, **{key: Path(file.name)})
        yield settings
