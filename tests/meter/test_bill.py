"""A bill's figures, as `edge-ocr export` gives them."""

import csv
from contextlib import closing
from datetime import date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge_ocr.channels.base import state_key
from edge_ocr.channels.meter_values import Answer, Cause
from edge_ocr.config.file import load_config
from edge_ocr.meter.bill import Calendar, price_of
from edge_ocr.sources.clock import Moment
from edge_ocr.storage.outbox import Outbox
from tools.bench.meter_owner import Device

INDIA = ZoneInfo("Asia/Kolkata")
METER = """name = "=ನೀರು"
profile = "meter"
digits = 4
unit = "m³"
confirm = 1
max_rate = 50
billing_day = 15
tariff = [[10, 4.5], [6]]
fixed_charge = 100
"""
STORY = {
    "2025-12-13 23:50": "9980 9980",
    "2025-12-14 00:10": "9984",
    "2025-12-14 23:50": "9990 9990",
    "2025-12-15 00:10": "9991",
    "2025-12-15 23:50": "0003 0003",
    "2025-12-16 00:10": "0003",
    "2025-12-16 23:50": "0008",
    "2025-12-17 00:10": "0008",
    "2025-12-17 12:00": "replaced",
    "2025-12-19 12:00": "0520 0520",
}


@pytest.fixture
def export(device, cli):
    """The database stays open, and so locked, as that of a running device does."""
    device.configure(METER)
    config = load_config(device.path)
    with closing(Outbox(config.device.state_dir)) as outbox:
        meter = Device(config.readers[0], outbox)
        for when, texts in STORY.items():
            moment = Moment(datetime.fromisoformat(when).replace(tzinfo=INDIA).timestamp())
            if texts == "replaced":
                meter.obey(Answer(Cause.REPLACED, Decimal(502), None, Decimal(500)), moment)
                continue
            for text in texts.split():
                meter.see(text, moment)
        outbox.put([], {state_key(meter.settings): meter.account.state})
        yield lambda *words: cli("export", device.path, "--zone", "Asia/Kolkata", *words)


def table(result, *columns):
    return [tuple(row[key] for key in columns) for row in csv.DictReader(result.out.splitlines())]


def test_days_are_local_and_say_what_happened(export):
    days = export("--to", "2025-12-20")
    assert table(days, "first_day", "opening", "closing", "use", "cost", "notes") == [
        ("2025-12-13", "9980", "9980", "0", "0.00", "partial"),
        ("2025-12-14", "9980", "9990", "10", "45.00", ""),
        ("2025-12-15", "9990", "3", "13", "63.00", "rollover"),
        ("2025-12-16", "3", "8", "5", "30.00", ""),
        ("2025-12-17", "8", "502", "2", "12.00", "estimated replaced"),
        ("2025-12-18", "502", "502", "0", "0.00", "estimated"),
        ("2025-12-19", "502", "520", "18", "108.00", "estimated"),
        ("2025-12-20", "520", "520", "0", "0.00", ""),
    ]
    assert set(table(days, "meter", "unit", "currency")) == {("'=ನೀರು", "m³", "₹")}


def test_a_month_begins_on_the_billing_day(export, tmp_path):
    months = export("--by", "month", "--to", "2025-12-31")
    assert table(months, "first_day", "last_day", "use", "cost", "notes") == [
        ("2025-11-15", "2025-12-14", "10", "145.00", "partial"),
        ("2025-12-15", "2026-01-14", "38", "313.00", "rollover replaced"),
    ]
    (row,) = export("--by", "month", "--from", "2026-01-01", "--to", "2026-01-02", "--json").json
    assert (row["meter"], row["opening"], row["use"], row["cost"]) == ("=ನೀರು", 9990, 38, 313)
    export("--by", "month", "--to", "2025-12-31", "--out", tmp_path / "bill.csv")
    assert (tmp_path / "bill.csv").read_text("utf-8") == f"\ufeff{months.out}"


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--from", "31/12/2025"], "is not a date"),
        (["--from", "2026-02-01", "--to", "2026-01-01"], "before --from"),
        (["--zone", "India"], "is not a time zone"),
        (["--reader", "gas"], "--reader must be one of"),
    ],
)
def test_a_wrong_call_names_its_cause(export, words, complaint):
    result = export(*words)
    assert (result.status, result.out, complaint in result.err) == (2, "", True)


def test_a_device_that_has_never_run_has_no_rows_and_gets_no_state(device, cli):
    device.configure(METER)
    result = cli("export", device.path)
    assert (result.status, table(result), "holds no value" in result.err) == (0, [], True)
    assert not (device.folder / "state").exists()


@given(st.integers(1, 31), st.dates(date(2023, 1, 1), date(2029, 1, 1)))
def test_months_meet_and_hold_their_days(billing_day, day):
    calendar = Calendar(billing_day)
    first, following = calendar.period_of(day, "month")
    assert first <= day < following <= first + timedelta(31)
    assert calendar.period_of(following, "month")[0] == following


def test_a_day_on_which_the_clocks_change_is_as_long_as_it_was():
    berlin = Calendar(zone=ZoneInfo("Europe/Berlin"))
    assert berlin.midnight(date(2026, 3, 30)) - berlin.midnight(date(2026, 3, 29)) == 23 * 3600


@pytest.mark.parametrize(("used", "price"), [(-2, -9), (100, 450), (150, 750), (250, 1450)])
def test_each_slab_has_its_own_price(used, price):
    assert price_of(Decimal(used), ((100, 4.5), (200, 6), (8,))) == price
