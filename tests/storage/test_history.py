import time
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge_ocr.storage.history import DAY, History, Limits, Record
from edge_ocr.storage.lookup import EVER, Lookup
from edge_ocr.storage.outbox import Outbox

ROOMY = Limits(400, 100, {"photo": 7})


@pytest.fixture
def outbox(tmp_path):
    with closing(Outbox(tmp_path)) as opened:
        yield opened


def fill(outbox, times, texts=None, profile="plate", use=None):
    history = History(outbox)
    for at, when in enumerate(times):
        text = texts[at] if texts else f"KA01MJ{at % 10_000:04}"
        fields = "main", profile, when, "accepted", text, None, 0.9, None, None, None, {}
        history.add(Record(history.next_number(), *fields), "meter/0", use and use[at])
        if at % 500 == 0:
            outbox.put([], history.state)
    outbox.put([], history.state)
    return history


def tidy(outbox, history, limits):
    for _ in range(150):
        history.tidy(limits)
        outbox.put([], {})


def steps(outbox, ask):
    """SQLite's own count of its work, which no load on the machine can change."""
    counted = []
    outbox._database.set_progress_handler(lambda: counted.append(1), 1)
    assert ask(Lookup(outbox)) is not None
    outbox._database.set_progress_handler(None, 1)
    return len(counted)


def test_old_entries_and_photos_go_and_take_their_index_with_them(outbox, monkeypatch):
    now = time.time()
    history = fill(outbox, [now - days * DAY for days in (500, 401, 399, 0)])
    history.attach(4, "photo", b"jpeg")
    tidy(outbox, history, ROOMY)
    lookup = Lookup(outbox)
    assert [record.number for record in lookup.during(["main"], EVER)] == [3, 4]
    assert lookup.attachment(4, "photo") == b"jpeg"
    monkeypatch.setattr(time, "time", lambda: now + 8 * DAY)
    tidy(outbox, History(outbox), ROOMY)
    assert (lookup.attachment(4, "photo"), lookup.entry(3)) == (None, None)
    assert outbox.rows("SELECT DISTINCT number FROM grams") == [(4,)]


def test_the_size_limit_holds_on_the_disk(outbox):
    tidy(outbox, fill(outbox, [time.time()] * 4000), ROOMY._replace(mib=0.5))
    (pages,), (free,) = (outbox.rows(f"PRAGMA {name}_count")[0] for name in ("page", "freelist"))
    assert 0.25 < (pages - free) * 4096 / 2**20 < 0.62
    assert Lookup(outbox).newest("main", 1)[0].number == 4000


def test_tidying_a_history_within_its_limits_writes_nothing(outbox):
    history = fill(outbox, [time.time()])
    before = outbox._database.total_changes
    tidy(outbox, history, ROOMY)
    assert outbox._database.total_changes == before


@given(st.lists(st.text("AB12", min_size=2, max_size=6), max_size=12), st.text("AB12", max_size=4))
def test_a_search_finds_just_the_plates_that_hold_the_part(tmp_path_factory, texts, part):
    with closing(Outbox(tmp_path_factory.mktemp("state"))) as outbox:
        fill(outbox, range(len(texts)), texts)
        for period in (EVER, (0, 99)):
            found = Lookup(outbox).search("main", part, period, 99)
            assert [record.text for record in found] == [t for t in texts[::-1] if part in t]


def test_use_is_counted_between_any_edges_and_an_export_loses_no_row(outbox):
    fill(outbox, [at // 3 for at in range(1200)], profile="meter", use=[0] + [0.1] * 1199)
    assert Lookup(outbox).use("main", "meter/0", [-9, 0, 10, 400, 500]) == [None, 2.9, 117, 0]
    exported = Lookup(outbox).during(["main"], (1, 399))
    assert [record.number for record in exported] == list(range(4, 1198))


@pytest.mark.parametrize(
    "ask",
    [
        lambda lookup: lookup.newest("main", 40),
        lambda lookup: lookup.search("main", "", EVER, 40),
        lambda lookup: lookup.search("main", "MJ0007", EVER, 1),
        lambda lookup: lookup.search("main", "QQ", (100, 200), 40),
        lambda lookup: lookup.search("main", "QQQ", EVER, 40),
        lambda lookup: lookup.use("main", "meter/0", range(0, 240, 10)),
        lambda lookup: list(lookup.during(["main"], (100, 200))),
    ],
)
def test_a_question_costs_no_more_in_a_history_ten_times_as_long(tmp_path, ask):
    costs = []
    for count in (300, 3000):
        with closing(Outbox(tmp_path / str(count))) as outbox:
            fill(outbox, range(count), use=[1] * count)
            costs.append(steps(outbox, ask))
    assert costs[1] < 1.2 * costs[0] + 50
