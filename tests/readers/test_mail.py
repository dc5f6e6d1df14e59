"""The reading is the addressee's PIN, and no other number on the item."""

import json

import cv2
import numpy as np
import pytest

import edge_ocr
from edge_ocr.vision.resample import resized
from tests.letters import addressed
from tests.scenes import paste, snap, written

SENDER = ("Ravi Kumar", "Lake Road", "Mysuru - 570004")


def item(*blocks, turns=0):
    """Each block is its lines, its top left corner and its size."""
    scene = np.full((720, 1280), 90, np.uint8)
    scene[20:700, 40:1240] = 228
    for lines, (x, y), size in blocks:
        for row, line in enumerate(lines):
            paste(scene, resized(written(line, gap=6), size, size), x, y + round(row * 115 * size))
    return snap(np.ascontiguousarray(np.rot90(scene, turns)), degrees=2)


def addressee(town):
    return "Asha Rao", "Temple Street", town


@pytest.mark.parametrize("turns", [0, 2])
@pytest.mark.parametrize("corner", [(90, 60), (90, 520)])
@pytest.mark.parametrize("heading", [(), ("From",)])
def test_the_senders_pin_is_passed_over_and_never_accepted(heading, corner, turns):
    def read(town):
        blocks = ((*heading, *SENDER), corner, 0.33), (addressee(town), (600, 330), 0.5)
        return edge_ocr.read(item(*blocks, turns=turns), "pin")

    whole, lacking = read("Bengaluru - 560001"), read("Bengaluru - 1")
    assert (whole.status, whole.text) == ("accepted", "560001")
    assert (lacking.status, lacking.reason_code) == ("rejected", "senders_pin")
    assert "570004" not in json.dumps(whole.to_dict())
    assert lacking.text == "570004", "the only PIN on an item is its best guess"


@pytest.mark.parametrize("order", [1, -1])
def test_from_and_to_tell_two_addresses_of_one_size_apart(order):
    blocks = [("From:", *SENDER), ("To:", *addressee("Pune - 411038"))][::order]
    picture = item((blocks[0], (400, 80), 0.45), (blocks[1], (400, 380), 0.45))
    reading = edge_ocr.read(picture, "pin")
    assert (reading.status, reading.text) == ("accepted", "411038")


def test_where_nothing_tells_them_apart_it_asks_with_both():
    picture = item((SENDER, (400, 100), 0.45), (addressee("Mysuru - 570023"), (400, 420), 0.45))
    reading = edge_ocr.read(picture, "pin")
    assert (reading.status, reading.reason_code) == ("rejected", "several_pins")
    assert {one["text"] for one in reading.alternatives[:2]} == {"570004", "570023"}
    assert reading.doubtful_place is None


@pytest.mark.parametrize(
    "other",
    ["400/101, Temple Street", "Ph: 245678", "Tel 245678", "DIGIPIN: 422-573-KLMP", "FK4-345-678M"],
)
def test_another_number_of_six_numerals_is_no_pin(other):
    def read(town):
        lines = (other, town) if "/" in other else (town, other)
        return edge_ocr.read(addressed(*lines), "pin")

    reading = read("Bengaluru - 560034")
    assert (reading.status, reading.text) == ("accepted", "560034")
    assert not read("Bengaluru - 1").accepted


def test_other_print_does_not_count_against_the_only_pin():
    slogan = ("SPEED POST", "Booking Office"), (620, 70), 0.6
    reading = edge_ocr.read(item(slogan, (addressee("Mysuru - 570004"), (120, 380), 0.45)), "pin")
    assert (reading.status, reading.text) == ("accepted", "570004")


@pytest.mark.parametrize("heading", [(), ("To",)])
def test_the_pin_of_a_franking_mark_is_no_rival(heading):
    mark = ("INDIA POST", "560001", "Rs 5.00"), (940, 50), 0.36
    address = (*heading, *addressee("Mysuru - 570004")), (330, 330), 0.5
    reading = edge_ocr.read(item(mark, address), "pin")
    assert (reading.status, reading.text) == ("accepted", "570004")


def test_a_form_with_fields_for_both_names_has_one_labelled_pin():
    fields = "TO: THE MANAGER", "FROM: THE OFFICE", "CITY: HUBBALLI", "PINCODE: 580020"
    reading = edge_ocr.read(item((fields, (300, 200), 0.5)), "pin")
    assert (reading.status, reading.text) == ("accepted", "580020")


def test_a_labelled_pin_in_the_senders_address_is_not_accepted():
    sender = ("From:", "Ravi Kumar", "PIN: 570004"), (400, 400), 0.45
    reading = edge_ocr.read(item((("To:", *addressee("Pune")), (400, 80), 0.45), sender), "pin")
    assert (reading.status, reading.reason_code) == ("rejected", "senders_pin")


@pytest.mark.parametrize("last", ["P.O. Box 245678", "Singapore 238859", "Beijing 100600"])
def test_a_box_number_or_a_postcode_abroad_is_not_accepted(last):
    assert edge_ocr.read(addressed("Bengaluru 560034"), "pin").accepted
    assert not edge_ocr.read(addressed(last), "pin").accepted


@pytest.mark.parametrize("heights", [(0.5,), (0.35,), (0.35, 0.65)])
def test_a_pin_that_is_struck_out_is_not_accepted(heights):
    line = written("Mysuru 570004", gap=6).copy()
    assert edge_ocr.read(addressed(line), "pin").accepted
    numerals = written("570004", gap=6)
    for height in heights:
        y = round(height * len(numerals))
        cv2.line(
            line, (line.shape[1] - numerals.shape[1] - 8, y + 2), (line.shape[1], y - 2), 255, 5
        )
    assert not edge_ocr.read(addressed(line), "pin").accepted


@pytest.mark.parametrize("pitch", [37, 52, 71])
def test_rulings_may_run_down_through_the_numerals(pitch):
    picture = addressed("Indore 452008")
    picture[:, ::pitch] = picture[:, ::pitch] * 0.55
    reading = edge_ocr.read(picture, "pin")
    assert (reading.status, reading.text) == ("accepted", "452008")
