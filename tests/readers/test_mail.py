"""The reading is the addressee's PIN, and no other number on the item."""

import json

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
def test_the_senders_pin_is_passed_over_and_is_in_no_reading(heading, corner, turns):
    def read(town):
        blocks = ((*heading, *SENDER), corner, 0.33), (addressee(town), (600, 330), 0.5)
        return edge_ocr.read(item(*blocks, turns=turns), "pin")

    whole, lacking = read("Bengaluru - 560001"), read("Bengaluru - 1")
    assert (whole.status, whole.text) == ("accepted", "560001")
    assert (lacking.status, lacking.reason_code) == ("rejected", "no_pin")
    assert "570004" not in json.dumps([whole.to_dict(), lacking.to_dict()])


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
