"""A loss is always reported, and a copy holds all that the device itself could recover."""

import os
import random
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from edge_ocr.errors import StateError
from edge_ocr.storage import recovery
from edge_ocr.storage.outbox import Outbox
from edge_ocr.storage.recovery import recovered_copy
from edge_ocr.storage.wal import PAGE
from tests.storage.test_faults import RELEASED, entries, message, read, record

DATABASE = "state.db"
LOG = "state.db-wal"
WITNESS = "state.db-witness"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "memory").mkdir()
    monkeypatch.setattr(recovery, "MEMORY_FOLDER", folder)
    return folder


def killed(folder, acts):
    """Play a story of r (read), d (deliver), c (checkpoint) and s (stop and start), and kill it.

    Gives the state directory, the last `seq` and the readings that wait.
    """
    outbox = Outbox(folder / "live")
    for act in acts:
        if act == "r":
            read(outbox)
        elif act == "d":
            outbox.remove([one.seq for one in outbox.waiting(0, 1)])
        elif act == "c":
            outbox.rows("PRAGMA wal_checkpoint")
        else:
            outbox.close()
            outbox = Outbox(folder / "live")
    with closing(outbox):
        waiting = {one.seq for one in outbox.waiting(0, 99)}
        return shutil.copytree(folder / "live", folder / "killed"), outbox.last_seq, waiting


def flip(path, at, bit):
    content = bytearray(path.read_bytes())
    content[at] ^= 1 << bit
    path.write_bytes(content)


def zero(path, start, size):
    content = bytearray(path.read_bytes())
    content[start : start + size] = bytes(len(content[start : start + size]))
    path.write_bytes(content)


def damage(state, rng):
    path = state / rng.choice([DATABASE, LOG, LOG])
    size = path.stat().st_size
    start = rng.randrange(size)
    harms = [
        lambda: flip(path, rng.randrange(100), rng.randrange(8)),
        lambda: flip(path, start, rng.randrange(8)),
        lambda: flip(path, size - 1 - rng.randrange(2 * PAGE), rng.randrange(8)),
        lambda: zero(path, 0, rng.choice([32, 512, 8 * PAGE, size])),
        lambda: zero(path, start // 512 * 512, rng.choice([512, PAGE, 16 * PAGE])),
        lambda: os.truncate(path, rng.choice([0, start])),
        path.unlink,
    ]
    rng.choice(harms)()


def contents(state):
    return {path.name: path.read_bytes() for path in state.iterdir()}


def check_story(folder, seed):
    """Gives whether anything was lost."""
    rng = random.Random(seed)
    state, last, waiting = killed(folder, [*rng.choices("rrrrrddcs", k=rng.randrange(16)), "r"])
    damage(state, rng)
    before = contents(state)
    with recovered_copy(state) as copy, closing(Outbox(copy.path.parent)) as restored:
        copied = restored.waiting(0, 99), entries(restored), restored.losses
    assert contents(state) == before
    with closing(Outbox(state)) as outbox:
        kept = outbox.waiting(0, 99)
        history = entries(outbox)
        assert kept == [message(one.seq) for one in kept]
        assert history == [record(one.number) for one in history]
        assert (outbox.last_seq, outbox.state("meter")) == (last, {"value": last})
        assert copied[:2] == (kept, history)
        lost = len(waiting - {one.seq for one in kept}), last - len(history)
        assert (outbox.losses["damaged"], outbox.losses["history_lost"]) == lost
        assert copied[2]["damaged"] == lost[0]
        assert outbox.problem or not any(lost)
        assert copy.damage or not lost[0]
    return any(lost)


def test_whatever_is_damaged_each_loss_is_counted_and_seq_goes_on(tmp_path):
    losses = [check_story(tmp_path / str(seed), seed) for seed in range(24)]
    assert 4 < sum(losses) < 20


@pytest.mark.parametrize("has_witness", [True, False])
@pytest.mark.parametrize(
    "harm",
    [
        pytest.param(lambda state: flip(state / LOG, 17, 0), id="the log's salt"),
        pytest.param(lambda state: flip(state / LOG, 30, 5), id="the log's checksum"),
        pytest.param(lambda state: flip(state / LOG, 41, 2), id="the first frame's salt"),
        pytest.param(lambda state: zero(state / LOG, 0, 512), id="the log's first sector"),
    ],
)
def test_damage_to_the_start_of_the_log_costs_no_reading(tmp_path, harm, has_witness, caplog):
    state, _, _ = killed(tmp_path, "rrrrrrrrddddddddcrrrr")
    if not has_witness:
        (state / WITNESS).unlink()
    harm(state)
    with closing(Outbox(state)) as outbox:
        assert [one.seq for one in outbox.waiting(8, 99)] == [9, 10, 11, 12]
        assert "damaged" in outbox.problem
    assert "was damaged" in caplog.text


@pytest.mark.parametrize("bit", range(8))
def test_a_flipped_bit_in_the_version_is_not_taken_for_a_later_release(tmp_path, bit):
    shutil.copy(RELEASED / "573f432/device/state" / DATABASE, tmp_path)
    flip(tmp_path / DATABASE, 63, bit)
    with closing(Outbox(tmp_path)) as outbox:
        assert (outbox.depth > 0, outbox.dropped, "damaged" in outbox.problem) == (True, 0, True)


@pytest.mark.parametrize("content", [b"", bytes(20 * PAGE)], ids=["emptied", "zeroed"])
def test_with_nothing_to_count_by_it_does_not_say_that_nothing_was_lost(tmp_path, content, caplog):
    (tmp_path / DATABASE).write_bytes(content)
    with closing(Outbox(tmp_path)) as outbox:
        assert "damaged" in outbox.problem
    assert "an unknown number of waiting readings" in caplog.text


@pytest.mark.parametrize("harm", ["behind", "torn", "absent"])
def test_what_a_power_cut_does_to_the_witness_is_no_damage(tmp_path, harm):
    earlier, _, _ = killed(tmp_path / "earlier", "r")
    state, _, _ = killed(tmp_path, "rrdr")
    if harm == "behind":
        shutil.copy(earlier / WITNESS, state)
    elif harm == "torn":
        zero(state / WITNESS, 40, 20)
    else:
        (state / WITNESS).unlink()
    with closing(Outbox(state)) as outbox:
        assert (outbox.problem, outbox.last_seq, outbox.depth) == (None, 3, 2)


def test_an_emptied_database_is_no_new_device(device, request):
    device.show("111", "222")
    device.run()
    os.truncate(device.folder / "state" / DATABASE, 0)
    inbox = request.getfixturevalue("inbox")
    device.show("333")
    device.run()
    assert [(one["seq"], one["text"]) for one in inbox.payloads("/reading")] == [(3, "333")]
    health = inbox.payloads("/health")[-1]
    assert (health["damaged"], "damaged" in health["problem"]) == (2, True)


def test_a_copy_is_made_elsewhere_if_one_place_cannot_be_written(tmp_path, scratch, monkeypatch):
    state, _, _ = killed(tmp_path, "rr")
    scratch.rmdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "absent"))
    with recovered_copy(state, tmp_path) as copy:
        assert (copy.path.is_relative_to(tmp_path), copy.damage) == (True, None)
    assert not copy.path.exists()
    with pytest.raises(StateError, match=r"cannot be copied .*absent"), recovered_copy(state):
        pass
    with recovered_copy(tmp_path / "new") as copy:
        assert copy.path is None


def test_what_a_killed_copy_left_is_swept_up_but_not_one_in_use(tmp_path, scratch):
    state, _, _ = killed(tmp_path, "r")
    program = f"""
import os, pathlib
from edge_ocr.storage import recovery
recovery.MEMORY_FOLDER = pathlib.Path({str(scratch)!r})
with recovery.recovered_copy(pathlib.Path({str(state)!r})):
    os._exit(0)"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=Path(__file__).parents[2])
    (left,) = scratch.iterdir()
    with recovered_copy(state) as first, recovered_copy(state):
        assert (first.path.exists(), left.exists()) == (True, False)
    assert not any(scratch.iterdir())
