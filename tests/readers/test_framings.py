"""A subject reads the same however it was photographed."""

from functools import cache

import cv2
import numpy as np
import pytest

import edge_ocr
from edge_ocr import Box
from tests.letters import addressed, boxed
from tests.meters import COUNTER_AT, drums, lcd, on_a_meter
from tests.scenes import on_paper, photo, snap
from tests.vehicles import vehicle
from tools.framings import FRAMINGS, from_afar, sideways, upside_down

SUBJECTS = {
    "number": (lambda: photo("470235"), {}, "470235"),
    "kannada number": (lambda: photo("470235", "kannada"), {}, "470235"),
    "letter": (lambda: addressed("Mysuru - 570023"), {"profile": "pin"}, "570023"),
    "kannada strip": (
        lambda: snap(on_paper(boxed("574239", "kannada"), 50)),
        {"profile": "pin"},
        "574239",
    ),
    "wheels": (
        lambda: snap(on_a_meter(drums(47, 5))),
        {"profile": "meter", "digits": 5},
        "00047",
    ),
    "display": (
        lambda: snap(on_a_meter(lcd("10586.2"))),
        {"profile": "meter", "digits": 6, "decimals": 1},
        "10586.2",
    ),
    "plate": (lambda: vehicle("KA 01 MJ 1234"), {"profile": "plate"}, "KA01MJ1234"),
}


@cache
def picture_of(subject):
    return SUBJECTS[subject][0]()


@pytest.mark.parametrize("framing", FRAMINGS)
@pytest.mark.parametrize("subject", SUBJECTS)
def test_every_subject_is_accepted_in_every_framing(subject, framing):
    _, options, text = SUBJECTS[subject]
    reading = edge_ocr.read(FRAMINGS[framing](picture_of(subject)), **options)
    assert (reading.status, reading.text) == ("accepted", text), reading.reason


@pytest.mark.parametrize("subject", ["wheels", "display", "plate"])
def test_a_subject_that_is_very_far_is_found_at_another_size(subject):
    _, options, text = SUBJECTS[subject]
    picture = from_afar(from_afar(from_afar(picture_of(subject))))
    assert not edge_ocr.read(picture, effort="quick", **options).accepted
    reading = edge_ocr.read(picture, **options)
    assert (reading.status, reading.text) == ("accepted", text), reading.reason


@pytest.mark.parametrize("turn", [upside_down, sideways])
@pytest.mark.parametrize("subject", ["number", "plate"])
def test_boxes_are_in_the_picture_as_it_was_given(subject, turn):
    _, options, _ = SUBJECTS[subject]
    picture = picture_of(subject)
    first = np.zeros_like(picture)
    first[edge_ocr.read(picture, **options).glyphs[0].box.slices] = 1
    expected = Box(*cv2.boundingRect(turn(first)))
    box = edge_ocr.read(turn(picture), **options).glyphs[0].box
    assert list(box) == pytest.approx(list(expected), abs=3)


@pytest.mark.parametrize("value", [104213, 571860, 813457, 7745])
@pytest.mark.parametrize("spare", [1, 2])
def test_with_more_wheels_than_digits_the_leftmost_are_read(value, spare):
    reading = edge_ocr.read(snap(on_a_meter(drums(value, 6))), "meter", digits=6 - spare)
    assert (reading.status, reading.text) == ("accepted", f"{value:06}"[:-spare]), reading.reason


@pytest.mark.parametrize("value", [134213, 571860, 813457])
@pytest.mark.parametrize("position", [0.35, 0.5])
def test_an_unclear_first_wheel_never_shifts_the_reading(value, position):
    """The last wheel could then be taken for the last that is asked for."""
    rest = [int(digit) for digit in str(value)[1:]]
    counter = drums(value, 6, positions=[value // 10**5 + position, *rest])
    reading = edge_ocr.read(snap(on_a_meter(counter)), "meter", digits=5)
    assert reading.text[1:] == str(value)[1:5]


def test_red_wheels_that_contradict_decimals_are_refused():
    counter = drums(4213521.3, 8)
    picture = cv2.cvtColor(snap(on_a_meter(counter)), cv2.COLOR_GRAY2BGR)
    (left, y), (right, _) = (counter.centres[[-3, -1]] + COUNTER_AT).astype(int)
    picture[y - 34 : y + 34, left - 22 : right + 22, 2] = 200
    fitting = edge_ocr.read(picture, "meter", digits=7, decimals=2)
    assert (fitting.status, fitting.text) == ("accepted", "04213.52")
    shifted = edge_ocr.read(picture, "meter", digits=7, decimals=1)
    assert (shifted.status, shifted.reason_code) == ("rejected", "red_wheels")
