"""What a customer's answer publishes, whatever the tray showed."""

import json
from functools import cache

import cv2
import pytest

from edge_ocr.config.file import ReaderSettings
from edge_ocr.readers.pin.codes import place_of
from edge_ocr.web.app import STATIC
from edge_ocr.web.previews import proposal
from tests.letters import addressed, tray
from tests.pages import Page
from tests.scenes import photo

KIOSK = "profile = 'pin'\nconfirm = {}"


@cache
def without_pin(town="Mysuru"):
    return addressed(town)


def seen(page, state):
    return page.until(lambda: (view := page.ask("/api/kiosk").json)["state"] == state and view)


def answer(page, view, text):
    return page.ask("/api/kiosk/answer", {"id": view["id"], "text": text})


def delivered(page, inbox, count):
    """The answers. A restart may deliver one again."""

    def by_seq():
        found = {one["seq"]: one for one in inbox.payloads("/confirmed")}
        return len(found) >= count and [*found.values()]

    return page.until(by_seq)


def test_a_sure_pin_is_corrected_twice_across_a_restart_and_never_for_the_next_letter(
    device, inbox
):
    page = Page(device, KIOSK.format(2), scene=photo("826209"))
    seen(page, "sure")
    page.restart()
    sure = seen(page, "sure")
    assert answer(page, sure, "826209").json["code"] == "same_pin"
    assert answer(page, sure, "026209").json["code"] == "bad_pin"
    answered = answer(page, sure, "೮೨೬೨೦೪").json
    assert (answered["state"], answered["text"]) == ("answered", "826204")
    assert answer(page, sure, "826205").json["code"] == "gone"
    last = answer(page, answered, "826205").json
    page.show(photo("560001"))
    seen(page, "sure")
    assert answer(page, last, "826206").status == 409

    answers, read = delivered(page, inbox, 2), inbox.payloads("/reading")[0]
    assert [(one["text"], one["guess"], one["corrects"]) for one in answers] == [
        ("826204", "826209", read["id"]),
        ("826205", "826209", read["id"]),
    ]
    assert len({one["id"] for one in [read, *answers]}) == 3


def test_a_typed_pin_belongs_to_its_own_letter(device, inbox):
    page = Page(device, KIOSK.format(1), scene=without_pin())
    first = seen(page, "no_pin")
    assert answer(page, first, "570001").json["circle"] == "Karnataka"
    page.show(cv2.rectangle(without_pin().copy(), (0, 330), (900, 720), 30, -1))  # a hand
    assert "text" not in seen(page, "reading")
    page.show(without_pin())
    assert answer(page, seen(page, "answered"), "570002").status == 200
    page.show(without_pin("Hubballi"))  # with no empty tray between
    second = seen(page, "no_pin")
    page.show(tray())
    seen(page, "empty")
    page.show(without_pin())
    assert seen(page, "no_pin")["id"] not in (first["id"], second["id"])
    assert [answer(page, late, "580020").status for late in (first, second)] == [409, 409]

    typed, again = delivered(page, inbox, 2)
    assert (typed["id"], typed["guess"], "corrects" in typed) == (first["id"], "", False)
    assert (again["corrects"], again["text"], inbox.texts()) == (typed["id"], "570002", [])


@pytest.mark.parametrize("scene", [tray, lambda: addressed("560034")])
def test_the_proposed_region_is_the_whole_tray(scene, tmp_path):
    picture = scene()
    proposed = proposal(picture, ReaderSettings(profile="pin"), tmp_path)
    assert proposed["box"] == [0, 0, *picture.shape[::-1]]


def test_every_circle_has_a_name_in_each_language():
    states = json.loads((STATIC / "kiosk-states.json").read_text("utf-8"))
    circles = {place_of(f"{start}001", None)["circle"] for start in range(100, 1000)} - {None}
    assert circles <= {state["en"] for state in states if state["kn"] and state["hi"]}
