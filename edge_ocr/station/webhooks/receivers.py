"""A device's webhooks: which queue of the outbox is whose, and the thread that empties each.

The state keeps an entry for each queue under `KEY`. It holds the webhook's name and a digest of
its address, but never the address, since the state goes into backups.
"""

import logging
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from edge_ocr.config.webhook import WebhookSettings
from edge_ocr.digests import short_digest
from edge_ocr.storage.outbox import Outbox
from edge_ocr.storage.retention import DAY

if TYPE_CHECKING:
    from edge_ocr.station.webhooks.sender import Sender

log = logging.getLogger(__name__)

KEY = "webhooks"

KEPT_AFTER_REMOVAL = 30 * DAY
"""Seconds for which a removed webhook's events are kept, in case it is put back."""

_BATCH = 400


class _Entry(TypedDict):
    name: str
    address: str
    removed_at: float | None


class Webhooks:
    """Starts to deliver at once. A new webhook begins with what still waits for the broker."""

    def __init__(self, webhooks: Sequence[WebhookSettings], outbox: Outbox) -> None:
        self._outbox = outbox
        known: dict[str, _Entry] = outbox.state(KEY) or {}
        self.routes = _matched(webhooks, known)
        """Each webhook by its receiver, which is the name of its queue in the outbox."""
        entries = self._removed(known)
        for receiver, webhook in self.routes.items():
            if receiver not in known:
                self._copy_backlog(receiver, webhook)
            entries[receiver] = _entry_of(webhook)
        if entries != known:
            self._outbox.remember({KEY: entries})
        self._senders = [_started(webhook, key, outbox) for key, webhook in self.routes.items()]

    def wake(self) -> None:
        """There is something new in the outbox."""
        for sender in self._senders:
            sender.wake()

    def finish(self, seconds: float) -> bool:
        """Deliver what can be. Gives False if that is still going on after `seconds`."""
        deadline = time.monotonic() + seconds
        for sender in self._senders:
            sender.finish(0)
        return all(sender.finish(deadline - time.monotonic()) for sender in self._senders)

    def abandon(self) -> None:
        for sender in self._senders:
            sender.abandon()

    def figures(self) -> dict[str, dict[str, Any]]:
        """Each webhook's part of `health`."""
        troubles = {sender.receiver: sender.trouble for sender in self._senders}
        return {
            webhook.name: {
                "waiting": self._outbox.depth_of(receiver),
                "dropped": self._outbox.count_of("dropped", receiver),
                "refused": self._outbox.count_of("refused", receiver),
                "problem": troubles.get(receiver),
            }
            for receiver, webhook in self.routes.items()
        }

    def _removed(self, known: dict[str, _Entry]) -> dict[str, _Entry]:
        """The entries of removed webhooks whose events are still kept. The others' are deleted."""
        kept: dict[str, _Entry] = {}
        for receiver in known.keys() - self.routes.keys():
            entry = known[receiver]
            removed_at = entry["removed_at"] or time.time()
            if waiting := self._outbox.depth_of(receiver):
                is_kept = time.time() - removed_at < KEPT_AFTER_REMOVAL
                fate = "kept in case it is put back" if is_kept else "deleted"
                words = "the webhook %r was removed, and its %d waiting events are %s"
                log.warning(words, entry["name"], waiting, fate)
                if is_kept:
                    kept[receiver] = {**entry, "removed_at": removed_at}
                else:
                    self._outbox.discard(receiver)
        return kept

    def _copy_backlog(self, receiver: str, webhook: WebhookSettings) -> None:
        """If a crash cuts it short, it goes on from where it was."""
        seq = self._outbox.newest_for(receiver)
        while waiting := self._outbox.waiting(seq, _BATCH):
            wanted = [message for message in waiting if webhook.wants(message.reader)]
            self._outbox.put([], {}, {receiver: wanted})
            self._outbox.keep_alive()
            seq = waiting[-1].seq


def check_files(webhook: WebhookSettings) -> None:
    """Raise ConfigError if a secret or a certificate cannot be read."""
    if webhook.has_address:
        from edge_ocr.station.webhooks.client import Client

        Client(webhook)


def _started(webhook: WebhookSettings, receiver: str, outbox: Outbox) -> "Sender":
    from edge_ocr.station.webhooks.sender import Sender  # it loads OpenSSL

    sender = Sender(webhook, receiver, outbox)
    sender.start()
    return sender


def _entry_of(webhook: WebhookSettings) -> _Entry:
    return {"name": webhook.name, "address": short_digest(webhook.url), "removed_at": None}


def _matched(
    webhooks: Sequence[WebhookSettings], known: dict[str, _Entry]
) -> dict[str, WebhookSettings]:
    """Give each webhook its queue: that of its address, or else of its name, or else a new one.

    So neither correcting an address, nor removing the table above, sends events astray.
    """
    receivers: dict[WebhookSettings, str] = {}
    for has_same_address, has_same_name in ((True, True), (True, False), (False, True)):
        for webhook in webhooks:
            own = _entry_of(webhook)
            for receiver, entry in known.items():
                is_free = webhook not in receivers and receiver not in receivers.values()
                likeness = entry["address"] == own["address"], entry["name"] == own["name"]
                may_return = has_same_address or entry["removed_at"] is None
                if is_free and may_return and likeness == (has_same_address, has_same_name):
                    receivers[webhook] = receiver
    for webhook in webhooks:
        if webhook not in receivers:
            receiver = short_digest(f"{webhook.name} {webhook.url}")
            while receiver in known:
                receiver = short_digest(receiver)
            receivers[webhook] = receiver
    return {receivers[webhook]: webhook for webhook in webhooks}
