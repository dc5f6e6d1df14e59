"""The promises of docs/storage.md, against damage to each page and a failure of each write."""

import errno
import itertools
import json
import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from edge_ocr.storage import database, store
from edge_ocr.storage.history import History, Record
from edge_ocr.storage.lookup import EVER, Lookup
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox
from edge_ocr.storage.pages import PAGE
from tests.storage.faults import failing

COUNT = 12
RELEASED = Path(__file__).parents[1] / "released"


def message(seq):
    noise = random.Random(seq).randbytes(3000 if seq == 5 else 400).hex()  # one overflows its page
    return Message("a/reading", json.dumps({"seq": seq, "noise": noise}), seq=seq)


def record(seq):
    more = {"noise": message(seq).payload[-600:]}
    return Record(seq, "a", "plate", seq, "accepted", f"KA{seq:04}", 2, 0.5, None, True, seq, more)


def read(outbox, history=None):
    """One more reading, stored as the recorder would."""
    history, seq = history or History(outbox), outbox.last_seq + 1
    history.add(record(seq)._replace(number=history.next_number()))
    history.attach(seq, "photo", b"jpeg" * 50)
    history.keep_as_latest({"reader": "a", "number": seq}, "plate", None)
    outbox.put([message(seq)], {"meter": {"value": seq}, **history.state})


def entries(outbox):
    return list(Lookup(outbox).during(["a"], EVER))


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    with closing(Outbox(folder := tmp_path_factory.mktemp("sound"))) as outbox:
        for _ in range(COUNT):
            read(outbox)
    return (folder / "state.db").read_bytes()


def stored(folder, content):
    folder.mkdir(exist_ok=True)
    (folder / "state.db").write_bytes(content)
    return folder


def check_survivors(outbox):
    """Nothing damaged is given out, and each loss is counted. Gives the lost readings' numbers."""
    waiting, kept = outbox.waiting(0, 99), entries(outbox)
    assert waiting == [message(seq) for seq in sorted({one.seq for one in waiting})]
    assert kept == [record(one.number) for one in kept]
    lost = {*range(1, COUNT + 1)} - {one.seq for one in waiting}
    assert (outbox.losses["damaged"], outbox.dropped) == (len(lost), len(lost))
    assert outbox.depth == len(waiting)
    assert outbox.problem or not lost
    assert (outbox.last_seq, outbox.state("meter")) == (COUNT, {"value": COUNT})
    return lost


def check_it_goes_on(folder):
    with closing(Outbox(folder)) as outbox:
        read(outbox)
    with closing(Outbox(folder)) as outbox:
        assert outbox.waiting(COUNT, 9) == [message(COUNT + 1)]


def is_on(page, seq):
    payload = message(seq).payload.encode()
    return payload[20:60] in page or payload[-60:] in page


@pytest.mark.parametrize("fill", [bytes, random.Random(0).randbytes], ids=["zeros", "noise"])
def test_a_damaged_page_loses_only_the_readings_on_it(sound, tmp_path, fill):
    for at in range(0, len(sound), PAGE):
        damaged = sound[:at] + fill(PAGE) + sound[at + PAGE :]
        with closing(Outbox(folder := stored(tmp_path / str(at), damaged))) as outbox:
            lost = check_survivors(outbox)
            assert lost == {seq for seq in range(1, COUNT + 1) if is_on(sound[at : at + PAGE], seq)}
            assert outbox.losses["history_lost"] == COUNT - len(entries(outbox)) <= 6
            assert "damaged" in outbox.problem
        check_it_goes_on(folder)


def test_no_flipped_bit_is_sent_or_stops_delivery(sound, tmp_path):
    rng = random.Random(1)
    headers = [at + rng.randrange(12) for at in range(0, len(sound), PAGE)]
    for at in headers + rng.sample([at for at, byte in enumerate(sound) if byte and at > 99], 40):
        flipped = sound[:at] + bytes([sound[at] ^ 1 << rng.randrange(8)]) + sound[at + 1 :]
        with closing(Outbox(stored(tmp_path / str(at), flipped))) as outbox:
            assert len(check_survivors(outbox)) <= 4


@pytest.mark.parametrize(
    ("before", "after"),
    [
        pytest.param(b"3\0\x10\0\x02", b"3\0\x10\0\x06", id="the header forbids writing"),
        pytest.param(b"\0\0\0\x01\0\0\0\x04", b"\0\0\0\x01\0\x02\0\x04", id="the format version"),
        pytest.param(b"payload TEXT", b"paymoad TEXT", id="a column's name"),
        pytest.param(b"a\x07\x07", b"a\x27\x07", id="a time in an index"),
    ],
)
def test_damage_outside_the_rows_loses_nothing(sound, tmp_path, before, after):
    assert before in sound
    with closing(Outbox(stored(tmp_path, sound.replace(before, after, 1)))) as outbox:
        assert (check_survivors(outbox), len(entries(outbox))) == (set(), COUNT)
        assert "damaged" in outbox.problem
    check_it_goes_on(tmp_path)


def test_the_damaged_file_is_kept_and_told_of_until_it_is_deleted(sound, tmp_path):
    Outbox(stored(tmp_path, damaged := bytes(PAGE) + sound[PAGE:])).close()
    (kept,) = tmp_path.glob("*.damaged-*")
    assert kept.read_bytes() == damaged
    with closing(Outbox(tmp_path)) as outbox:
        assert "damaged" in outbox.problem
    kept.unlink()
    with closing(Outbox(tmp_path)) as outbox:
        assert outbox.problem is None


def test_a_sector_that_goes_bad_while_it_runs_loses_only_its_own_readings(sound, tmp_path):
    at = sound.index(message(9).payload.encode()) // PAGE * PAGE
    with closing(Outbox(stored(tmp_path, sound))) as outbox:
        with (tmp_path / "state.db").open("r+b") as file:
            file.seek(at)
            file.write(bytes(PAGE))
        outbox.rows("PRAGMA shrink_memory")
        bad_reads = iter([errno.EIO])
        with failing("pread", lambda _, offset: next(bad_reads, 0) if offset == at else 0):
            assert 9 in check_survivors(outbox)


def test_damage_in_the_log_does_not_take_the_later_commits_with_it(tmp_path):
    with closing(Outbox(tmp_path / "live")) as outbox:
        for _ in range(COUNT):
            read(outbox)
        log = shutil.copytree(tmp_path / "live", tmp_path / "killed") / "state.db-wal"
    content = bytearray(log.read_bytes())
    content[content.index(message(2).payload.encode()) - 200] ^= 1
    log.write_bytes(content)
    with closing(Outbox(log.parent)) as outbox:
        assert not check_survivors(outbox)
        assert outbox.problem


def test_with_no_room_to_repair_it_goes_on_and_repairs_later(sound, tmp_path, monkeypatch):
    at = sound.index(message(9).payload.encode()) // PAGE * PAGE
    stored(tmp_path, sound[:at] + bytes(PAGE) + sound[at + PAGE :])
    with monkeypatch.context() as full:
        full.setattr(database, "LEAST_ROOM", 2**60)
        outbox = Outbox(tmp_path)
        lost = check_survivors(outbox)
        assert "no room" in outbox.problem
        outbox.remove([1])
    outbox.close()
    with closing(Outbox(tmp_path)) as outbox:
        assert (outbox.depth, outbox.dropped) == (COUNT - len(lost) - 1, len(lost))
        assert len(entries(outbox)) == COUNT


def live_through(folder, error_for, on_stored=lambda _: None):
    """Open, read twice, deliver one, and close. Gives what waited, and the problems on the way."""
    with failing("pwrite", error_for):
        outbox = Outbox(folder)
        history, problems = History(outbox), [outbox.problem]
        for _ in range(2):
            read(outbox, history)
            problems.append(outbox.problem)
            on_stored(outbox.last_seq)
        waiting = outbox.waiting(0, 99)
        outbox.remove([1])
        problems.append(outbox.problem)
    outbox.close()
    return waiting, problems


@pytest.fixture(scope="module")
def first_release():
    return (RELEASED / "0371bc5/device/state/state.db").read_bytes()


def test_each_write_fails_in_turn_during_an_upgrade_and_after(first_release, tmp_path):
    """In the log, each page is written after its header. A page fails once, a header for good."""
    expected, _ = live_through(stored(tmp_path, first_release), lambda *_: 0)
    for turn in itertools.count():
        writes, code = itertools.count(), (errno.ENOSPC, errno.EIO, errno.EROFS)[turn % 3]

        def error_for(*_, turn=turn, writes=writes, code=code):
            return code * (next(writes) >= turn if turn % 2 else next(writes) == turn)

        waiting, problems = live_through(stored(tmp_path / str(turn), first_release), error_for)
        assert waiting == expected
        with closing(Outbox(tmp_path / str(turn))) as outbox:
            assert (outbox.waiting(0, 99), outbox.problem) == (expected[1:], None)
            assert (len(entries(outbox)), outbox.state("meter")) == (2, {"value": 7})
        if next(writes) <= turn:
            break
        assert any(problems)
    assert turn > 60


def test_a_kill_at_any_write_keeps_each_stored_reading_with_its_state(sound, tmp_path):
    folder, kills, last_stored = stored(tmp_path / "live", sound), [], [COUNT]

    def kill(*_):
        kills.append((shutil.copytree(folder, tmp_path / str(len(kills))), last_stored[-1]))
        return 0

    live_through(folder, kill, last_stored.append)
    for copy, last in kills:
        with closing(Outbox(copy)) as outbox:
            seq = outbox.last_seq
            assert (seq >= last, outbox.problem) == (True, None)
            assert outbox.waiting(1, 99) == [message(one) for one in range(2, seq + 1)]
            assert (outbox.state("meter"), len(entries(outbox))) == ({"value": seq}, seq)


def test_a_long_failure_holds_only_so_much_and_counts_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr("edge_ocr.storage.outbox.MEMORY_LIMIT", 4)
    monkeypatch.setattr(store, "HELD_BYTES", 8000)
    with closing(Outbox(tmp_path)) as outbox:
        history = History(outbox)
        with failing("pwrite", lambda *_: errno.ENOSPC):
            for _ in range(COUNT):
                read(outbox, history)
            assert Lookup(outbox).latest("a", "plate")["number"] == COUNT
    with closing(Outbox(tmp_path)) as outbox:
        assert (outbox.depth, outbox.dropped) == (4, COUNT - 4)
        assert 0 < outbox.losses["history_lost"] == COUNT - len(entries(outbox))


@pytest.mark.parametrize(
    "damage",
    ["payload = CAST(x'ff' || payload AS TEXT)", "payload = substr(payload, 2)", "topic = 'a/#'"],
)
def test_an_unchecked_row_of_a_release_is_set_aside_if_it_makes_no_sense(
    first_release, tmp_path, damage
):
    with closing(sqlite3.connect(stored(tmp_path, first_release) / "state.db")) as old, old:
        old.execute(f"UPDATE outbox SET {damage} WHERE seq = 2")
    with closing(Outbox(tmp_path)) as outbox:
        assert ([one.seq for one in outbox.waiting(0, 9)], outbox.dropped) == ([1, 3, 4, 5], 1)
        assert "560001" in (tmp_path / "state.db.damaged-rows").read_text()
