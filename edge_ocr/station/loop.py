"""The capture loop: sources, channels, outbox."""

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, TypeVar

from edge_ocr import __version__
from edge_ocr.channels.base import Channel, Problem
from edge_ocr.channels.commands import Commands
from edge_ocr.channels.entries import Act
from edge_ocr.channels.tracker import Sighting
from edge_ocr.config.file import Config
from edge_ocr.errors import ConfigError
from edge_ocr.publish.messages import rfc3339, to_json
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.opening import SourceSettings
from edge_ocr.sources.timeline import Timeline
from edge_ocr.station.cameras import Cameras
from edge_ocr.station.capture import Capture
from edge_ocr.station.console import Camera, Console
from edge_ocr.station.delivery import Delivery, check_receivers
from edge_ocr.station.health import Vitals, check_memory
from edge_ocr.station.kinds import Channels
from edge_ocr.station.recorder import Recorder
from edge_ocr.station.renaming import carry_over
from edge_ocr.station.watchdog import Watchdog
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox

log = logging.getLogger(__name__)

CLOCK_KEY = "clock"

COMMAND_DELAY = 0.1
"""Seconds that a command may wait for a sleeping loop."""

TICK = 1.0
"""Seconds between the calls that let a channel act without a frame."""

C = TypeVar("C", bound=Channel)


def run(config: Config, stop: threading.Event, journal: Console | None = None) -> None:
    """Read frames until the sources end or `stop` is set. A web page needs a Console."""
    with ExitStack() as cleanup:
        Station(config, stop, journal, cleanup).run()


class Station:
    """A running device. Only the loop's thread may use it."""

    def __init__(
        self, config: Config, stop: threading.Event, console: Console | None, cleanup: ExitStack
    ) -> None:
        self._config = config
        self._stop = stop
        self._console = console
        self._commands = console.commands if console else Commands()
        self._watchdog = Watchdog()
        self._vitals = Vitals()
        self._health_due = time.monotonic() + config.mqtt.health_interval
        self._tick_due = 0.0
        self._told_at = 0.0
        self._told_problems: dict[str, str] = {}
        self._to_repeat: set[str] = set()
        """The readers whose notices are to be told again."""
        self._bookmarks: dict[str, Any] = {}
        device = config.device
        self.outbox = Outbox(device.state_dir, device.outbox_limit, self._watchdog.feed)
        cleanup.callback(self.outbox.close)
        self.recorder = Recorder(config, self.outbox, console)
        self._timeline = Timeline(self.outbox.state(CLOCK_KEY))
        self._channels = Channels(self.outbox.state, device.state_dir)
        cleanup.callback(self._channels.open, ())
        self._channels.open(config.running_readers)
        self._connect()
        cleanup.callback(self._finish)
        self._cameras = Cameras(
            config,
            stop,
            self._bookmarks,
            self.outbox.state,
            self._see,
            self._watchdog.feed,
            has_page=console is not None,
        )
        cleanup.callback(self._cameras.close)
        if console:
            self._show(console)
            console.attach(self)

    @property
    def captures(self) -> Mapping[str, Capture]:
        """By the source's name."""
        return self._cameras.captures

    @property
    def capture(self) -> Capture:
        """The first source's."""
        return self.captures[self._config.source.name]

    def run(self) -> None:
        self._watchdog.tell("READY=1")
        for reader in self._config.readers:
            if not reader.set_up:
                log.warning("%s: nothing is read until this reader has been set up", reader.name)
        seq_at_start = self.outbox.last_seq
        while not (self._stop.is_set() or self._cameras.have_ended):
            if self._commands.capture.is_set():
                self._commands.capture.clear()
                self._cameras.order_frames()
            if not self._cameras.read_next():
                self._cameras.sleep(self._nap)
            self._do_chores()
        self._delivery.finish_webhooks(self._stop, self._watchdog.feed)
        if self._config.webhooks or self._problem_codes() or self._told_problems:
            self._report_health()  # a short run may not have told it all
        frames = self._vitals.frames
        readings = self.outbox.last_seq - seq_at_start
        confirm = max(reader.confirm for reader in self._config.readers)
        hint = f"; confirm is {confirm}" if frames and not readings and confirm > 1 else ""
        log.info("%d new frames gave %d readings%s", frames, readings, hint)
        self._cameras.raise_failure()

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

    def amend(
        self, name: str, kind: type[C], do: Callable[[C, Moment], Sequence[Sighting]]
    ) -> None:
        """Store and publish the readings that follow from what a person says at a screen."""
        channel = self.channel(name, kind)
        no_frame = self._no_frame()
        self._tell(channel, do(channel, no_frame.moment), no_frame)
        self._commit()

    def reconfigure(self, wanted: Config, renamed: Mapping[str, str]) -> None:
        """Take on new readers, receivers or cameras, or raise and stay as before."""
        old = self._config
        config = replace(wanted, device=replace(old.device, id=wanted.device.id))
        check_receivers(config)
        with self._cameras.changing_to(config), ExitStack() as undo:
            undo.callback(self._channels.open, old.running_readers)
            for before, after in renamed.items():
                was, now = old.reader(before), config.reader(after)
                stores = self.outbox, self.recorder.history, config.device.state_dir
                carry_over(was, now, *stores)
                undo.callback(carry_over, now, was, *stores)
            self._channels.open(config.running_readers)
            undo.pop_all()
        self._delivery.abandon()
        self._config = config
        self.recorder.reconfigure(config)
        self._connect()
        self._health_due = time.monotonic()
        self._commands.capture.set()
        if self._console:
            self._console.config = config

    def _connect(self) -> None:
        self._delivery = Delivery(self._config, self.outbox, self._commands)
        self.recorder.webhooks = self._delivery.webhooks.routes

    def _channels_of(self, source: SourceSettings) -> list[Channel]:
        return [one for one in self._channels if one.settings.source in (None, source.name)]

    def _see(self, source: SourceSettings, frame: Frame) -> bool:
        """Show a frame to its source's channels. Gives whether one wants the next at once."""
        started = time.monotonic()
        frame = replace(frame, moment=self._timeline.dated(frame.moment))
        channels = self._channels_of(source)
        for channel in channels:
            for _ in channel.obey(self._commands, frame.moment):
                self._commit()
            self._tell(channel, channel.look(frame), frame)
        if frame.bookmark is not None and channels:
            self._bookmarks[self._cameras.bookmark_key(source)] = frame.bookmark
        self._commit()
        self._vitals.count_frame(time.monotonic() - started)
        if self._vitals.frames == 1:
            self._health_due = started
        if self._console and frame.picture is not None:
            self._console.cameras[source.name] = Camera(source, frame, started)
        return any(channel.wants_frame() for channel in channels)

    def _tick(self) -> None:
        """Only for live sources: recorded frames have a time of their own."""
        self._tick_due = time.monotonic() + TICK
        for source in self._config.sources:
            if source.is_live:
                no_frame = self._no_frame()
                trouble = self._cameras.trouble_of(source)
                for channel in self._channels_of(source):
                    self._tell(channel, channel.tick(no_frame.moment, trouble), no_frame)
                self._commit()

    def _no_frame(self) -> Frame:
        return Frame(None, self._timeline.dated(Moment.now()), "")

    def _tell(self, channel: Channel, news: Sequence[Sighting], frame: Frame) -> None:
        told = [self.recorder.reading(channel, sighting, frame) for sighting in news]
        told += channel.notices(self.recorder.topics, frame.moment, channel.name in self._to_repeat)
        self._to_repeat.discard(channel.name)
        for message in filter(None, told):
            self._delivery.publisher.notify(message)

    def _commit(self) -> None:
        states = {channel.state_key: channel.tracker.state for channel in self._channels}
        if self.recorder.commit(states, self._bookmarks | {CLOCK_KEY: self._timeline.latest}):
            self._delivery.wake()

    def _show(self, console: Console) -> None:
        console.views = {channel.name: channel.view() for channel in self._channels}
        console.cameras = {
            name: replace(
                console.cameras.get(name) or Camera(capture.settings),
                settings=capture.settings,
                trouble=capture.trouble,
            )
            for name, capture in self.captures.items()
        }
        publisher = self._delivery.publisher
        console.status = {
            **self._vitals.totals(),
            **self._delivery.figures(),
            "connected": publisher.is_connected,
            "why_waiting": publisher.refusal or publisher.trouble,
            "camera": self.capture.trouble,
            "cameras": self._cameras.figures(),
            "problems": self._problems(),
            "clash": self._delivery.identity.clash,
        }

    @property
    def _nap(self) -> float:
        """The most seconds for which the loop may sleep."""
        is_on_call = self._config.mqtt.commands or self._console
        until_health = self._health_due - time.monotonic()
        return min(self._watchdog.period, COMMAND_DELAY if is_on_call else TICK, until_health)

    def _do_chores(self) -> None:
        if self._cameras.have_ended or not self._cameras.are_hung:
            self._watchdog.feed()
        if time.monotonic() >= self._tick_due:
            self._tick()
        if console := self._console:
            self._show(console)
            console.serve(self, lambda: self._show(console))
        now = time.monotonic()
        has_changed = now > self._told_at + TICK and self._problem_codes() != self._told_problems
        if now >= self._health_due or has_changed:
            self._report_health()

    def _problems(self) -> dict[str, dict[str, str] | None]:
        """Each reader's, as `health` gives them."""
        found = {}
        for source in self._config.sources:
            trouble = self._cameras.trouble_of(source)
            for channel in self._channels_of(source):
                problem = Problem("no_camera", trouble) if trouble else channel.problem()
                found[channel.name] = problem._asdict() if problem else None
        return found

    def _problem_codes(self) -> dict[str, str]:
        """All that is wrong now, in a form that changes only when it is worth a new report."""
        codes = {name: problem["code"] for name, problem in self._problems().items() if problem}
        for name, capture in self.captures.items():
            if capture.trouble:
                codes[f"source/{name}"] = "no_camera"
        if problem := self._delivery.figures()["problem"]:
            codes[""] = problem
        return codes

    def _report_health(self) -> None:
        self._told_at = time.monotonic()
        self._health_due = self._told_at + self._config.mqtt.health_interval
        self._told_problems = self._problem_codes()
        self._to_repeat = {channel.name for channel in self._channels}
        self.recorder.tidy()
        last_good = {one.name: one.last_good and rfc3339(one.last_good) for one in self._channels}
        health = {
            "time": rfc3339(time.time()),
            **self._vitals.report(),
            **self._delivery.figures(),
            **({"time_estimated": True} if Moment.now().is_estimate else {}),
            "last_good_reading": last_good,
            "version": __version__,
            **self._delivery.identity.fields,
            "cameras": self._cameras.figures(),
            "problems": self._problems(),
        }
        report = Message(self.recorder.topics.of("health"), to_json(health), retain=True)
        self._delivery.publisher.notify(report)
        check_memory()

    def _finish(self) -> None:
        self.outbox.put([], self._bookmarks | self.recorder.history.state)
        self.recorder.tidy()
        self._delivery.finish(self._stop, self._watchdog.feed)
