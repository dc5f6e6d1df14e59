"""A meter's use and total in the owner's units, kept true whatever the owner does.

The tracker decides which values to believe. The account carries its total over a change of
settings, publishes what the owner says, and can take that back.
"""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from edge_ocr.channels.base import meter_scale, scale_of
from edge_ocr.channels.meter_values import UNDO, Answer, Order
from edge_ocr.channels.tracker import Sighting, State
from edge_ocr.config.file import ReaderSettings
from edge_ocr.config.meter import DAY, HOUR
from edge_ocr.errors import RefusedError
from edge_ocr.meter.baseline import Baseline
from edge_ocr.meter.rescaling import Notation, link_between
from edge_ocr.meter.scale import Scale
from edge_ocr.meter.tracker import VERSION, MeterHistory
from edge_ocr.publish.messages import rfc3339
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment

MOST_UNDONE = 5
"""The number of answers that can be undone, newest first."""
UNDO_TIME = 35 * DAY
"""Seconds for which an answer can be undone. A wrong one may first be noticed on a bill."""
LONG_GAP = HOUR
"""A reading says so if the meter had not been seen for more seconds than this."""
LARGEST_DIP = 0.91
"""Home Assistant takes a fall to under 90% for a new meter, so a total comes down in steps."""


class Account:
    """The tracker of a meter's channel. Its `state` holds that of its `history` too."""

    def __init__(self, settings: ReaderSettings, state: State) -> None:
        self._settings = settings
        self._revision: int = state.get("revision", 0)
        self._lift: float = state.get("lift", 0.0)
        """What is added to the history's total, so that no change of settings makes it jump."""
        self._untold: State | None = state.get("untold")
        """What the owner has changed, until a reading has told of it."""
        self._answers: list[State] = state.get("answers", [])
        """For each answer that can be undone, the history's state before it."""
        self._handover: State | None = state.get("handover")
        """The last value under the old settings, until the new ones have given a value."""
        self._undone: list[list[float]] = state.get("undone", [])
        self._rescaled: list[State] = state.get("rescaled", [])
        self._scales: list[str] = sorted({*state.get("scales", []), scale_of(settings)})

        self._notation = Notation.of(settings)
        stored = self._notation._replace(**{k: state[k] for k in Notation._fields if k in state})
        if stored == self._notation:
            self.history = self._history_from(state)
        else:
            self._change_notation(stored, state)
        self._known_at = self.history.checked

    @property
    def state(self) -> State:
        if not (self.history.state or self._revision):
            return {}
        return {
            "version": VERSION,
            **self.history.state,
            **self._notation._asdict(),
            "revision": self._revision,
            "lift": self._lift,
            "untold": self._untold,
            "answers": self._answers,
            "handover": self._handover,
            "undone": self._undone,
            "rescaled": self._rescaled,
            "scales": self._scales,
        }

    @property
    def value(self) -> float | None:
        return self.in_units(self.history.value)

    @property
    def total(self) -> float:
        return _tidy(float(self.history.total) * self._settings.multiplier + self._lift)

    @property
    def last_answer(self) -> dict[str, Any] | None:
        """The cause, value and time of the answer that would be undone."""
        if not self._answers:
            return None
        return {key: self._answers[-1][key] for key in ("cause", "value", "time")}

    @property
    def answers_kept(self) -> int:
        return len(self._answers)

    def in_units(self, shown: float | None) -> float | None:
        times = self._settings.multiplier
        return shown if shown is None or times == 1 else _tidy(shown * times)

    def see(self, reading: Reading, moment: Moment) -> list[Sighting]:
        news = self.announce(moment)
        for seen in self.history.see(reading, moment):
            news.append(self._booked(seen) if seen.reading.accepted else seen)
        if not self._untold:
            self._known_at = self.history.checked
        if self._answers and moment.time - self._answers[0]["time"] > UNDO_TIME:
            self._answers = self._answers[1:]
        return news

    def obey(self, order: Order, moment: Moment) -> None:
        """Raises RefusedError if there is nothing to undo. `announce` gives the readings."""
        before = self.history.state
        running = self.history.running
        checked = self.history.checked
        untold = self._untold or {"used": "0", "total": self.total}
        if order == UNDO:
            cause: str | None = "undone"
            self._undo(moment)
        elif isinstance(order, Answer):
            cause = order.cause.value
            self.history.answer(order, moment)
        else:
            cause = None
            self.history.set_value(Decimal(order), moment)
        if checked is None:  # it is the first value, so nothing has been used
            running = self.history.running
        elif order != UNDO:
            said = {"cause": cause, "value": f"{self.history.shown:f}", "time": moment.time}
            earlier = {"before": before, "checked": list(checked)}
            self._answers = [*self._answers, said | earlier][-MOST_UNDONE:]
        used = Decimal(untold["used"]) + self.history.running - running
        self._untold = untold | {"used": str(used), "cause": cause}

    def announce(self, moment: Moment) -> list[Sighting]:
        """The readings that tell of the owner's answer. A bare value waits for a frame instead."""
        if not (self._untold and self._untold["cause"]):
            return []
        total_before = self._untold["total"]
        details = {
            "value": self.history.value,
            "unit": self._settings.unit,
            "rate": None,
            "previous": None,
            "used": 0.0,
            "total": float(self.history.total),
            "rebased": True,
            "rebased_because": self._untold["cause"],
        }
        text = f"{self.history.shown:f}"
        reading = Reading("meter", Status.ACCEPTED, None, text, text, "latin", 1.0, details=details)
        told = self._booked(Sighting(reading, moment))
        steps = [_with(told, used=0.0, total=total) for total in self._way_down(total_before)]
        return [*steps, told]

    def _way_down(self, total: float) -> list[float]:
        """The totals between `total` and the present one, if that lies far below it."""
        smallest = self._settings.multiplier * 10**-self._notation.decimals
        steps = []
        while not self._settings.two_way and LARGEST_DIP * total > max(self.total, smallest):
            total = float(f"{LARGEST_DIP * total:.6g}")
            steps.append(total)
        return steps

    def _undo(self, moment: Moment) -> None:
        """Go back to just before the last answer. What was truly used since is then read anew."""
        if not self._answers:
            raise RefusedError("nothing_to_undo", "there is no answer that can be undone")
        *self._answers, answer = self._answers
        self.history = self._history_from(answer["before"])
        self.history.checked = Moment(*answer["checked"])
        self._undone = [*self._undone, [answer["time"], moment.time]]

    def _booked(self, seen: Sighting) -> Sighting:
        """A reading of the history's, in the owner's units and with all that it has to tell."""
        details = seen.reading.details
        used = Decimal(str(details["used"]))
        more: dict[str, Any] = {}
        if self._untold:
            used += Decimal(self._untold["used"])
            self._untold = None
        if self._handover:
            used += self._take_over(seen, self._handover)
            more = {"rebased": True, "rebased_because": "settings"}
        if self._rescaled and self._rescaled[-1]["until"] is None:
            until = {"until": seen.moment.time}
            self._rescaled = [one if one["until"] else one | until for one in self._rescaled]
            more = {"rebased": True, "rebased_because": "settings"}
        if used and self._known_at and seen.moment.since(self._known_at) > LONG_GAP:
            more["unseen_since"] = rfc3339(self._known_at.time)
        self._known_at = seen.moment
        return _with(
            seen,
            **{key: self.in_units(details[key]) for key in ("value", "previous", "rate")},
            used=self.in_units(float(used)),
            total=_tidy(details["total"] * self._settings.multiplier + self._lift),
            **more,
        )

    def _change_notation(self, old: Notation, state: State) -> None:
        """The settings have been corrected. The total goes on from where it was."""
        self._revision += 1
        self._answers = []
        ratio = self._settings.multiplier / old.multiplier
        if "value" in state or self._handover:
            self._rescaled = [*self._rescaled, {"until": None, "factor": ratio}]
        self._scales = sorted({*self._scales, meter_scale(old.decimals, old.multiplier)})
        if "value" not in state:
            self.history = self._history_from({})
            return

        baseline = Baseline.restored(state)
        total = float(baseline.total(self._settings.two_way)) * old.multiplier + self._lift
        if old.reads_as(self._notation):
            offset = Decimal(f"{float(baseline.offset) / ratio:.15g}")  # it is set in the unit
            carry = baseline.carry + baseline.offset - offset
            baseline = replace(baseline, offset=offset, carry=carry, was_set=True)
            self.history = self._history_from(state | baseline.state | {"seen": None})
            self._lift = total - float(self.history.total) * self._settings.multiplier
        else:
            self.history = self._history_from({})
            self._untold = None
            self._handover = {"value": state["value"], "moment": state["moment"], "total": total}

    def _take_over(self, first: Sighting, old: State) -> Decimal:
        """Join the first value under new settings to the last under the old. Gives the use."""
        scale = Scale.of(first.reading, self._settings.digits)
        seconds = first.moment.since(Moment(*old["moment"]))
        allowance = scale.allowance(self._settings.max_rate or scale.default_rate, seconds)
        link = link_between(Decimal(old["value"]), Decimal(first.reading.text), scale, allowance)
        gained = float(link.used) - first.reading.details["total"]
        self._lift = old["total"] + gained * self._settings.multiplier
        self._rescaled = [*self._rescaled, {"until": None, "factor": float(link.factor)}]
        self._handover = None
        return link.used

    def _history_from(self, state: State) -> MeterHistory:
        settings = self._settings
        offset = Decimal(f"{settings.offset / settings.multiplier:.15g}")
        digits = settings.digits
        if settings.display == "dial" and settings.dials:
            digits = len(settings.dials)
        return MeterHistory(settings, settings.confirm, digits, state, offset)


def _with(seen: Sighting, **details: Any) -> Sighting:
    return seen._replace(reading=replace(seen.reading, details=seen.reading.details | details))


def _tidy(amount: float) -> float:
    """Without the error that binary fractions leave in a sum or a product."""
    return float(f"{amount:.13g}")
