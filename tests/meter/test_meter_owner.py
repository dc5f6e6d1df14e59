"""A meter's total is what was used, whatever its owner does."""

from contextlib import closing
from dataclasses import replace
from decimal import Decimal

import pytest

from edge_ocr import Reading, Status
from edge_ocr.channels.meter_values import UNDO, Answer, Cause
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import RefusedError
from edge_ocr.sources.clock import Moment
from edge_ocr.storage.outbox import Outbox
from tests.meter.histories import Meter
from tests.meters import frame
from tools.bench.meter_owner import Device, HomeAssistant, simulate

SETTINGS = ReaderSettings(profile="meter", digits=6, decimals=1, unit="kWh", max_rate=5, confirm=1)
METER = 'profile = "meter"\ndigits = 6\nconfirm = 1\nunit = "m³"\nmax_rate = 5\n'


class Home(Device):
    time = 1.8e9

    def show(self, *texts, minutes=1):
        for text in texts:
            self.time += 60 * minutes
            self.see(text, Moment(self.time))

    def say(self, cause, value=None, **more):
        amounts = {key: Decimal(amount) for key, amount in more.items()}
        order = Answer(cause, Decimal(value), **amounts) if value else cause
        self.time += 10
        assert self.obey(order, Moment(self.time)), "the preview was untrue"

    def change(self, **settings):
        self.restart(replace(self.settings, **settings))

    @property
    def used(self):
        """As the screen has it, and as Home Assistant has."""
        rows = self.bill(Moment(self.time)).rows("day")
        return round(sum(row.use for row in rows), 6), round(self.home_assistant.booked, 6)


@pytest.fixture
def home(tmp_path):
    with closing(Outbox(tmp_path)) as outbox:
        home = Home(SETTINGS, outbox)
        home.show("05108.4", "05108.4", "05108.5")
        yield home


@pytest.mark.parametrize("seed", range(5))
def test_the_simulated_owner_cannot_make_the_total_untrue(seed, tmp_path):
    counts = simulate(seed, tmp_path)
    assert (counts.keys() - {"answers"}, counts["events"]) == ({"events"}, 12)


@pytest.mark.parametrize(
    ("shown", "cause", "more", "used"),
    [
        ("05121.7", Cause.RIGHT, {}, 13.3),
        ("05121.7", Cause.MISREAD_BEFORE, {}, 0.1),
        ("00012.3", Cause.RIGHT, {}, 0.1),
        ("00012.3", Cause.REPLACED, {}, 0.1),
        ("00012.3", Cause.REPLACED, {"old_ended_at": "5110", "new_began_at": "10"}, 3.9),
    ],
)
def test_an_answer_counts_what_was_used_and_can_be_undone(home, shown, cause, more, used):
    home.show(*[shown] * 5)
    assert home.is_stuck
    home.say(cause, shown, **more)
    home.show(shown)
    assert (home.is_stuck, home.used) == (False, (used, used))
    home.restart(SETTINGS)
    home.say(UNDO)
    assert (home.is_stuck, home.used) == (True, (0.1, 0.1))
    with pytest.raises(RefusedError):
        home.account.obey(UNDO, Moment(home.time))


def test_a_wrong_answer_that_is_undone_days_later_leaves_no_mark_on_any_day(home):
    home.show(*["95108.5"] * 5)
    home.say(Cause.RIGHT, "95108.5")
    home.show("95108.5", "95108.5", minutes=24 * 60)
    home.say(UNDO)
    assert [row.use for row in home.bill(Moment(home.time)).rows("day")] == [0.1, 0, 0]
    assert home.used == (0.1, 0.1)


@pytest.mark.parametrize("is_mended_by_hand", [False, True])
def test_a_slip_loses_no_use(home, is_mended_by_hand):
    home.show(*["05140.3"] * 5)
    home.say(Decimal("514.3"))
    home.show(*["05140.3"] * 5)
    if is_mended_by_hand:
        home.say(Cause.RIGHT, "5140.3")
    home.show(*(f"05140.{tenth}" for tenth in range(4, 9)), minutes=5)
    assert home.used == (32.4, 32.4)


def test_a_reading_that_the_owner_denies_is_not_believed_later(home):
    home.show(*["05138.5"] * 5)
    home.say(Cause.MISREAD, "5108.5")
    home.show(*["05138.5"] * 5, minutes=600)
    assert home.used == (0.1, 0.1)


def test_a_replaced_meter_is_no_use_backwards_whatever_the_limits(home):
    home.change(two_way=True, max_rate=36_000)
    home.show(*["00012.3"] * 5, minutes=60)
    assert (home.is_stuck, home.used) == (True, (0.1, 0.1))


def test_turning_two_way_off_makes_no_jump(home):
    home.change(two_way=True)
    home.show("05108.0", "05108.0", minutes=60)
    home.change(two_way=False)
    home.show("05108.1")
    assert home.account.total == 5108.1


@pytest.mark.parametrize(
    ("settings", "texts", "used"),
    [
        ({"decimals": 2}, ["0510.85", "0510.86"], (0.02, 0.11)),
        ({"decimals": 0}, ["051085", "051086"], (2, 1.1)),
        ({"digits": 7, "decimals": 2}, ["05108.57", "05108.58"], (0.11, 0.11)),
        ({"digits": 5}, ["0510.8", "0510.9"], (0.11, 0.2)),
        ({"multiplier": 1000}, ["05108.5", "05108.6"], (200, 100.1)),
        ({"multiplier": 0.1, "offset": 7}, ["05108.5", "05108.6"], (0.02, 0.11)),
        ({"decimals": 2}, ["0003.21", "0003.22"], (0.11, 0.11)),  # it is another meter
    ],
)
def test_corrected_settings_correct_the_past_and_book_nothing(home, settings, texts, used):
    home.change(**settings)
    home.show(texts[0], *texts)
    assert home.used == used


def test_a_total_goes_on_over_decimals_that_are_changed_and_changed_back(device, inbox):
    runs = [("", 4829, 4830), ("decimals = 1", 4830, 4831), ("", 4832, 4833)]
    for decimals, first, then in runs:
        device.configure(METER + decimals)
        device.show(frame(first), frame(first), frame(then), seconds_apart=1800)
        device.run()
    readings = inbox.payloads("/reading")
    assert [one["value"] for one in readings] == [4829, 4830, 483, 483.1, 4832, 4833]
    assert [one["total"] for one in readings] == [4829, 4830, 4830, 4830.1, 4831.1, 4832.1]


def test_set_meter_counts_a_true_rise_and_can_be_undone(device, inbox, cli):
    device.configure(METER + "decimals = 1")
    steps = [([], 51085), ([], 51085), (["5121.7"], 51217), (["--undo"], 51217)]
    steps += [(["5121.7", "--cause", "replaced"], 51217)]
    for words, shown in steps:
        assert not words or cli("set-meter", device.path, *words).status == 0
        device.show(frame(shown))
        device.run()
    readings = inbox.payloads("/reading")
    assert [one["used"] for one in readings] == [0, 13.2, -13.2, 0]
    statistics = HomeAssistant()
    for one in readings:
        statistics.hear(one["total"])
    assert statistics.booked == pytest.approx(0)
    assert cli("set-meter", device.path).status == 2


@pytest.mark.parametrize(
    ("limits", "low", "is_stuck"),
    [
        ({"unit": "m³"}, "0086.7953", False),
        ({"unit": "m³"}, "0086.7756", True),
        ({"unit": "m³", "backflow": 0.05}, "0086.7756", False),
        ({}, "0086.7953", False),
    ],
)
def test_a_little_backflow_is_no_fault(limits, low, is_stuck):
    meter = Meter("0086.7956", "0086.7956", max_rate=3, **limits)
    assert meter.show(*[low] * 8) == []
    assert bool(meter.history.sight.problem) == is_stuck
    assert meter.show("0086.7961") == ["0086.7961"]


def test_dials_that_are_all_decimals_go_through_zero(home):
    dials = Home(replace(SETTINGS, digits=4, decimals=4, max_rate=3), home._outbox)
    dials.show("0.9984", "0.9984", "0.9996", "0.0000", "0.0350", "0.0350")
    assert dials.account.total == 1.035


def test_a_restart_hides_neither_blindness_nor_being_stuck():
    meter = Meter("004821", "004821", max_rate=5)
    meter.show(*[Reading("meter", Status.REJECTED, "glare", reason_code="glare")] * 7, minutes=1)
    meter.restart()
    assert meter.history.sight.problem.code == "glare"
    meter.show("004821", *["000012"] * 5, minutes=1)
    meter.restart()
    assert (meter.history.sight.problem.code, meter.history.stuck.text) == ("stuck", "12")
    meter.show("004821")
    meter.restart()
    assert meter.history.sight.problem is None
