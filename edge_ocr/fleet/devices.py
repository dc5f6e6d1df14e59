"""What a device last said of itself, and whether that is healthy."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Any, NamedTuple

import msgspec

MISSED_REPORTS = 3
CLOCK_ERROR = 120.0
"""Seconds by which a device's clock may be behind ours."""


class Cause(NamedTuple):
    code: str
    reason: str
    reader: str | None = None

    def __str__(self) -> str:
        return f"{self.reader}: {self.reason}" if self.reader else self.reason


@dataclass(frozen=True)
class _Problem:
    code: str = "problem"
    reason: str = ""


@dataclass(frozen=True)
class _Webhook:
    problem: str | None = None


@dataclass(frozen=True)
class Health:
    """The fields that decide. Version 0.1.0 sent only `time`, `problem` and `outbox`."""

    time: Annotated[datetime, msgspec.Meta(tz=True)] | None = None
    version: str | None = None
    outbox: int | None = None
    problem: str | None = None
    problems: Mapping[str, _Problem | str | None] = field(default_factory=dict)
    id_clash: bool = False
    health_interval: float | None = None
    webhooks: Mapping[str, _Webhook] = field(default_factory=dict)


@dataclass(frozen=True)
class Device:
    """`status` and `payload` are those of its two topics, or empty where the broker has none."""

    id: str
    status: str = ""
    payload: bytes = b""
    readings: Mapping[str, bytes] = field(default_factory=dict)
    """The last reading of each reader, if readings were asked for."""
    flowing: frozenset[str] = frozenset()
    """The readers that have a `flow` topic, which a meter has even before its first value."""

    @property
    def readers(self) -> list[str]:
        """The names of the readers in its last report."""
        return list((self.health or Health()).problems)

    @property
    def meter_topics(self) -> list[str]:
        """The retained topics of its meters, below its id."""
        readings = [f"{reader}/reading" for reader in self.readings]
        return readings + [f"{reader}/flow" for reader in self.flowing]

    @property
    def health(self) -> Health | None:
        """None if the payload is not a health report."""
        try:
            return msgspec.json.decode(self.payload or b"{}", type=Health)
        except (ValueError, msgspec.DecodeError, RecursionError):
            return None

    def causes(self, now: float) -> list[Cause]:
        """Why it is unhealthy, the gravest first. Of an offline device, its last faults follow."""
        return [*self._absence(now), *self._faults()]

    def to_dict(self, now: float) -> dict[str, Any]:
        causes, health = self.causes(now), self.health
        return {
            "device": self.id,
            "healthy": not causes,
            "status": self.status or None,
            "version": health and health.version,
            "causes": [cause._asdict() for cause in causes],
            "health": json.loads(self.payload) if health and self.payload else None,
        }

    def _absence(self, now: float) -> Iterator[Cause]:
        health = self.health
        if self.status == "offline":
            yield Cause("offline", "offline")
        elif self.status != "online":
            yield Cause("no_status", "its status is neither online nor offline")
        elif health and health.time and health.health_interval:
            age = now - health.time.timestamp()
            if age > MISSED_REPORTS * health.health_interval + CLOCK_ERROR:
                yield Cause("silent", "its reports have stopped, or its clock is behind")

    def _faults(self) -> Iterator[Cause]:
        if (health := self.health) is None:
            yield Cause("bad_report", "its health report cannot be understood")
            return
        if health.problem:
            yield Cause("id_clash" if health.id_clash else "device_problem", health.problem)
        for reader, problem in health.problems.items():
            if isinstance(problem, _Problem):
                yield Cause(problem.code, problem.reason or problem.code, reader)
            elif problem:
                yield Cause("problem", problem, reader)
        for name, webhook in health.webhooks.items():
            if webhook.problem:
                yield Cause("webhook_problem", f"the webhook {name}: {webhook.problem}")
