import json
import os
import random
import sqlite3
import threading
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from edge_ocr.backup import swap
from edge_ocr.backup.restore import check_backup, unpack
from edge_ocr.config.file import load_config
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
