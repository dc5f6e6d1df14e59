"""Listen to what every device has left on a broker.

A broker queues all the retained messages that a subscription matches at once, and Mosquitto
silently drops those that overflow its queue. So the smallest, `status`, are fetched on their own
and until the list stops growing, and whatever a listed device then lacks is fetched by name, a
batch at a time.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

from edge_ocr.errors import BrokerError
from edge_ocr.fleet.devices import Device
from edge_ocr.publish.link import Presence, connect
from edge_ocr.publish.paho import MQTTMessage
from edge_ocr.publish.settings import MqttSettings
from edge_ocr.storage.message import Message

PATIENCE = 30.0
"""Seconds to wait for the broker's answer."""
ANSWER_TIME = 1.0
"""Seconds after which an answer is taken to have been dropped, if nothing else is arriving."""
BATCH = 100
"""The number of messages that any broker's queue is trusted to hold."""
MAX_PASSES = 5


class Survey:
    """It is connected from its making until `close`. Raises BrokerError."""

    def __init__(self, settings: MqttSettings, with_readings: bool = False) -> None:
        self._settings = settings
        self._with_readings = with_readings
        self._last_retained = 0.0
        self._devices: dict[str, Device] = {}
        try:
            self._link = connect(settings, Presence(), lambda: None)
        except BrokerError as cause:
            raise BrokerError(f"cannot connect to {settings.address}: {cause}") from cause

    def wait(self, quiet: float) -> None:
        """Fetch what is retained, and wait until no more has come for `quiet` seconds."""
        self._list_devices()
        for topic in ("health", "+/reading", "+/flow") if self._with_readings else ("health",):
            self._fetch(f"+/{topic}")
        self._wait_for_silence(quiet)
        if len(self._devices) > BATCH or self._with_readings:
            self._fetch_by_name([*self._missing_reports()])
            self._fetch_by_name([*self._missing_readings()])

    def devices(self, now: float) -> list[Device]:
        """Give the unhealthy first, and then by id."""
        self._check_connection()
        return sorted(self._devices.copy().values(), key=lambda d: (not d.causes(now), d.id))

    def forget(self, device: str) -> None:
        """Erase what lists a device. One that is still running announces itself again."""
        topics = ["health", "status"]
        if known := self._devices.get(device):
            topics += known.meter_topics
        for topic in topics:
            self._link.send(Message(self._topic(f"{device}/{topic}"), "", retain=True))
        unanswered = len(topics)
        while unanswered > 0:
            self._catch_up()
            answers = self._link.answers()
            if refusals := [answer.refusal for answer in answers if answer.refusal]:
                raise BrokerError(f"the broker will not let {device} be forgotten: {refusals[0]}")
            unanswered -= len(answers) or unanswered

    def close(self) -> None:
        self._link.close()

    def _list_devices(self) -> None:
        for _ in range(MAX_PASSES):
            known = len(self._devices)
            is_whole = self._fetch("+/status")
            if is_whole and (len(self._devices) <= BATCH or len(self._devices) == known):
                return
        raise BrokerError(
            f"{self._settings.address} drops a part of the list of devices; "
            "raise its max_queued_messages above their number"
        )

    def _fetch(self, topic_filter: str) -> bool:
        """Subscribe, and wait for what is retained. Gives False if some was surely dropped."""
        self._link.watch([self._topic(topic_filter)], self._hear)
        answered = self._link.round_trip()
        while not answered.wait(ANSWER_TIME):
            if time.monotonic() - self._last_retained > ANSWER_TIME:
                self._catch_up()
                break
        return answered.is_set()

    def _fetch_by_name(self, topics: list[str]) -> None:
        for start in range(0, len(topics), BATCH):
            batch = [*map(self._topic, topics[start : start + BATCH])]
            self._link.watch(batch, self._hear)
            self._catch_up()
            self._link.unwatch(batch)

    def _missing_reports(self) -> Iterator[str]:
        for device in self._devices.copy().values():
            if not device.status:
                yield f"{device.id}/status"
            if not device.payload:
                yield f"{device.id}/health"

    def _missing_readings(self) -> Iterator[str]:
        for device in self._devices.copy().values() if self._with_readings else ():
            if not device.readings.keys() >= set(device.readers) or not device.readers:
                yield f"{device.id}/+/reading"
                yield f"{device.id}/+/flow"

    def _wait_for_silence(self, seconds: float) -> None:
        """MQTT does not mark the last retained message."""
        since = time.monotonic()
        while (left := max(since, self._last_retained) + seconds - time.monotonic()) > 0:
            time.sleep(left)

    def _catch_up(self) -> None:
        self._check_connection()
        if not self._link.catch_up(PATIENCE):
            raise BrokerError(f"{self._settings.address} does not answer")

    def _check_connection(self) -> None:
        if not self._link.is_up:
            raise BrokerError(f"lost the connection to {self._settings.address}")

    def _topic(self, levels: str) -> str:
        return f"{self._settings.prefix}/{levels}"

    def _hear(self, message: MQTTMessage) -> None:
        name, *readers, topic = message.topic.removeprefix(self._topic("")).split("/")
        device = self._devices.get(name, Device(name))
        payload = bytes(message.payload)
        if topic == "status":
            device = replace(device, status=payload.decode(errors="replace"))
        elif topic == "health":
            device = replace(device, payload=payload)
        elif topic == "flow" and payload:
            device = replace(device, flowing=device.flowing | set(readers))
        elif payload:
            device = replace(device, readings={**device.readings, readers[0]: payload})
        if device == Device(name):
            self._devices.pop(name, None)
        else:
            self._devices[name] = device
        if message.retain:
            self._last_retained = time.monotonic()
