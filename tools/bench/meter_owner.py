"""Try to break the promise that a meter's total is what was used, whatever its owner does.

python -m tools.bench.meter_owner [--meters 300] [--seed 0]
"""

import argparse
import json
import random
import tempfile
from collections import Counter
from contextlib import closing
from copy import deepcopy
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

from edge_ocr.channels.base import scale_of
from edge_ocr.channels.entries import Entry
from edge_ocr.channels.meter_values import UNDO, Answer, Cause, Order
from edge_ocr.channels.tracker import Sighting
from edge_ocr.config.file import ReaderSettings
from edge_ocr.meter.account import Account
from edge_ocr.meter.bill import Bill, Row
from edge_ocr.meter.ledger import Ledger, Note
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment
from edge_ocr.storage.history import History
from edge_ocr.storage.outbox import Outbox

DIGITS = 7
CAPACITY = 10**DIGITS
MOST_STEPS = 50
"""The steps of the last place that may be counted in an hour, which sets `max_rate`."""
EVENTS = 12
"""The events in the life of one meter."""
WRONG_SHARE = 0.5
"""The share of questions that the owner first answers wrongly."""


class HomeAssistant:
    """What the statistics of a `total_increasing` sensor book, by the rule of its recorder."""

    def __init__(self) -> None:
        self.booked = 0.0
        self._last: float | None = None

    def hear(self, total: float) -> None:
        if self._last is not None:
            is_a_new_meter = total < 0.9 * self._last
            self.booked += total if is_a_new_meter else total - self._last
        self._last = total


class Device:
    """A meter's account and its stored history, with no camera."""

    def __init__(self, settings: ReaderSettings, outbox: Outbox) -> None:
        self.settings = settings
        self.account = Account(settings, {})
        self.home_assistant = HomeAssistant()
        self._outbox = outbox
        self._history = History(outbox)

    @property
    def is_stuck(self) -> bool:
        return self.account.history.stuck is not None

    def restart(self, settings: ReaderSettings) -> None:
        self.settings = settings
        self.account = Account(settings, json.loads(json.dumps(self.account.state)))

    def see(self, text: str, moment: Moment) -> None:
        reading = Reading("meter", Status.ACCEPTED, text=text, confidence=0.99)
        self._publish(self.account.see(reading, moment))

    def obey(self, order: Order, moment: Moment) -> bool:
        """Gives whether the sums became what the screen had said that they would."""
        trial = deepcopy(self.account)
        trial.obey(order, moment)
        foreseen = trial.announce(moment)
        promised = self.bill(moment, trial, foreseen).recent()
        self.account.obey(order, moment)
        self._publish(self.account.announce(moment))
        return not foreseen or self.bill(moment).recent() == promised

    def bill(
        self, now: Moment, account: Account | None = None, foreseen: list[Sighting] | None = None
    ) -> Bill:
        self._outbox.put([], {})
        state = (account or self.account).state
        ledger = Ledger(self._outbox.rows, self.settings, state, foreseen or ())
        return Bill(ledger, self.settings, now.time, UTC)

    def _publish(self, news: list[Sighting]) -> None:
        for reading, moment in news:
            if reading.accepted:
                self.home_assistant.hear(reading.details["total"])
                number = self._history.next_number()
                entry = Entry(number, self.settings.name, moment.time, reading, None)
                self._history.add(entry.record(), scale_of(self.settings), reading.details["used"])


class Household:
    """It knows what was truly used. Amounts are in steps of the counter's last place."""

    def __init__(self, seed: int, outbox: Outbox) -> None:
        self._rng = rng = random.Random(seed)
        self._interval = rng.choice([60, 300, 900])
        self._time = 1.8e9 + rng.uniform(0, 3e7)
        self._counter = rng.choice(
            [CAPACITY - rng.randrange(100, 900), rng.randrange(20_000, 9_000_000)]
        )
        self._misreading = 0
        self._daily_use: Counter[date] = Counter()
        self._unsettled_days: set[date] = set()
        self._billable = 0.0
        """All use, each part in the units that were set when it was used."""
        self.counts: Counter[str] = Counter()
        settings = ReaderSettings(
            profile="meter",
            digits=DIGITS,
            unit="kWh",
            confirm=rng.choice([1, 2]),
            billing_day=rng.choice([1, 15, 31]),
            tariff=((10, 4.5), (40, 6.25), (8,)),
        )
        self._device = Device(self._with_decimals(settings, rng.randint(0, 2)), outbox)

    def live(self) -> Counter[str]:
        self._stand(3)
        self._go_on(30)
        self._stand(3)
        events = (
            self._burst,
            self._replacement,
            self._covered_digit,
            self._other_decimals,
            self._other_multiplier,
            self._backflow,
            self._outage,
        )
        for _ in range(EVENTS):
            began = self._today
            event = self._rng.choice(events)
            event()
            self._go_on(self._rng.randint(15, 40))
            self._unsettled_days |= set(self._days_since(began))
            self._time += self._rng.choice([0, 0, 86_400])
            self._stand(3)
            self._go_on(self._rng.randint(5, 20))
            self._stand(3)
            self.counts["events"] += 1
            if broken := self._broken_promises():
                self.counts.update(f"{promise}, after {event.__name__[1:]}" for promise in broken)
                break
        return self.counts

    def _burst(self) -> None:
        """It truly runs faster than `max_rate`."""
        self._use(self._rng.randint(4 * MOST_STEPS, 12 * MOST_STEPS))
        self._settle(Cause.RIGHT)

    def _replacement(self) -> None:
        """Near the counter's end, a new meter could not be told from a rollover."""
        if 5000 < self._counter < 0.97 * CAPACITY:
            self._counter = self._rng.randrange(0, 300)
            self._settle(Cause.REPLACED)

    def _covered_digit(self) -> None:
        weight = 10 ** self._rng.randint(4, DIGITS - 1)
        numeral = self._counter // weight % 10
        self._misreading = ((numeral + self._rng.randint(1, 9)) % 10 - numeral) * weight
        self._stand(6)
        if self._device.is_stuck and self._rng.random() < WRONG_SHARE:
            self._obey(Answer(self._rng.choice([Cause.RIGHT, Cause.REPLACED]), self._as_read))
            self._stand(self._rng.randint(0, 200))
            self._obey(UNDO)
        if self._rng.random() < WRONG_SHARE:  # a slip of the finger, which the next answer mends
            self._obey(Answer(Cause.MISREAD, self._shown.scaleb(self._rng.choice([-1, -2]))))
        self._obey(Answer(Cause.MISREAD, self._shown))
        self._stand(self._rng.randint(0, 50))
        self._misreading = 0

    def _other_decimals(self) -> None:
        self._device.restart(self._with_decimals(self._device.settings, self._rng.randint(0, 3)))
        self._stand(3)

    def _other_multiplier(self) -> None:
        multiplier = self._rng.choice([1, 0.1, 40, 1000])
        self._device.restart(replace(self._device.settings, multiplier=multiplier))

    def _backflow(self) -> None:
        self._misreading = -min(self._rng.randint(3, 9), self._counter)
        self._stand(10)
        self.counts["stuck on backflow"] += self._device.is_stuck
        self._misreading = 0

    def _outage(self) -> None:
        self._time += self._rng.uniform(1, 5) * 86_400
        self._use(self._rng.randint(0, 200))
        self._device.restart(self._device.settings)

    def _settle(self, cause: Cause) -> None:
        """The meter stands until it asks, and the owner may at first answer wrongly."""
        first = self._shown
        self._stand(6)
        if self._device.is_stuck and self._rng.random() < WRONG_SHARE:
            wrong = self._rng.choice([one for one in Cause if one is not cause])
            slip = self._shown.scaleb(-1) if wrong is Cause.MISREAD else self._shown
            self._obey(Answer(wrong, slip))
            self._go_on(self._rng.randint(0, 30))
            self._obey(UNDO)
            self._stand(6)
        if not self._device.is_stuck:
            return
        if self._shown == first and self._rng.random() < 0.3:
            self._obey(self._shown)  # as set-meter does, with no cause
        else:
            self._obey(Answer(cause, self._shown, new_began_at=first))

    def _obey(self, order: Order) -> None:
        self._time += 20
        self.counts["answers"] += 1
        self.counts["untrue previews"] += not self._device.obey(order, Moment(self._time))

    def _go_on(self, frames: int) -> None:
        most = max(1, MOST_STEPS * self._interval // 7200)
        for _ in range(frames):
            self._time += self._interval
            self._use(self._rng.randint(0, most))
            self._show()

    def _stand(self, frames: int) -> None:
        for _ in range(frames):
            self._time += self._interval
            self._show()

    def _show(self) -> None:
        if self._rng.random() < 0.005:
            self._device.restart(self._device.settings)
        self._device.see(self._text_of(self._counter + self._misreading), Moment(self._time))

    def _use(self, steps: int) -> None:
        self._counter = (self._counter + steps) % CAPACITY
        self._daily_use[self._today] += steps
        self._billable += steps * self._step

    def _broken_promises(self) -> list[str]:
        bill = self._device.bill(Moment(self._time))
        days = list(bill.rows("day"))
        months = list(bill.rows("month"))
        recent = bill.recent()
        used = self._daily_use.total() * self._step
        settled = [row for row in days if row.first_day not in self._unsettled_days]
        promises = {
            "wrong total": _equal(self._device.home_assistant.booked, self._billable),
            "wrong days": _equal(sum(row.use or 0 for row in days), used),
            "wrong months": _equal(sum(row.use or 0 for row in months), used),
            "a wrong day": all(
                _equal(row.use or 0, self._daily_use[row.first_day] * self._step) for row in settled
            ),
            "wrong costs": sum(row.cost or 0 for row in days)
            == sum(row.cost or 0 for row in months),
            "the screen differs": (recent["today"][:-1], recent["this_month"][:-1])
            == (days[-1][:-1], months[-1][:-1]),
            "an unmarked jump": all(map(_adds_up, days + months)),
            "a wrong closing": _equal(days[-1].closing or 0, self._counter * self._step),
        }
        return [name for name, is_kept in promises.items() if not is_kept]

    def _days_since(self, first: date) -> list[date]:
        return [*map(date.fromordinal, range(first.toordinal(), self._today.toordinal() + 1))]

    @property
    def _today(self) -> date:
        return datetime.fromtimestamp(self._time, UTC).date()

    @property
    def _step(self) -> float:
        settings = self._device.settings
        return float(settings.multiplier / 10 ** (settings.decimals or 0))

    @property
    def _shown(self) -> Decimal:
        return Decimal(self._text_of(self._counter))

    @property
    def _as_read(self) -> Decimal:
        return Decimal(self._text_of(self._counter + self._misreading))

    def _text_of(self, steps: int) -> str:
        numerals = f"{steps % CAPACITY:0{DIGITS}}"
        point = DIGITS - (self._device.settings.decimals or 0)
        return f"{numerals[:point]}.{numerals[point:]}".rstrip(".")

    @staticmethod
    def _with_decimals(settings: ReaderSettings, decimals: int) -> ReaderSettings:
        return replace(settings, decimals=decimals, max_rate=MOST_STEPS / 10**decimals)


def _equal(one: float, other: float) -> bool:
    return abs(one - other) <= 1e-4 + 1e-6 * abs(other)


def _adds_up(row: Row) -> bool:
    """Whether a row's use is the difference of its values, or a note says why not."""
    is_marked = bool({Note.ROLLOVER, Note.REPLACED, Note.CORRECTED} & set(row.notes))
    return is_marked or _equal((row.closing or 0) - (row.opening or 0), row.use or 0)


def simulate(seed: int, folder: Path) -> Counter[str]:
    """Counts the events and the answers, and each promise that was broken."""
    with closing(Outbox(folder / str(seed))) as outbox:
        return +Household(seed, outbox).live()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0, help="the first")
    arguments = parser.parse_args()
    counts: Counter[str] = Counter()
    for seed in range(arguments.seed, arguments.seed + arguments.meters):
        with tempfile.TemporaryDirectory() as folder:
            found = simulate(seed, Path(folder))
        if broken := found.keys() - {"events", "answers"}:
            print(f"seed {seed}: {'; '.join(sorted(broken))}")
        counts += found
    print(dict(counts))


if __name__ == "__main__":
    main()
