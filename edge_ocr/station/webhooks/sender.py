"""The thread that carries one queue of the outbox to its webhook."""

import logging
import random
import threading
import time
from dataclasses import replace
from http import HTTPStatus

from edge_ocr.config.webhook import WebhookSettings
from edge_ocr.publish.publisher import PATIENCE
from edge_ocr.station.webhooks.client import Answer, Client
from edge_ocr.station.webhooks.turns import Step, Turns
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox

log = logging.getLogger(__name__)

RETRY_DELAYS = (0.5, 30.0)
"""Seconds, first and longest. Each is jittered, so that a fleet does not return as one."""

LONGEST_RETRY_AFTER = 600.0
"""The most seconds for which a receiver's Retry-After is obeyed."""

RECHECK = 5.0
"""Seconds between looks at an empty queue, whose events a failing disk may have kept back."""


class Sender:
    def __init__(self, settings: WebhookSettings, receiver: str, outbox: Outbox) -> None:
        self.receiver = receiver
        self.trouble: str | None = None
        """Why the events are waiting, while they are."""
        self._name = settings.name
        self._outbox = outbox
        self._client = Client(settings) if settings.has_address else None
        self._turns = Turns()
        self._delay = RETRY_DELAYS[0]
        self._news = threading.Event()
        self._finishing = threading.Event()
        self._is_abandoned = False
        self._progress_at = 0.0
        """When an event last left the queue, or finishing began."""
        self._thread = threading.Thread(target=self._run, name="webhook", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._news.set()

    def finish(self, seconds: float) -> bool:
        """Deliver what can be. Gives False if that is still going on after `seconds`."""
        if not self._finishing.is_set():
            self._progress_at = time.monotonic()
            self._finishing.set()
            self.wake()
        if not self._is_abandoned:
            self._thread.join(max(0.0, seconds))
        return self._is_abandoned or not self._thread.is_alive()

    def abandon(self) -> None:
        """Stop now. An event that is under way stays in the queue."""
        self._is_abandoned = True
        if self._client:
            self._client.close()
        self._finishing.set()
        self.wake()
        self._thread.join(0.2)

    def _run(self) -> None:
        if self._client is None:
            self._report("its address was left out of a backup; enter it again")
            return
        while not self._is_abandoned and self._take_a_turn(self._client):
            pass

    def _take_a_turn(self, client: Client) -> bool:
        """Offer one event, or wait for one. Gives whether to go on."""
        self._news.clear()
        is_last_round = self._finishing.is_set()
        for message in self._outbox.waiting(self._turns.after, 1, receiver=self.receiver):
            answer = _offered(client, message)
            return not self._is_abandoned and self._deal_with(message, answer)
        if not is_last_round:
            # Events that were passed over are offered again after a pause, or before a new one.
            self._news.wait(self._next_delay() if self._turns.after else RECHECK)
            self._turns.begin_again()
        return not is_last_round

    def _deal_with(self, message: Message, answer: Answer) -> bool:
        """Gives whether to go on."""
        newest = self._outbox.newest_for(self.receiver)
        step = self._turns.step(message.seq, answer.status, time.monotonic(), newest)
        if step in (Step.PASS_OVER, Step.BACK_OFF):
            self._report(answer.words)
            return step is Step.PASS_OVER or self._back_off(answer.retry_after)
        if step is Step.GIVE_UP:
            words = "webhook %r: event %d is not sent again, since %s"
            log.warning(words, self._name, message.seq, answer.words)
        elif self.trouble:
            log.info("webhook %r takes events again", self._name)
        self._outbox.remove([message.seq], self.receiver, are_refused=step is Step.GIVE_UP)
        self.trouble = None
        self._delay = RETRY_DELAYS[0]
        self._progress_at = time.monotonic()
        return True

    def _back_off(self, retry_after: float) -> bool:
        """Pause after a failure. Gives False if the device is finishing, and its time is up."""
        now = time.monotonic()
        allowed_at = now + min(retry_after, LONGEST_RETRY_AFTER)
        due_at = max(allowed_at, now + self._next_delay())
        if not self._finishing.wait(due_at - now):
            return True
        due_at = max(allowed_at, now + RETRY_DELAYS[0])
        if due_at > self._progress_at + PATIENCE:
            return False
        while not self._is_abandoned and time.monotonic() < due_at:
            time.sleep(0.02)
        return True

    def _next_delay(self) -> float:
        delay = self._delay
        self._delay = min(2 * delay, RETRY_DELAYS[1])
        return delay * random.uniform(0.5, 1.5)

    def _report(self, trouble: str) -> None:
        if trouble != self.trouble:
            log.warning("webhook %r: %s; its events are kept in the outbox", self._name, trouble)
        self.trouble = trouble


def _offered(client: Client, message: Message) -> Answer:
    """A reading matters more than its photo, so one that is too large is offered without."""
    try:
        answer = client.post(message)
        if answer.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE and message.photo:
            return client.post(replace(message, photo=None))
    except ValueError:  # a row of the first release has no checksum
        return Answer(HTTPStatus.BAD_REQUEST, "it is damaged")
    return answer
