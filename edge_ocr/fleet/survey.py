"""Listen to the `status` and `health` of every device on a broker."""

import time
from dataclasses import replace

from edge_ocr.errors import BrokerError
from edge_ocr.fleet.devices import Device
from edge_ocr.publish.link import Presence, connect
from edge_ocr.publish.paho import MQTTMessage
from edge_ocr.publish.settings import MqttSettings
from edge_ocr.storage.message import Message

PATIENCE = 30.0
"""Seconds to wait for the broker's answer."""


class Survey:
    """It is connected from its making until `close`. Raises BrokerError."""

    def __init__(self, settings: MqttSettings) -> None:
        self._settings, self._last_retained = settings, 0.0
        self._devices: dict[str, Device] = {}
        filters = (f"{settings.prefix}/+/{topic}" for topic in ("status", "health"))
        presence = Presence(watchers=dict.fromkeys(filters, self._hear))
        try:
            self._link = connect(settings, presence, lambda: None)
        except BrokerError as cause:
            raise BrokerError(f"cannot connect to {settings.address}: {cause}") from cause

    def wait(self, quiet: float) -> None:
        """Until no retained message has come for `quiet` seconds: MQTT does not mark the last."""
        self._catch_up()
        self._last_retained = time.monotonic()
        while (left := self._last_retained + quiet - time.monotonic()) > 0:
            time.sleep(left)

    def devices(self, now: float) -> list[Device]:
        """The unhealthy first, and then by id."""
        if not self._link.is_up:
            raise BrokerError(f"lost the connection to {self._settings.address}")
        return sorted(self._devices.copy().values(), key=lambda d: (not d.causes(now), d.id))

    def forget(self, device: str) -> None:
        """Erase what lists a device. One that is still running announces itself again."""
        for topic in ("health", "status"):
            self._link.send(Message(f"{self._settings.prefix}/{device}/{topic}", "", retain=True))
        self._catch_up()
        if refusals := [answer.refusal for answer in self._link.answers() if answer.refusal]:
            raise BrokerError(f"the broker will not let {device} be forgotten: {refusals[0]}")

    def close(self) -> None:
        self._link.close()

    def _catch_up(self) -> None:
        if not self._link.catch_up(PATIENCE):
            raise BrokerError(f"{self._settings.address} does not answer")

    def _hear(self, message: MQTTMessage) -> None:
        *_, name, topic = message.topic.split("/")
        device = self._devices.get(name, Device(name))
        if topic == "status":
            device = replace(device, status=message.payload.decode(errors="replace"))
        else:
            device = replace(device, payload=bytes(message.payload))
        if device.status or device.payload:
            self._devices[name] = device
        else:
            self._devices.pop(name, None)
        if message.retain:
            self._last_retained = time.monotonic()
