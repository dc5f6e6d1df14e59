"""The capture loop: source, readers, trackers, outbox."""

import logging
import threading
import time
from contextlib import ExitStack
from typing import Any

from edge_ocr.publish.courier import Courier
from edge_ocr.publish.messages import Message, Topics, rfc3339, to_json
from edge_ocr.publish.outbox import Outbox
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.station.capture import Capture
from edge_ocr.station.config import Config
from edge_ocr.station.health import Vitals
from edge_ocr.station.orders import pending_value
from edge_ocr.station.post import Post, state_key
from edge_ocr.tracking.meter import MeterHistory

log = logging.getLogger(__name__)

STOP_TIME = 2.0
"""Seconds that a stop may spend on delivery. The rest stays in the outbox."""


def run(config: Config, stop: threading.Event) -> None:
    """Read frames until the source ends or `stop` is set."""
    with ExitStack() as cleanup:
        Station(config, stop, cleanup).run()


class Station:
    def __init__(self, config: Config, stop: threading.Event, cleanup: ExitStack) -> None:
        self._config, self._stop = config, stop
        self._topics = Topics(config.mqtt.prefix, config.device.id)
        self._vitals, self._health_due = Vitals(), time.monotonic() + config.mqtt.health_interval
        self._outbox = outbox = Outbox(config.device.state_dir)
        cleanup.callback(outbox.close)
        self._posts = [
            Post(r, outbox.state(state_key(r)) or {}, config.device.state_dir)
            for r in config.readers
        ]
        self._bookmark_key = f"folder/{config.source.path}"
        self._bookmark: dict[str, Any] = {}
        self._courier = Courier(config.mqtt, self._topics, outbox)
        cleanup.callback(self._finish)
        self._capture = Capture(config.source, outbox.state(self._bookmark_key), self._wait)
        cleanup.callback(self._capture.close)

    def run(self) -> None:
        first = True
        while not self._stop.is_set():
            started = time.monotonic()
            if (frame := self._capture.next_frame()) is None:
                if first and not self._stop.is_set():
                    log.info("the source has no frames that have not been read")
                return
            self._see(frame)
            if first:
                self._report_health()
            first = False
            self._wait(started + self._config.source.pause - time.monotonic())

    def _see(self, frame: Frame) -> None:
        started = time.monotonic()
        self._take_orders(frame.moment)
        readings: list[Message] = []
        for post in self._posts:
            for news, moment in post.look(frame):
                seq = self._outbox.last_seq + len(readings) + news.accepted
                message = self._topics.event(post.name, news, moment.time, seq)
                (readings.append if news.accepted else self._courier.notify)(message)
        if frame.bookmark is not None:
            self._bookmark = {self._bookmark_key: frame.bookmark}
        states = {post.state_key: post.tracker.state for post in self._posts}
        if readings or any(state != self._outbox.state(key) for key, state in states.items()):
            self._outbox.put(readings, states | self._bookmark)
            self._courier.wake()
        self._vitals.count_frame(time.monotonic() - started)

    def _take_orders(self, moment: Moment) -> None:
        for post in self._posts:
            with pending_value(self._config.device.state_dir, post.name) as value:
                if value is not None and isinstance(post.tracker, MeterHistory):
                    post.tracker.set_value(value, moment)
                    self._outbox.put([], {post.state_key: post.tracker.state})
                    log.info("%s: the meter is set to %s", post.name, value)

    def _wait(self, seconds: float) -> bool:
        """Sleep, but keep up the chores. True if it is time to stop."""
        until = time.monotonic() + seconds
        while True:
            now = time.monotonic()
            if now >= self._health_due:
                self._report_health()
            if now >= until or self._stop.wait(min(until, self._health_due) - now):
                return self._stop.is_set()

    def _report_health(self) -> None:
        self._health_due = time.monotonic() + self._config.mqtt.health_interval
        health = {
            "time": rfc3339(time.time()),
            **self._vitals.report(),
            "outbox": self._outbox.depth,
            "last_good_reading": {
                p.name: p.last_good and rfc3339(p.last_good) for p in self._posts
            },
        }
        self._courier.notify(Message(self._topics.of("health"), to_json(health)))

    def _finish(self) -> None:
        self._outbox.put([], self._bookmark)
        while not self._courier.finish(STOP_TIME):
            if self._stop.is_set():
                self._courier.abandon()
                break
        if self._outbox.depth:
            log.warning("%d readings stay in the outbox for the next run", self._outbox.depth)
