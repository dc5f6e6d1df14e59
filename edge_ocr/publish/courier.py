"""The thread that carries the outbox to the broker, so that the loop never waits for a network."""

import logging
import random
import threading
import time
from collections import deque

from edge_ocr.errors import EdgeOcrError
from edge_ocr.publish.link import Link, connect
from edge_ocr.publish.messages import Message, Topics
from edge_ocr.publish.outbox import Outbox
from edge_ocr.publish.settings import MqttSettings

log = logging.getLogger(__name__)

WINDOW = 20
"""Messages sent and not yet answered."""

RECONNECT_DELAYS = (0.5, 30.0)
"""Seconds, first and longest. Each is jittered, so that a fleet does not return as one."""

REFUSAL_DELAY = 30.0
MAX_NOTICES = 50

PATIENCE = 5.0
"""When finishing, the seconds to wait for a broker that has gone quiet."""


class Courier:
    def __init__(self, settings: MqttSettings, topics: Topics, outbox: Outbox) -> None:
        settings.password()  # a missing one should stop the start, not every connection
        self._settings, self._topics, self._outbox = settings, topics, outbox
        self._notices: deque[Message] = deque(maxlen=MAX_NOTICES)
        self._news, self._finishing = threading.Event(), threading.Event()
        self._abandoned = False
        self.problem: str | None = "not connected yet"
        self._thread = threading.Thread(target=self._run, name="courier", daemon=True)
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
                link = connect(self._settings, self._topics, self.wake)
            except EdgeOcrError as error:
                self._report(f"cannot connect to {self._settings.address}: {error}")
                if self._finishing.is_set():
                    return
            else:
                log.info("connected to %s with MQTT %s", self._settings.address, link.protocol_name)
                self.problem = None
                finished = self._deliver(link)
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
        unanswered: dict[int, Message] = {}
        refused: set[str] = set()
        sent_to, last_answer, retry_at = 0, time.monotonic(), 0.0
        while not self._abandoned:
            self._news.clear()
            finishing, now = self._finishing.is_set(), time.monotonic()
            delivered = []
            for mid, refusal in link.answers():
                last_answer, message = now, unanswered.pop(mid, None)
                if message and refusal:
                    self._report(f"the broker refused {message.topic}: {refusal}")
                    refused.add(message.topic)
                    retry_at = now + REFUSAL_DELAY
                elif message and message.seq:
                    delivered.append(message.seq)
            self._outbox.remove(delivered)
            if not link.is_up:
                return False
            if not unanswered:
                last_answer = now
                if refused and now > retry_at:
                    refused, sent_to, self.problem = set(), 0, None
            # A refused topic waits as a whole, so that its order is kept and the others go on.
            for message in self._outbox.waiting(sent_to, WINDOW - len(unanswered), refused):
                unanswered[link.send(message)], sent_to = message, message.seq
            while self._notices and len(unanswered) < WINDOW:
                if (notice := self._notices.popleft()).topic not in refused:
                    unanswered[link.send(notice)] = notice
            if finishing and (not unanswered or now - last_answer > PATIENCE):
                break
            self._news.wait(1 if unanswered or refused else None)
        return True

    def _report(self, problem: str) -> None:
        if problem != self.problem:
            log.warning("%s; readings are kept in the outbox", problem)
        self.problem = problem
