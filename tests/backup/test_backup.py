import io
import json
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import threading
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from edge_ocr.backup import swap
from edge_ocr.backup.download import stream_backup
from edge_ocr.backup.draft import drafting
from edge_ocr.backup.restore import check_backup, unpack
from edge_ocr.config.file import load_config
from edge_ocr.errors import StateError
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox
from tests.devices import Device
from tests.pages import PASSWORDS, ROLES, Page

SECRETS = {"broker": "broker-secret", "owner": "owner-secret", "guard": "guard-secret"}
CAMERA = "rtsp://admin:camera-secret@127.0.0.1:9/live"


def tree(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def edited(backup, changes):
    with zipfile.ZipFile(backup) as old:
        members = {name: old.read(name) for name in old.namelist()} | changes
    with zipfile.ZipFile(changed := backup.with_name("changed.zip"), "w") as new:
        for name, content in members.items():
            if content is not None:
                new.writestr(name, content)
    return changed


@pytest.fixture
def card(tmp_path, port):
    """A second device, just installed."""
    card = Device(tmp_path / "card", port)
    card.configure(device='state_dir = "var"')
    (card.folder / "var/lessons-digits-old").mkdir(parents=True)
    (card.folder / "var/lessons-digits-old/lesson-1.npz").write_text("of the card")
    Outbox(card.folder / "var").close()
    yield card
    card.kill()


@pytest.fixture
def backup(device, cli, tmp_path):
    """Of a gate that has secrets, and files in three places."""
    (state := device.folder / "state").mkdir()
    Outbox(state).close()
    (tmp_path / "elsewhere.csv").write_text("KA01MJ1234\n")
    (state / "reference-1.png").write_text("a picture")
    (state / "sign-in-key").write_text("key-secret")
    for name, secret in SECRETS.items():
        (state if name == "guard" else device.folder).joinpath(name).write_text(secret)
    device.configure(
        f'profile = "plate"  # the lane\nallow_list = "{tmp_path}/elsewhere.csv"',
        f'kind = "video"\npath = "{CAMERA}"\n# path = "{CAMERA}2"',
        'username = "me"\npassword_file = "broker"',
        rest=f'[web]\npassword_file = "owner"\nguard_password_file = "{state}/guard"',
    )

    def backup(*flags):
        assert cli("backup", device.path, tmp_path / "b.zip", *flags).status == 0
        return tmp_path / "b.zip"

    return backup


def test_waiting_readings_and_lessons_move_to_a_new_card(device, card, cli, request, tmp_path):
    device.show("4711", None, "8150")
    device.run()
    assert cli("teach", device.path, device.frames / "0000.png", "4711").status == 0
    assert cli("backup", device.path, tmp_path / "b.zip").status == 0
    assert cli("restore", card.path, tmp_path / "b.zip").status == 0
    (lessons,) = card.folder.glob("var/lessons-*")
    assert tree(lessons) == tree(device.folder / "state" / lessons.name)
    assert b"of the card" in tree(next(card.folder.glob("var/before-restore-*"))).values()
    inbox = request.getfixturevalue("inbox")
    card.show("3296")
    card.run()
    arrived = [(one["seq"], one["text"]) for one in inbox.payloads("/reading")]
    assert arrived == [(1, "4711"), (2, "8150"), (3, "3296")]


def test_secrets_go_only_when_asked_for(backup, cli, tmp_path):
    with zipfile.ZipFile(backup()) as archive:
        assert not any(b"-secret" in archive.read(name) for name in archive.namelist())
    said = cli("restore", tmp_path / "b.zip", path := tmp_path / "new/new.toml").out
    config = load_config(path)
    assert f"owner's password is now {config.web.passwords()['owner']}" in said
    assert all(words in said for words in ("broker's password", "camera's whole address"))
    assert config.readers[0].allow_list.parent == path.parent
    assert config.readers[0].allow_list.read_text() == "KA01MJ1234\n"
    assert "# the lane" in path.read_text()

    assert cli("restore", path, backup("--secrets")).status == 0
    config = load_config(path)
    assert {"broker": config.mqtt.password(), **config.web.passwords()} == SECRETS
    assert config.web.guard_password_file == path.parent / "state/guard"
    assert (config.source.path, (tmp_path / "b.zip").stat().st_mode & 0o77) == (CAMERA, 0)


def test_a_device_keeps_the_secrets_that_it_has(backup, device, cli):
    assert "password" not in cli("restore", device.path, backup()).out
    config = load_config(device.path)
    assert {"broker": config.mqtt.password(), **config.web.passwords()} == SECRETS
    assert config.source.path == CAMERA


HOOK = 'url = "https://host-secret.example/path-secret"'
TWO_CAMERAS = f"""
[device]
id = "gate"
[[source]]
name = "entry"
kind = "video"
path = "rtsps://127.0.0.1:9/token-secret"
[[source]]
name = "exit"
kind = "video"
path = "http://127.0.0.1:9/capture"
[[reader]]
source = "entry"
[[webhook]]
# It was http://old-secret.example/
{HOOK}
secret_file = "state/signing"
"""


def test_tokens_in_paths_and_all_of_a_webhook_stay_out_without_secrets(device, cli, tmp_path):
    device.path.write_text(TWO_CAMERAS)
    (device.folder / "state").mkdir()
    (device.folder / "state/signing").write_text("signing-secret")
    backup = tmp_path / "b.zip"
    assert cli("backup", device.path, backup).status == 0
    with zipfile.ZipFile(backup) as archive:
        assert not any(b"-secret" in archive.read(name) for name in archive.namelist())
    said = cli("restore", elsewhere := tmp_path / "new/new.toml", backup).out
    assert ["(entry)" in said, "(exit)" in said, "webhook-1" in said] == [True, False, True]
    config = load_config(elsewhere)
    assert config.sources[1].path == "http://127.0.0.1:9/capture"
    assert not config.webhooks[0].has_address

    before = load_config(device.path)
    assert "again" not in cli("restore", device.path, backup).out
    assert load_config(device.path) == before
    assert before.webhooks[0].signing_key() == "signing-secret"


def test_a_restore_says_how_the_way_to_the_page_changes(backup, card, cli):
    (card.folder / "mine").write_text("the card's own")
    web = '[web]\nhost = "192.0.2.1"\nport = 81\npassword_file = "mine"'
    card.configure(device='state_dir = "var"', rest=web)
    said = cli("restore", card.path, backup("--secrets")).out
    assert "owner's password is now the one that bench had" in said
    assert all(words in said for words in ("port 8080", "only from the device itself"))


def test_parts_past_the_limits_are_refused_or_named(backup, device, card, cli, monkeypatch):
    monkeypatch.setattr("edge_ocr.backup.archive._MAX_OTHER_SIZE", 2**20)
    good = backup()
    before = tree(card.folder)
    monkeypatch.setattr("edge_ocr.backup.restore.MAX_FILES", 50)
    for limit, changes in {
        "1 MiB": {"state/list.csv": bytes(2**20 + 1)},
        "50 files": {f"state/{number}": "" for number in range(900)},
        "16 folders": {"state/" + "a/" * 20 + "b": ""},
    }.items():
        result = cli("restore", card.path, edited(good, changes))
        assert (result.status, f"{limit}, which is the limit" in result.err) == (2, True)
    assert tree(card.folder) == before

    (device.folder / "state/huge").write_bytes(bytes(2**20 + 1))
    assert "huge is not in the backup" in cli("backup", device.path, good).err
    assert "huge is not in the backup" in cli("restore", card.path, good).out


KILLED_WITH_FOUR_READINGS = """
import os, pathlib, sys
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox
outbox = Outbox(pathlib.Path(sys.argv[1]))
for seq in range(1, 5):
    outbox.put([Message("t", "x", False, seq)], {})
os._exit(0)
"""


def test_a_backup_holds_all_that_the_device_could_recover(device, cli, tmp_path):
    killed = tmp_path / "killed"
    subprocess.run([sys.executable, "-c", KILLED_WITH_FOUR_READINGS, killed], check=True)
    state = device.folder / "state"
    rng = random.Random(0)
    flips = [("state.db-wal", at) for at in (20, 100)] + [("state.db", 63)]
    flips += [("state.db-wal", rng.randrange(40_000)) for _ in range(5)]
    recovered = []
    for number, (name, at) in enumerate(flips):
        shutil.rmtree(state, ignore_errors=True)
        shutil.copytree(killed, state)
        content = bytearray((state / name).read_bytes())
        content[at % len(content)] ^= 4
        (state / name).write_bytes(content)
        before = tree(state)
        result = cli("backup", device.path, tmp_path / "b.zip")
        assert (result.status, tree(state)) == (0, before)
        assert cli("restore", tmp_path / f"{number}/a.toml", tmp_path / "b.zip").status == 0
        with closing(Outbox(state)) as own, closing(Outbox(tmp_path / f"{number}/state")) as copy:
            assert copy.depth == own.depth
            assert copy.depth == 4 or "Warning: " in result.err
            recovered.append(copy.depth)
    assert recovered[:3] == [4] * 3


def test_a_backup_needs_no_room_anywhere(device, cli, tmp_path):
    state = device.folder / "state"
    subprocess.run([sys.executable, "-c", KILLED_WITH_FOUR_READINGS, state], check=True)
    with (state / "state.db-wal").open("r+b") as log:
        log.write(bytes(32))
    command = [sys.executable, "-m", "edge_ocr", "backup", device.path, "-"]
    done = subprocess.run(["sh", "-c", 'ulimit -f 0; "$@"', "sh", *command], capture_output=True)
    assert (done.returncode, b"taken unchecked" in done.stderr) == (0, True)
    (tmp_path / "b.zip").write_bytes(done.stdout)
    assert "is damaged" in cli("restore", tmp_path / "new/a.toml", tmp_path / "b.zip").out
    with closing(Outbox(tmp_path / "new/state")) as outbox:
        assert outbox.depth == 4


def test_a_killed_backup_leaves_nothing_behind(tmp_path):
    script = """
import os, pathlib, sys
from edge_ocr.backup.draft import drafting
with drafting(pathlib.Path(sys.argv[1])) as file:
    file.write(bytes(99999))
    os._exit(0)
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "b.zip"], check=True)
    assert len(tree(tmp_path)) == (not _has_nameless_files(tmp_path))
    (tmp_path / ".edge-ocr-backup-of-a-dead-process").touch()
    with drafting(tmp_path / "b.zip") as file:
        file.write(b"whole")
    assert tree(tmp_path) == {"b.zip": b"whole"}


def _has_nameless_files(folder):
    try:
        os.close(os.open(folder, os.O_TMPFILE | os.O_WRONLY))
    except OSError:
        return False
    return True


def test_a_download_tells_of_damage_and_of_failure(backup, device):
    (device.folder / "state/state.db").write_bytes(bytes(8192))
    download = stream_backup(device.path, secrets=False)
    assert len(download.notes) == 1
    with zipfile.ZipFile(io.BytesIO(b"".join(download))) as archive:
        assert json.loads(archive.read("manifest.json"))["warnings"] == download.notes
    device.path.write_text("[device")
    with pytest.raises(StateError, match="not valid TOML"):
        stream_backup(device.path, secrets=False)


def test_a_backup_that_release_0_2_wrote_is_restored_whole(card, cli):
    camera = "rtsp://admin:camera-secret@127.0.0.1:9/unusual"
    card.configure(source=f'kind = "video"\npath = "{camera}"', device='state_dir = "var"')
    assert cli("restore", card.path, Path(__file__).with_name("format-1.zip")).status == 0
    config = load_config(card.path)
    assert (config.device.id, config.source.path) == ("old-gate", camera)
    assert config.readers[0].allow_list.read_text() == "KA01MJ1234\n"
    with closing(Outbox(card.folder / "var")) as outbox:
        assert (outbox.depth, outbox.last_seq, outbox.damage) == (3, 3, None)


def test_a_bad_archive_changes_nothing(backup, card, cli, tmp_path):
    with closing(sqlite3.connect(tmp_path / "newer.db")) as newer:
        newer.execute("PRAGMA user_version = 99")
    faults = [
        ("no usable manifest", {"manifest.json": None}),
        ("newer format", {"manifest.json": json.dumps({"format": 2})}),
        ("[[reader]]", {"edge-ocr.toml": "[device]\nid = 'a'\n[source]\nkind = 'picamera'"}),
        ("no part of a device", {"state/../../escaped": "x"}),
        ("no part of a device", {"config/unnamed": "x"}),
        ("damaged", {"state/state.db": "not a database" * 99}),
        ("newer format", {"state/state.db": (tmp_path / "newer.db").read_bytes()}),
        ("lacks state/state.db", {"state/state.db": None}),
    ]
    good, before = backup(), tree(card.folder)
    for words, changes in faults:
        for path in (card.path, card.folder / "fresh/edge-ocr.toml"):
            result = cli("restore", path, edited(good, changes))
            assert (result.status, words in result.err) == (2, True), result.err
            assert tree(card.folder) == before


def test_any_damage_is_refused_or_harmless(backup, cli, tmp_path):
    whole, rng = backup("--secrets").read_bytes(), random.Random(0)

    def restored(content, number):
        (tmp_path / "try.zip").write_bytes(content)
        (folder := tmp_path / f"card-{number}").mkdir()
        status = cli("restore", folder / "a.toml", tmp_path / "try.zip").status
        return status, {name: one for name, one in tree(folder).items() if name != "a.toml"}

    right = restored(whole, "whole")
    for number in range(40):
        at = rng.randrange(len(whole))
        rest = bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :] if number % 8 else b""
        assert restored(whole[:at] + rest, number) in (right, (2, {}))


def test_a_power_cut_at_any_step_is_made_good_at_the_next_start(backup, card, monkeypatch):
    archive, state_dir, outcomes = backup("--secrets"), card.folder / "var", []

    def cut_after(steps, usual):
        def step(*given):
            if next(steps) == 0:
                raise KeyboardInterrupt
            return usual(*given)

        return step

    for cut in range(1, 40):
        with archive.open("rb") as file:
            unpack(check_backup(file, card.path))
        (state_dir / "reference-1.png").write_text("stale")
        steps = iter(range(cut - 1, -99, -1))
        with monkeypatch.context() as patch:
            for name in ("rename", "replace"):
                patch.setattr(Path, name, cut_after(steps, getattr(Path, name)))
            try:
                swap.finish_restore(card.path, state_dir)
                break
            except KeyboardInterrupt:
                pass
        swap.finish_restore(card.path, load_config(card.path).device.state_dir)
        outcomes.append({k: v for k, v in tree(card.folder).items() if "before-restore" not in k})
    assert len(outcomes) > 10
    assert all(outcome == outcomes[0] for outcome in outcomes)
    assert outcomes[0]["var/reference-1.png"] == b"a picture"


def test_a_backup_of_a_busy_database_is_whole(device, cli, tmp_path):
    outbox, stop = Outbox(device.folder / "state"), threading.Event()

    def write():
        while not stop.wait(0.001):
            outbox.put([Message("t", "x" * 3000, False, outbox.last_seq + 1)], {})

    (writer := threading.Thread(target=write)).start()
    try:
        for number in range(8):
            least = outbox.last_seq - 1
            assert cli("backup", device.path, tmp_path / "b.zip").status == 0
            assert cli("restore", tmp_path / f"{number}/a.toml", tmp_path / "b.zip").status == 0
            with closing(Outbox(tmp_path / f"{number}/state")) as copy:
                assert copy.depth == copy.last_seq >= least
    finally:
        stop.set()
        writer.join()
        outbox.close()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
def test_what_root_restores_belongs_to_the_service(backup, card, cli):
    os.chown(card.folder / "var", 4242, 4242)
    cli("restore", card.path, backup())
    restored = card.path, card.folder / "owner", card.folder / "var/state.db"
    assert {path.stat().st_uid for path in restored} == {4242}


def test_the_page_backs_up_and_restores_a_running_device(device, cli, tmp_path):
    page, owner = (
        Page(device, "name = 'old'\nconfirm = 1", web=ROLES, scene="4711"),
        PASSWORDS["owner"],
    )
    page.until(lambda: page.ask("/api/readings", password=owner).json)
    assert page.ask("/api/backup", password=PASSWORDS["guard"]).status == 403
    (tmp_path / "b.zip").write_bytes(whole := page.ask("/api/backup", password=owner).content)
    assert "is running" in cli("restore", device.path, tmp_path / "b.zip").err
    page.ask("/api/save", {"reader": {"new_name": "new"}}, owner)
    assert page.ask("/api/restore", whole, PASSWORDS["guard"]).status == 403
    assert page.ask("/api/restore", whole[:-30], owner).status == 400
    assert page.ask(f"/api/restore?offset=9&size={len(whole)}", whole[9:], owner).status == 400
    assert page.ask(f"/api/restore?offset=0&size={len(whole)}", whole[:9], owner).status == 200
    answer = page.ask(f"/api/restore?offset=9&size={len(whole)}", whole[9:], owner)
    assert (answer.json["device"], answer.json["notes"]) == ("bench", [])
    page.until(lambda: "old" in page.ask("/api/readings", password=owner).json)
    assert page.ask("/api/gate", password=PASSWORDS["guard"]).status != 401
