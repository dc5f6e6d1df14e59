"""News becomes a message for each receiver and an entry in the history, in one transaction."""

import json
import logging
import math
import uuid
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any, Protocol

from edge_ocr.channels.base import Channel, scale_of, state_key
from edge_ocr.channels.entries import Act, Entry, crop_of, photo_of, record_of
from edge_ocr.channels.tracker import Sighting
from edge_ocr.config.file import Config
from edge_ocr.config.webhook import WebhookSettings
from edge_ocr.digests import sha256
from edge_ocr.publish.messages import Topics
from edge_ocr.reading import Reading, Status
from edge_ocr.scripts import on_one_line
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from edge_ocr.storage.history import History, Limits
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox

log = logging.getLogger(__name__)

SALT_KEY = "salt"
ANSWER_DAYS = 30
"""For which a customer's answer keeps its crop and glyphs, to be made a lesson."""
PHOTO_SIDE = 1024
"""The longest side of the photo that goes to a webhook, in pixels."""
REPEAT_TIME = 3600.0
"""Seconds within which a rejection of the same kind as the last is not stored again."""


class Viewer(Protocol):
    def show(self, entry: Entry, frame: Frame) -> None: ...


class Recorder:
    def __init__(self, config: Config, outbox: Outbox, console: Viewer | None) -> None:
        self._outbox, self._console, self.history = outbox, console, History(outbox)
        self.webhooks: Mapping[str, WebhookSettings] = {}
        """By the name of each one's queue in the outbox."""
        self._messages: list[Message] = []
        self._posts: dict[str, list[Message]] = {}
        self._complaints: dict[str, tuple[str, float]] = {}
        self._has_news = False
        self.reconfigure(config)
        if outbox.state(SALT_KEY) is None and not outbox.problem:
            outbox.remember({SALT_KEY: uuid.uuid4().hex})
        if self.history.is_new:
            self._begin_history()

    def reconfigure(self, config: Config) -> None:
        self._config, self.topics = config, Topics(config.mqtt.prefix, config.device.id)
        photos = config.web.keep_photos_days if config.web else 0
        kinds = {"photo": photos, "crop": ANSWER_DAYS, "glyphs": ANSWER_DAYS}
        self._limits = Limits(config.device.history_days, config.device.history_mib, kinds)

    def reading(self, channel: Channel, sighting: Sighting, frame: Frame) -> Message | None:
        """Gives a rejection's message, which is sent at once or not at all."""
        (reading, moment), name = sighting, channel.name
        is_told = reading.accepted or channel.may_complain()
        if not (is_told or (channel.sees_items and reading.status is Status.REJECTED)):
            return None
        if moment.is_estimate:
            reading = replace(reading, details={**reading.details, "time_estimated": True})
        _log(name, reading)
        seq = self._last_seq + reading.accepted
        own_id = self._id_of(name, sighting, seq) if reading.accepted else None
        named = replace(reading, details={**reading.details, "id": own_id})
        message = self.topics.event(name, named, moment.time, seq, channel.expiry)
        is_shown = self._console or (reading.accepted and not channel.is_personal)
        crop = crop_of(reading, frame if moment == frame.moment else None) if is_shown else None
        queued_as = None
        if reading.accepted:
            queued_as = self._queued(message, lambda: _photo_for(channel, sighting, frame))
        event_id = json.loads(message.payload)["id"]
        number = self.history.next_number()
        entry = Entry(number, name, moment.time, reading, crop, event_id, queued_as)
        self.history.counts[name, reading.status.value] += 1
        pictures = channel.note(entry, frame) if self._console else {}
        if reading.accepted:
            kept = None if channel.is_personal else crop
            self._keep_as_latest(entry.to_dict(), scale_of(channel.settings), kept)
        if self._is_worth_storing(channel, entry):
            use = _use_of(reading.details)
            self._store(entry.record(), pictures, scale_of(channel.settings), use)
        if self._console:
            self._console.show(entry, frame)
        return message if is_told and not reading.accepted else None

    def act(self, channel: Channel, act: Act, role: str) -> dict[str, Any]:
        """Gives its payload."""
        kind, now = "confirmed" if act.status == "confirmed" else "action", Moment.now()
        fields = {
            "profile": channel.settings.profile,
            "status": act.status,
            **act.fields,
            "by": role,
            **({"time_estimated": True} if now.is_estimate or not now.is_set else {}),
        }
        expiry = channel.expiry if act.status in ("confirmed", "opened") else None
        message = self.topics.about(
            channel.name, kind, fields, now.time, self._last_seq + 1, expiry
        )
        payload, number = json.loads(message.payload), self.history.next_number()
        log.info("%s: %s by the %s: %s", channel.name, act.status, role, fields["text"])
        self.history.counts[channel.name, act.status] += 1
        if act.status == "confirmed":
            channel.kept.correct(act.fields["text"], act.fields.get("guess"))
        photo = act.attachments.get("photo") or act.attachments.get("crop")
        queued_as = self._queued(message, lambda: photo)
        record = record_of(number, channel.name, now.time, queued_as, payload)
        self._store(record, act.attachments)
        return payload

    def commit(self, states: Mapping[str, Any], along: Mapping[str, Any]) -> bool:
        """Store the news and the trackers' `states`, and with them what goes `along`. With nothing
        new, nothing is written. Gives whether anything was."""
        is_changed = any(state != self._outbox.state(key) for key, state in states.items())
        if not (is_changed or self._has_news):
            return False
        if self.history.is_too_large(self._limits):
            self.history.tidy(self._limits)
        seq = {"seq": self._last_seq} if self._messages else {}
        stored = self._messages if self._config.mqtt.enabled else []
        self._outbox.put(stored, {**states, **along, **self.history.state, **seq}, self._posts)
        self._messages = []
        self._posts = {}
        self._has_news = False
        return True

    def tidy(self) -> None:
        self.history.tidy(self._limits)
        self._outbox.put([], {})

    @property
    def _last_seq(self) -> int:
        return self._outbox.last_seq + len(self._messages)

    def _id_of(self, reader: str, sighting: Sighting, seq: int) -> str:
        """A recorded frame that is read again, as after a run on a read-only disk, keeps its id."""
        reading, moment = sighting
        facts = self._outbox.state(SALT_KEY), self.topics.of(reader), seq, *moment, reading.text
        return str(uuid.UUID(bytes=sha256(ascii(facts).encode())[:16], version=4))

    def _queued(self, message: Message, make_photo: Callable[[], bytes | None]) -> int | None:
        """Add it to the next transaction. Gives its `seq` if it will wait for the broker."""
        self._messages.append(message)
        self._has_news = True
        wanting = {key: one for key, one in self.webhooks.items() if one.wants(message.reader)}
        photo = make_photo() if any(webhook.photo for webhook in wanting.values()) else None
        for receiver, webhook in wanting.items():
            post = replace(message, photo=photo) if webhook.photo else message
            self._posts.setdefault(receiver, []).append(post)
        return message.seq if self._config.mqtt.enabled else None

    def _is_worth_storing(self, channel: Channel, entry: Entry) -> bool:
        """A meter in the dark is rejected for hours, and that must not wear the SD card out."""
        reading, last = entry.reading, self._complaints.pop(channel.name, ("", 0.0))
        if reading.accepted or (channel.sees_items and reading.status is Status.REJECTED):
            return True
        kind = reading.reason_code or reading.status.value
        is_repeat = last[1] and abs(entry.time - last[1]) < REPEAT_TIME / (
            1 if kind == last[0] else 60
        )
        self._complaints[channel.name] = last if is_repeat else (kind, entry.time)
        return not is_repeat

    def _store(self, record: Any, pictures: Mapping[str, bytes], *use: Any) -> None:
        if self._limits.days and self._limits.mib:
            self.history.add(record, *use)
            for kind, content in pictures.items():
                if content and self._limits.attachment_days[kind]:
                    self.history.attach(record.number, kind, content)
            self._has_news = True

    def _keep_as_latest(self, entry: dict[str, Any], scale: str, crop: bytes | None) -> None:
        self.history.keep_as_latest(entry | {"has_crop": crop is not None}, scale, crop)

    def _begin_history(self) -> None:
        """A version 1 database has no history, but knows each meter's value and what is waiting."""
        scales = {reader.name: scale_of(reader) for reader in self._config.readers}
        for reader in self._config.readers:
            if "value" in (state := self._outbox.state(state_key(reader)) or {}):
                details = {"value": float(state["value"]), "unit": reader.unit}
                known = Reading("meter", Status.ACCEPTED, text=state["value"], details=details)
                entry = Entry(
                    self.history.next_number(), reader.name, state["moment"][0], known, None
                )
                self._keep_as_latest(entry.to_dict(), scales[reader.name], None)
        seq = 0
        while waiting := self._outbox.waiting(seq, 400):
            for message in waiting:
                self._recall(json.loads(message.payload), message.seq, scales)
            self._outbox.put([], self.history.state)
            seq = waiting[-1].seq
        self._outbox.put([], self.history.state)

    def _recall(self, payload: Any, seq: int, scales: Mapping[str, str]) -> None:
        if isinstance(payload, dict) and payload.get("reader") in scales and "text" in payload:
            name, number = payload["reader"], self.history.next_number()
            when = datetime.fromisoformat(payload["time"]).timestamp()
            self._store(
                record_of(number, name, when, seq, payload), {}, scales[name], _use_of(payload)
            )
            self._keep_as_latest(payload | {"number": number}, scales[name], None)
            self.history.counts[name, payload["status"]] += 1


def _photo_for(channel: Channel, sighting: Sighting, frame: Frame) -> bytes | None:
    """The frame that was read. Of mail, or if that frame is gone, only the characters."""
    if sighting.moment != frame.moment or frame.picture is None:
        return crop_of(sighting.reading, None)
    if channel.settings.profile == "pin":  # the rest is somebody's name and address
        return crop_of(sighting.reading, frame)
    return photo_of(frame, PHOTO_SIDE)


def _use_of(fields: Mapping[str, Any]) -> float | None:
    """What a meter has counted since its last value. Version 0.1.0's payloads did not say."""
    if "used" in fields:
        return fields["used"]
    value, previous, rate = (fields.get(key) for key in ("value", "previous", "rate"))
    if value is None:
        return None
    if previous is None or not (rate or fields.get("rebased")):
        return 0.0
    if rate and rate * (value - previous) < 0:  # the counter has gone through zero
        return (
            value
            - previous
            + math.copysign(10 ** math.ceil(math.log10(max(value, previous))), rate)
        )
    return value - previous


def _log(name: str, reading: Reading) -> None:
    if reading.accepted:
        log.info("%s: read %s", name, on_one_line(reading.text))
    else:
        log.info("%s: %s, in %s: %s", name, reading.status, reading.source, reading.reason)
