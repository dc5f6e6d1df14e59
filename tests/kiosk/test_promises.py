"""The promises of docs/postal.md: in the simulator, and in the stories that led to them."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest

from edge_ocr import read
from edge_ocr.errors import RefusedError
from edge_ocr.kiosk.items import Items, Phase
from edge_ocr.kiosk.scene import Scene
from edge_ocr.reading import Reading, Status
from edge_ocr.sources.clock import Moment
from tests.scenes import photo
from tools.bench.kiosk_simulator import Kiosk, simulate
from tools.bench.kiosk_world import Hand, Letter, Shadow, Tableau

ADDRESS = ("Asha Rao", "Temple Road", "Mysuru")
LETTER = Tableau(Letter((*ADDRESS, "570001")))
BARE = Tableau()
NO_WRITING = Reading("pin", Status.EMPTY, "there is no writing")


@pytest.fixture
def kiosk(tmp_path):
    kiosk = Kiosk(2, tmp_path)
    kiosk.show(BARE)
    return kiosk


def test_the_simulator_cannot_break_the_promises(tmp_path):
    assert simulate(3, tmp_path, letters=3) == {"letters": 3, "acts": 12}


@pytest.mark.parametrize("hand", [Hand(520, 560), Hand(640, 480, size=3)], ids=["PIN", "all"])
def test_a_hand_and_a_nudge_make_no_item_and_undo_no_correction(kiosk, hand):
    kiosk.show(LETTER)
    kiosk.answer(kiosk.view["id"], "570002")
    kiosk.show(replace(LETTER, hand=hand), 40)
    assert "text" not in kiosk.view
    kiosk.show(replace(LETTER, shift=(30, 12), degrees=3))
    assert (kiosk.view["text"], [*kiosk.filed.values()]) == ("570002", ["570002"])


def test_two_letters_to_one_pin_are_two_and_so_are_two_that_differ_in_one_numeral(kiosk):
    for lines in [(*ADDRESS, "570008"), ("Ravi Kumar", *ADDRESS[1:], "570008")]:
        kiosk.show(Tableau(Letter(lines)))
    kiosk.show(twin := Tableau(Letter((*lines[:3], "570003"))))
    kiosk.show(replace(BARE, shadow=Shadow(0.3)))
    kiosk.show(twin)
    assert [*kiosk.filed.values()] == ["570008", "570008", "570003", "570003"]


@pytest.mark.parametrize("lines", [ADDRESS, ()], ids=["no PIN", "plain"])
def test_a_typed_pin_outlasts_a_shadow_a_nudge_and_a_restart(kiosk, lines):
    letter = Tableau(Letter(lines))
    kiosk.show(letter)
    asked = kiosk.view["id"]
    kiosk.show(replace(letter, hand=Hand(500, 500)), 2)
    kiosk.answer(asked, "570001")
    moved = replace(letter, shift=(-40, 20), shadow=Shadow(0.2))
    kiosk.show(moved)
    kiosk.restart()
    kiosk.show(moved)
    kiosk.answer(kiosk.view["id"], "570002")
    assert kiosk.filed == {asked: "570002"}
    assert "Asha" not in json.dumps(kiosk.view)


def test_an_item_that_waits_for_its_pin_is_the_same_after_a_hand_has_hidden_it(kiosk):
    kiosk.show(letter := Tableau(Letter(ADDRESS)))
    before = kiosk.view["item"]
    kiosk.show(replace(letter, hand=Hand(640, 480, size=3)), 30)
    kiosk.show(letter)
    assert (kiosk.view["state"], kiosk.view["item"]) == ("no_pin", before)


def test_a_letter_that_is_turned_over_and_back_is_the_same(kiosk):
    kiosk.show(LETTER)
    kiosk.show(Tableau(Letter(())))
    assert kiosk.view["state"] == "no_pin"
    kiosk.show(LETTER)
    assert (kiosk.view["text"], len(kiosk.filed)) == ("570001", 1)


def test_an_item_that_looks_like_the_tray_can_be_given_a_pin(kiosk):
    offered = kiosk.view["by_hand_id"]
    kiosk.answer(offered, "570001")
    kiosk.show(BARE)
    assert kiosk.view["text"] == "570001"
    with pytest.raises(RefusedError):
        kiosk.answer(offered, "570002")
    kiosk.show(BARE, 80)
    assert (kiosk.view["state"], kiosk.filed) == ("empty", {offered: "570001"})


def phase_after(items, picture, seconds):
    scene = Scene(picture)
    for time in (0, 0.1, seconds, seconds):
        items.see(NO_WRITING, Moment(time), scene)
    return items.phase


def test_a_tray_with_a_rim_is_bare_and_so_in_time_is_one_in_another_light():
    rimmed = cv2.rectangle(np.full((360, 640), 60, np.uint8), (0, 0), (640, 360), 200, 50)
    assert phase_after(Items(2, {}), rimmed, 1) is Phase.EMPTY
    items = Items(2, {})
    assert phase_after(items, np.full((360, 640), 60, np.uint8), 1) is Phase.EMPTY
    assert phase_after(items, brighter := np.full((360, 640), 150, np.uint8), 1) is Phase.NO_PIN
    assert phase_after(items, brighter, 40) is Phase.EMPTY
    assert phase_after(Items(2, items.state), brighter, 1) is Phase.EMPTY


def test_without_pictures_it_goes_by_the_readings():
    letter = read(photo("560001"), "pin")
    hidden = Reading("pin", Status.REJECTED, "no PIN")
    items = Items(1, {})
    frames = [letter, hidden, letter.moved(30, 12), NO_WRITING, letter]
    assert [len(items.see(one, Moment(0))) for one in frames] == [1, 0, 0, 0, 1]
