"""The thread that carries the outbox to the broker, so that the loop never waits for a network."""

import logging
import random
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from edge_ocr.errors import EdgeOcrError
from edge_ocr.publish.link import Link, Presence, connect
from edge_ocr.publish.settings import MqttSettings
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox

log = logging.getLogger(__name__)

WINDOW = 20
"""Messages sent and not yet answered."""

RECONNECT_DELAYS = (0.5, 30.0)
"""Seconds, first and longest. Each is jittered, so that a fleet does not return as one."""

REFUSAL_DELAY = 30.0
MAX_NOTICES = 50

PATIENCE = 5.0
"""When finishing, the seconds to wait for a broker that has gone quiet."""


class Publisher:
    """`echoes` gives the messages, if any, that go with each one."""

    def __init__(
        self,
        settings: MqttSettings,
        presence: Presence,
        outbox: Outbox,
        echoes: Callable[[Message], list[Message]] | None = None,
    ) -> None:
        settings.check_files()
        self._settings, self._presence, self._outbox = settings, presence, outbox
        self._echoes = echoes or (lambda _: [])
        self._notices: deque[Message] = deque(maxlen=MAX_NOTICES)
        self._news, self._finishing = threading.Event(), threading.Event()
        self._abandoned = self.is_connected = False
        # Kept over reconnections, as some brokers hang up after a refusal.
        self._refused_topics: set[str] = set()
        self._retry_at = 0.0
        self.trouble: str | None = None
        """What was last logged as keeping the readings in the outbox."""
        self.refusal: str | None = None
        """Why the broker will not take the readings, while it will not."""
        self._thread = threading.Thread(target=self._run, name="publisher", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        """There is something new in the outbox."""
        self._news.set()

    def notify(self, message: Message) -> None:
        """Send a message that is not worth storing."""
        self._notices.append(message)
        self.wake()

    def finish(self, seconds: float) -> bool:
        """Deliver what can be, and say goodbye. False if that is still going on after `seconds`."""
        self._finishing.set()
        self.wake()
        if self._thread.is_alive():
            self._thread.join(seconds)
        return not self._thread.is_alive()

    def abandon(self) -> None:
        """Say goodbye now."""
        self._abandoned = True
        self.finish(1.5)

    def _run(self) -> None:
        delay = RECONNECT_DELAYS[0]
        while not self._abandoned:
            last_try, started = self._finishing.is_set(), time.monotonic()
            try:
                link = connect(self._settings, self._presence, self.wake)
            except EdgeOcrError as error:
                self._report(f"cannot connect to {self._settings.address}: {error}")
                if self._finishing.is_set():
                    return
            else:
                log.info(
                    "connected to %s with MQTT %s",
                    self._settings.address,
                    "5" if link.is_mqtt5 else "3.1.1",
                )
                self.trouble, self.is_connected = None, True
                finished = self._deliver(link)
                self.is_connected = False
                link.close()
                if finished or last_try:
                    return
                self._report(f"lost the connection to {self._settings.address}")
                if time.monotonic() - started > RECONNECT_DELAYS[0] * 4:
                    delay = RECONNECT_DELAYS[0]
            self._finishing.wait(delay * random.uniform(0.5, 1.5))
            delay = min(2 * delay, RECONNECT_DELAYS[1])

    def _deliver(self, link: Link) -> bool:
        """True when the work is finished, False when the connection is lost."""
        unanswered = {link.send(message): message for message in self._presence.greetings}
        refused, ungreeted = self._refused_topics, set(unanswered)
        sent_to, last_answer = 0, time.monotonic()

        def send(message: Message) -> None:
            # An earlier format's reading has no checksum, and may lack a field.
            with suppress(KeyError, TypeError, ArithmeticError):
                for echo in self._echoes(message):
                    unanswered[link.send(self._as_it_stands(echo))] = echo
            unanswered[link.send(self._as_it_stands(message))] = message

        while not self._abandoned:
            self._news.clear()
            finishing, now = self._finishing.is_set(), time.monotonic()
            delivered = []
            for mid, refusal in link.answers():
                last_answer, message = now, unanswered.pop(mid, None)
                if ungreeted == {mid}:
                    self._presence.on_greeted()
                ungreeted.discard(mid)
                if message and refusal:
                    self._refused(message, refusal, is_news=message.topic not in refused)
                    refused.add(message.topic)
                    self._retry_at = now + REFUSAL_DELAY
                elif message and message.seq:
                    delivered.append(message.seq)
            self._outbox.remove(delivered)
            if not link.is_up:
                return False
            if not unanswered:
                last_answer = now
                if now > self._retry_at:  # also for readings that a failing disk had kept back
                    refused.clear()
                    sent_to, self.refusal, self._retry_at = 0, None, now + REFUSAL_DELAY
            # A refused topic waits as a whole, so that its order is kept and the others go on.
            for message in self._outbox.waiting(sent_to, max(0, WINDOW - len(unanswered)), refused):
                send(message)
                sent_to = message.seq
            while self._notices and len(unanswered) < 2 * WINDOW:
                if (notice := self._notices.popleft()).topic not in refused:
                    send(notice)
            if finishing and (not unanswered or now - last_answer > PATIENCE):
                break
            self._news.wait(1 if unanswered or refused or self._outbox.depth else None)
        return True

    def _as_it_stands(self, message: Message) -> Message:
        """A message may have expired while it waited, or the device may have left its topic."""
        if message.topic in self._presence.withdrawn:
            message = replace(message, retain=False)
        return message.as_of_now()

    def _refused(self, message: Message, refusal: str, is_news: bool) -> None:
        problem = f"the broker refused {message.topic}: {refusal}"
        if message.seq:
            self.refusal = problem
            self._report(problem)
        elif is_news:
            log.warning("%s", problem)

    def _report(self, problem: str) -> None:
        if problem != self.trouble:
            log.warning("%s; readings are kept in the outbox", problem)
        self.trouble = problem
