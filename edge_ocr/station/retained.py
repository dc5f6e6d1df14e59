"""Keep what the broker retains of each meter in step with the device's names and its broker."""

import uuid
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from edge_ocr.channels.base import scale_of
from edge_ocr.config.file import Config, ReaderSettings
from edge_ocr.publish import ai_on_the_edge
from edge_ocr.publish.home_assistant import spelled
from edge_ocr.publish.messages import Topics, to_json
from edge_ocr.storage.lookup import Lookup
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox

RETAINED_KEY = "retained"
"""The broker, the meters' topics that it may retain, and those in which it has the last value."""

SENSORS_KEY = "sensors"
"""For each name that a meter has had: which meter that was, its unit, and its sensor's number."""


class RetainedValues:
    """`old_address` is how the device's topics began when it last connected."""

    def __init__(self, config: Config, topics: Topics, outbox: Outbox, old_address: str) -> None:
        self._config = config
        self._topics = topics
        self._outbox = outbox
        self._meters = [reader for reader in config.readers if reader.profile == "meter"]
        self._current = {
            topic for meter in self._meters for topic in self._topics_of(topics.of(), meter.name)
        }
        known = outbox.state(RETAINED_KEY) or self._as_a_release_left_it(old_address)
        self._given = set(known["given"] if known["broker"] == config.mqtt.address else ())
        self.withdrawn = sorted(set(known["topics"]) - self._current)
        """The topics that no meter has any longer."""

    def begin(self) -> None:
        """Note what may be retained from now on. With MQTT off, the broker falls behind."""
        is_on = self._config.mqtt.enabled
        if self._current or self.withdrawn:
            topics = {*self._current, *self.withdrawn}
            self._remember(topics, self._given & self._current if is_on else set())

    def missing(self) -> Iterator[Message]:
        """Each meter's last reading, if this broker has not had it and is not about to."""
        lookup = Lookup(self._outbox)
        for meter in self._meters:
            topic = self._topics.of(meter.name, "reading")
            latest = None if topic in self._given else lookup.latest(meter.name, scale_of(meter))
            if latest and not self._is_waiting(latest, topic):
                yield self._as_a_message(latest, topic)

    def on_greeted(self) -> None:
        """A withdrawn topic is kept in mind until nothing can be waiting for it."""
        if self._current or self.withdrawn:
            self._given = {self._topics.of(meter.name, "reading") for meter in self._meters}
            unfinished = self.withdrawn if self._outbox.depth else ()
            self._remember({*self._current, *unfinished}, self._given)

    def _remember(self, topics: set[str], given: set[str]) -> None:
        broker = self._config.mqtt.address
        known = {"broker": broker, "topics": sorted(topics), "given": sorted(given)}
        self._outbox.remember({RETAINED_KEY: known})

    def _topics_of(self, address: str, name: str) -> list[str]:
        main = self._config.mqtt.ai_on_the_edge
        echoes = ai_on_the_edge.retained_topics(main, name) if main else []
        return [f"{address}/{name}/reading", f"{address}/{name}/flow", *echoes]

    def _as_a_release_left_it(self, address: str) -> dict[str, Any]:
        """Earlier releases kept no list, but their state names every meter that they have had."""
        keys = (key.split("/") for key in self._outbox.keys if key.startswith("reader/"))
        names = {name for _, name, kind, *_ in keys if kind == "meter"}
        newest = {name: Lookup(self._outbox).newest(name, 60) for name in names}
        given = [
            f"{address}/{name}/reading"
            for name, records in newest.items()
            if next((one.seq for one in records if one.value is not None), True)
        ]
        topics = [topic for name in names for topic in self._topics_of(address, name)]
        return {"broker": self._config.mqtt.address, "topics": topics, "given": given}

    def _is_waiting(self, latest: dict[str, Any], topic: str) -> bool:
        seq = self._envelope(latest)["seq"]
        if not seq or self._outbox.fate_of(seq) != "waiting":
            return False
        return [one.topic for one in self._outbox.waiting(seq - 1, 1)] == [topic]

    def _envelope(self, latest: dict[str, Any]) -> dict[str, Any]:
        """Its `id` and `seq`, which earlier releases kept only in the history."""
        if "id" in latest:
            return {"id": latest["id"], "seq": latest.get("seq")}
        record = Lookup(self._outbox).entry(latest["number"])
        return {"id": record and record.more.get("id"), "seq": record and record.seq}

    def _as_a_message(self, latest: dict[str, Any], topic: str) -> Message:
        """It keeps its `id`, so that a program which has had it does not count its use twice."""
        envelope = self._envelope(latest)
        fields = {key: value for key, value in latest.items() if key not in ("number", "has_crop")}
        taken = datetime.fromisoformat(latest["time"]).timestamp()
        fields |= {
            "id": envelope["id"] or str(uuid.uuid5(uuid.NAMESPACE_URL, f"{topic}/{taken}")),
            "seq": envelope["seq"] or self._outbox.last_seq,
            "device": self._topics.device,
        }
        return Message(topic, to_json(fields), retain=True)


def sensor_number(meter: ReaderSettings, outbox: Outbox) -> int:
    """Which of Home Assistant's sensors of this name is the meter's, counted from 1.

    A sensor's statistics hold one meter's total in one unit. If another meter takes the name, or
    the unit changes, they would book the difference as use. So a new sensor takes over.
    """
    mark_key = f"reader/{meter.name}/sensor"  # it follows the reader through a renaming
    mark = outbox.state(mark_key) or uuid.uuid4().hex
    unit = spelled(meter.unit)
    sensors = outbox.state(SENSORS_KEY) or {}
    old_mark, old_unit, number = sensors.get(meter.name, (mark, unit, 1))
    if mark != old_mark or (unit and old_unit and unit != old_unit):
        number += 1
    sensors = sensors | {meter.name: [mark, unit or old_unit, number]}
    outbox.remember({mark_key: mark, SENSORS_KEY: sensors})
    return int(number)
