"""A ticket works until its browser signs out or its password changes, and never again."""

import hmac
import random
from pathlib import Path

import pytest

from edge_ocr.web.sign_ins import MOST_PER_ROLE, SignIns
from tests.pages import PASSWORDS, ROLES, Page


def cookie_of(answer):
    return answer.headers["Set-Cookie"].partition(";")[0]


def test_signing_out_ends_that_sign_in_alone_and_for_good(device):
    page = Page(device, web=ROLES)
    password = {"password": PASSWORDS["owner"]}
    phone, laptop = (cookie_of(page.ask("/api/sign-in", password)) for _ in range(2))
    assert phone != laptop
    assert page.ask("/api/sign-out", {}, Cookie=phone).json == {"is_stored": True}
    assert page.ask("/api/backup?secrets=true", Cookie=phone).status == 401
    page.restart()
    assert page.ask("/api/backup?secrets=true", Cookie=phone).status == 401
    assert page.ask("/api/state", Cookie=laptop).status == 200

    tablet = cookie_of(page.ask("/api/sign-in", {"password": PASSWORDS["guard"]}))
    for guards in ("another one", PASSWORDS["guard"]):
        assert page.ask("/api/save", {"web": {"guard": guards}}, Cookie=laptop).status == 200
    assert page.ask("/gate", Cookie=tablet).status == 401
    assert page.ask("/gate", password=PASSWORDS["guard"]).headers["Set-Cookie"] is None


@pytest.mark.parametrize("seed", range(5))
def test_the_promise_holds_through_any_story(tmp_path, seed):
    rng = random.Random(seed)
    passwords = {"owner": "owner 0", "guard": "guard 0"}
    sign_ins = SignIns(tmp_path, passwords)
    truth = {}
    for _ in range(80):
        role = rng.choice(["owner", "guard"])
        act = rng.choice(["in", "in", "out", "restart", "change", "change while off"])
        if act == "in" and role in passwords:
            truth[sign_ins.begin(role)] = role
        elif act == "out" and truth:
            ticket = rng.choice(list(truth))
            assert sign_ins.end(ticket)
            truth[ticket] = None
        elif act.startswith("change"):
            new = rng.choice([f"{role} 0", f"{role} 1", None])
            if new != passwords.get(role):
                truth = {ticket: None if own == role else own for ticket, own in truth.items()}
            passwords = {who: word for who, word in (passwords | {role: new}).items() if word}
        if act == "change":
            sign_ins.change_passwords(passwords)
        elif act in ("restart", "change while off"):
            sign_ins = SignIns(tmp_path, passwords)
        assert {ticket: sign_ins.role_of(ticket) for ticket in truth} == truth


def test_a_program_that_keeps_signing_in_does_not_sign_out_a_screen_in_use(tmp_path):
    sign_ins = SignIns(tmp_path, PASSWORDS)
    screen, idle = sign_ins.begin("guard"), sign_ins.begin("guard")
    for _ in range(MOST_PER_ROLE):
        sign_ins.begin("guard")
        assert sign_ins.role_of(screen) == "guard"
    assert sign_ins.role_of(idle) is None
    assert len(list(tmp_path.glob(".sign-ins/*"))) == MOST_PER_ROLE


def test_a_read_only_card_still_signs_in_and_out_and_says_what_it_could_not_store(
    tmp_path, monkeypatch
):
    def refuse(*_):
        raise OSError(30, "Read-only file system")

    sign_ins = SignIns(tmp_path, PASSWORDS)
    earlier = sign_ins.begin("owner")
    monkeypatch.setattr(Path, "touch", refuse)
    monkeypatch.setattr(Path, "unlink", refuse)
    later = sign_ins.begin("owner")
    assert sign_ins.role_of(later) == "owner"
    assert (sign_ins.end(earlier), sign_ins.end(later)) == (False, True)
    assert (sign_ins.role_of(earlier), sign_ins.role_of(later)) == (None, None)


def test_an_upgrade_keeps_the_screens_signed_in_but_not_the_owner(tmp_path):
    key = bytes(range(32))
    released = {
        role: f"{role}.{hmac.digest(key, f'{role}:{password}'.encode(), 'sha256').hex()}"
        for role, password in PASSWORDS.items()
    }
    (tmp_path / "sign-in-key").write_bytes(key)
    sign_ins = SignIns(tmp_path, PASSWORDS)
    assert [*map(sign_ins.role_of, released.values())] == [None, "guard", "kiosk"]
    sign_ins.end(released["guard"])
    (tmp_path / "sign-in-key").write_bytes(key)  # as a restored backup brings it
    sign_ins = SignIns(tmp_path, PASSWORDS)
    assert [*map(sign_ins.role_of, released.values())] == [None, None, "kiosk"]
