"""Meters as they are in the field: turned, covered, signed, and with smaller decimals."""

import cv2
import numpy as np
import pytest

from edge_ocr.vision.resample import resized
from tests.meters import COUNTER_AT, accepted_text, box_of, drums, frame, lcd, on_a_meter, read
from tests.scenes import paste, snap, written

BOX = box_of(drums(0))


@pytest.mark.parametrize("degrees", [35, 90, 140, 180, 250])
def test_a_counter_at_any_angle_also_in_a_loose_box(degrees):
    picture = frame(304578, degrees=degrees)
    height, width = picture.shape
    loose = (width // 8, height // 8, 3 * width // 4, 3 * height // 4)
    assert (
        accepted_text(picture, digits=6) == accepted_text(picture, digits=6, box=loose) == "304578"
    )


def test_a_serial_number_and_a_date_stamp_are_not_the_counter():
    scene = on_a_meter(drums(0, 5))
    paste(scene, written("19081"), 120, 300)
    paste(scene, resized(written("2019-08-16 14:50"), 0.5, 0.5), 200, 430)
    assert accepted_text(snap(scene), digits=5) == "00000"
    scene[130:285] = 200
    assert not read(snap(scene), digits=5).accepted


def test_eight_wheels_with_red_decimals():
    counter = drums(4213521.3, 8)
    red = np.s_[42:112, int(counter.centres[5, 0]) - 24 : int(counter.centres[7, 0]) + 24]
    counter.picture[red] = 105 + counter.picture[red] // 2
    assert accepted_text(snap(on_a_meter(counter)), digits=8, decimals=3) == "04213.521"


@pytest.mark.parametrize("region", [{}, {"box": BOX}])
@pytest.mark.parametrize("off", [-9, 0, 9])
def test_a_sweep_hand_that_hides_what_a_digit_is_causes_a_rejection(region, off):
    scene, (x, y) = on_a_meter(drums(4837)), drums(0).centres[2] + COUNTER_AT
    hand = np.array([(x + off + 14, y + 160), (x + off + 38, y + 160), (x + off - 8, y - 60)])
    cv2.fillPoly(scene, [hand.astype(np.int32)], 90, cv2.LINE_AA)
    cv2.line(scene, (int(x + off + 26), int(y + 160)), (int(x + off - 8), int(y - 60)), 90, 12)
    reading = read(snap(scene), digits=6, decimals=1, **region)
    assert reading.status == "rejected" or (off > 0 and reading.text == "00483.7")


def with_minus(counter, place):
    x, y = counter.centres[place].astype(int)
    counter.picture[y - 3 : y + 3, x - 10 : x + 10] = counter.picture[
        y - 20 : y + 20, 100:-100
    ].min()
    return counter


@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("boxed", [False, True])
def test_a_minus_sign_gives_a_negative_value(place, boxed):
    counter = with_minus(lcd("  350"), place)
    region = {"box": box_of(counter), "digits": 5} if boxed else {}
    assert accepted_text(snap(on_a_meter(counter)), decimals=0, **region) == "-350"


def with_small_decimals(shown, share=0.62):
    counter = lcd(shown)
    for x, y in counter.centres[shown.index(".") :].astype(int):
        cell = counter.picture[y - 26 : y + 26, x - 15 : x + 15]
        small, cell[:] = resized(cell, share, share), cell[0, 0]
        cell[-len(small) - 1 : -1, 2 : 2 + small.shape[1]] = small
    return counter


@pytest.mark.parametrize("shown", ["00482.736", "002425.9"])
@pytest.mark.parametrize("boxed", [False, True])
def test_smaller_decimals_are_read(shown, boxed):
    counter, decimals = with_small_decimals(shown), len(shown.partition(".")[2])
    options = {
        "digits": len(shown) - 1,
        "decimals": decimals,
        "box": box_of(counter) if boxed else None,
    }
    assert accepted_text(snap(on_a_meter(counter)), **options) == shown


@pytest.mark.parametrize("shown", ["00482   ", "482     ", "48  736 "])
def test_missing_places_must_be_blank_and_on_the_left(shown):
    counter = lcd(shown)
    assert (
        read(snap(on_a_meter(counter)), box=box_of(counter), digits=8, decimals=1).status
        == "rejected"
    )


def test_a_point_that_is_plainly_elsewhere_is_a_rejection_that_names_both():
    reading = read(snap(on_a_meter(lcd("140.9"))), decimals=2)
    assert reading.reason == "the display shows 1 decimals, and decimals is 2"


def test_fewer_wheels_than_digits_is_a_rejection():
    assert read(frame(482731), digits=7).reason == "6 digits were found, and digits is 7"


def test_two_counters_need_a_box():
    scene, other = on_a_meter(drums(482731)), drums(17754).picture
    scene[300 : 300 + len(other), 90 : 90 + other.shape[1]] = other
    assert "more than one counter" in read(snap(scene), digits=6).reason
    assert accepted_text(snap(scene), digits=6, box=BOX) == "482731"


def test_a_counter_is_followed_out_of_a_box_that_cuts_it_short():
    x, y, width, height = BOX
    short = (x + width // 2, y, width, height)
    assert accepted_text(frame(482731), digits=6, box=short) == "482731"


def test_a_box_far_larger_than_the_picture_and_more_decimals_than_wheels():
    assert accepted_text(frame(482731), box=(0, 0, 9999, 9999)) == "482731"
    assert read(frame(482731), decimals=9).reason == "only 6 digits were found"
