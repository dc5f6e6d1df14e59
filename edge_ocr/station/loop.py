"""The capture loop: source, channels, outbox."""

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, TypeVar

from edge_ocr import __version__
from edge_ocr.channels.base import Channel
from edge_ocr.channels.commands import Commands
from edge_ocr.channels.entries import Act
from edge_ocr.channels.tracker import Sighting
from edge_ocr.config.file import Config
from edge_ocr.errors import ConfigError
from edge_ocr.publish.messages import rfc3339, to_json
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.timeline import Timeline
from edge_ocr.station.broker import start_publisher
from edge_ocr.station.capture import Capture
from edge_ocr.station.console import Camera, Console
from edge_ocr.station.health import Vitals, check_memory
from edge_ocr.station.identity import Identity
from edge_ocr.station.kinds import Channels
from edge_ocr.station.recorder import Recorder
from edge_ocr.station.renaming import carry_over
from edge_ocr.station.watchdog import Watchdog
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox

log = logging.getLogger(__name__)

STOP_TIME = 2.0
"""Seconds that a stop may spend on delivery. The rest stays in the outbox."""

CLOCK_KEY = "clock"

COMMAND_DELAY = 0.1
"""Seconds that a command may wait for a sleeping loop."""

HURRIED_PAUSE = 0.2
"""Seconds between frames while a channel waits for something to come into view."""

TICK = 1.0
"""Seconds between the calls that let a channel act without a frame."""

C = TypeVar("C", bound=Channel)


def run(config: Config, stop: threading.Event, journal: Console | None = None) -> None:
    """Read frames until the source ends or `stop` is set. A web page needs a Console."""
    with ExitStack() as cleanup:
        Station(config, stop, journal, cleanup).run()


class Station:
    def __init__(
        self, config: Config, stop: threading.Event, console: Console | None, cleanup: ExitStack
    ) -> None:
        self._config, self._stop, self._console = config, stop, console
        self._vitals, self._health_due = Vitals(), time.monotonic() + config.mqtt.health_interval
        self._watchdog, self._commands = Watchdog(), console.commands if console else Commands()
        place = config.device.state_dir, config.device.outbox_limit
        self.outbox = outbox = Outbox(*place, keep_alive=self._watchdog.feed)
        cleanup.callback(outbox.close)
        self.recorder = Recorder(config, outbox, console)
        self._channels = Channels(outbox.state, config.device.state_dir)
        cleanup.callback(self._channels.open, ())
        self._channels.open(config.readers)
        self._bookmark: dict[str, Any] = {}
        self._tick_due, self._told_at, self._told_problems = 0.0, 0.0, dict[str, str]()
        self._timeline, self._is_time_to_repeat = Timeline(outbox.state(CLOCK_KEY)), False
        self._connect()
        cleanup.callback(self._finish)
        bookmark, chores = outbox.state(self._bookmark_key), self._do_chores if console else None
        self.capture = Capture(config.source, bookmark, self._wait, config.device.state_dir, chores)
        cleanup.callback(self.capture.close)
        if console:
            self._show(console)
            console.attach(self)

    def run(self) -> None:
        self._watchdog.tell("READY=1")
        frames, seq_at_start, is_behind, is_hurried = 0, self.outbox.last_seq, False, False
        while not self._stop.is_set():
            started = time.monotonic()
            self._commands.capture.clear()
            if (frame := self.capture.next_frame(is_behind, self._has_a_gate)) is None:
                break
            taken = time.monotonic()
            self._see(replace(frame, is_hurried=is_hurried))
            del frame  # or two would be held while the next is decoded
            if (frames := frames + 1) == 1:
                self._report_health()
            now, pause = time.monotonic(), self._config.source.pause
            if is_hurried := any(channel.wants_frame() for channel in self._channels):
                pause = min(pause, HURRIED_PAUSE)
            is_behind = now - taken > max(pause, 0.002)
            self._wait(started + pause - now)
        readings = self.outbox.last_seq - seq_at_start
        confirm = max(reader.confirm for reader in self._config.readers)
        hint = f"; confirm is {confirm}" if frames and not readings and confirm > 1 else ""
        if self._problem_codes() or self._told_problems:  # a short run may not have told it all
            self._report_health()
        log.info("%d new frames gave %d readings%s", frames, readings, hint)

    @property
    def captures(self) -> Mapping[str, Capture]:
        return {self._config.source.name: self.capture}

    def channel(self, name: str, kind: type[C]) -> C:
        for channel in self._channels:
            if channel.name == name and isinstance(channel, kind):
                return channel
        raise ConfigError(f"there is no such reader as {name!r} for this screen")

    def act(self, name: str, kind: type[C], role: str, do: Callable[[C], Act]) -> dict[str, Any]:
        """What a person does at a screen. It is stored and published. Gives its payload."""
        channel = self.channel(name, kind)
        payload = self.recorder.act(channel, do(channel), role)
        self._commit()
        return payload

    def reconfigure(self, wanted: Config, renamed: Mapping[str, str]) -> None:
        """Take on new readers, a new broker or a new camera, or raise and stay as before."""
        old = self._config
        config = replace(wanted, device=replace(old.device, id=wanted.device.id))
        config.mqtt.check_files()
        with ExitStack() as undo:
            undo.callback(self._channels.open, old.readers)
            for before, after in renamed.items():
                was, now = old.reader(before), config.reader(after)
                stores = self.outbox, self.recorder.history, config.device.state_dir
                carry_over(was, now, *stores)
                undo.callback(carry_over, now, was, *stores)
            self._channels.open(config.readers)
            self.capture.change_to(config.source)
            undo.pop_all()
        self._publisher.abandon()
        self._config = config
        self.recorder.reconfigure(config)
        self._connect()
        self._health_due = time.monotonic()
        self._commands.capture.set()
        if self._console:
            self._console.config = config

    def _connect(self) -> None:
        self._identity = Identity(self._config)
        self._publisher = start_publisher(
            self._config, self.recorder.topics, self.outbox, self._commands, self._identity
        )

    @property
    def _bookmark_key(self) -> str:
        return f"folder/{self._config.source.path}"

    @property
    def _has_a_gate(self) -> bool:
        return any(reader.profile == "plate" for reader in self._config.readers)

    def _see(self, frame: Frame) -> None:
        started = time.monotonic()
        frame = replace(frame, moment=self._timeline.dated(frame.moment))
        for channel in self._channels:
            for _ in channel.obey(self._commands, frame.moment):
                self._commit()
            self._tell(channel, channel.look(frame), frame)
        if frame.bookmark is not None:
            self._bookmark = {self._bookmark_key: frame.bookmark}
        self._commit()
        self._is_time_to_repeat = False
        self._vitals.count_frame(time.monotonic() - started)
        if self._console and frame.picture is not None:
            source = self._config.source
            self._console.cameras[source.name] = Camera(source, frame, started)

    def _tick(self) -> None:
        """Only for a live source: recorded frames have a time of their own."""
        self._tick_due = time.monotonic() + TICK
        no_frame = Frame(None, self._timeline.dated(Moment.now()), "")
        for channel in self._channels:
            self._tell(channel, channel.tick(no_frame.moment, self.capture.trouble), no_frame)
        self._commit()
        self._is_time_to_repeat = False

    def _tell(self, channel: Channel, news: Sequence[Sighting], frame: Frame) -> None:
        told = [self.recorder.reading(channel, sighting, frame) for sighting in news]
        told += channel.notices(self.recorder.topics, frame.moment, self._is_time_to_repeat)
        for message in filter(None, told):
            self._publisher.notify(message)

    def _commit(self) -> None:
        states = {channel.state_key: channel.tracker.state for channel in self._channels}
        if self.recorder.commit(states, self._bookmark | {CLOCK_KEY: self._timeline.latest}):
            self._publisher.wake()

    def _show(self, console: Console) -> None:
        console.views = {channel.name: channel.view() for channel in self._channels}
        console.status = {
            **self._vitals.totals(),
            **self._delivery(),
            "connected": self._publisher.is_connected,
            "why_waiting": self._publisher.refusal or self._publisher.trouble,
            "camera": self.capture.trouble,
            "problems": self._channels.problems(self.capture.trouble),
            "clash": self._identity.clash,
        }

    def _delivery(self) -> dict[str, Any]:
        problems = self._identity.clash, self.outbox.problem, self._publisher.refusal
        problem = "; ".join(filter(None, problems)) or None
        return {"outbox": self.outbox.depth, **self.outbox.losses, "problem": problem}

    def _wait(self, seconds: float) -> bool:
        """Sleep, but keep up the chores. True if it is time to stop."""
        until, is_on_call = time.monotonic() + seconds, self._config.mqtt.commands or self._console
        nap = min(self._watchdog.period, COMMAND_DELAY if is_on_call else TICK)
        while True:
            self._do_chores()
            now = time.monotonic()
            is_done = now >= until or self._commands.capture.is_set()
            if is_done or self._stop.wait(min(until - now, self._health_due - now, nap)):
                self._commands.capture.clear()
                return self._stop.is_set()

    def _do_chores(self) -> None:
        self._watchdog.feed()
        if self._config.source.is_live and time.monotonic() >= self._tick_due:
            self._tick()
        if console := self._console:
            self._show(console)
            console.serve(self, lambda: self._show(console))
        now = time.monotonic()
        has_changed = now > self._told_at + TICK and self._problem_codes() != self._told_problems
        if now >= self._health_due or has_changed:
            self._report_health()

    def _problem_codes(self) -> dict[str, str]:
        problems = self._channels.problems(self.capture.trouble)
        codes = {name: problem["code"] for name, problem in problems.items() if problem}
        return codes | ({"": problem} if (problem := self._delivery()["problem"]) else {})

    def _report_health(self) -> None:
        self._told_at = time.monotonic()
        self._health_due = self._told_at + self._config.mqtt.health_interval
        self._is_time_to_repeat, self._told_problems = True, self._problem_codes()
        self.recorder.tidy()
        last_good = {one.name: one.last_good and rfc3339(one.last_good) for one in self._channels}
        health = {"time": rfc3339(time.time()), **self._vitals.report(), **self._delivery()}
        health |= {"time_estimated": True} if Moment.now().is_estimate else {}
        health |= {"last_good_reading": last_good, "version": __version__, **self._identity.fields}
        payload = to_json(health | {"problems": self._channels.problems(self.capture.trouble)})
        self._publisher.notify(Message(self.recorder.topics.of("health"), payload, True))
        check_memory()

    def _finish(self) -> None:
        self.outbox.put([], self._bookmark | self.recorder.history.state)
        self.recorder.tidy()
        while not self._publisher.finish(STOP_TIME):
            self._watchdog.feed()
            if self._stop.is_set():
                self._publisher.abandon()
                break
        if self.outbox.depth:
            log.warning("%d readings stay in the outbox for the next run", self.outbox.depth)
