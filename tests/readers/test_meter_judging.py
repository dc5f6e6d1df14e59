"""Which row is the counter, what colour adds, and what must not be accepted."""

import re
from pathlib import Path

import cv2
import numpy as np
import pytest

from edge_ocr.readers.judge import shipped_judge
from edge_ocr.readers.meter import verdict
from tests.meters import COUNTER_AT, accepted_text, box_of, dial, drums, lcd, on_a_meter, read
from tests.scenes import paste, snap, written


def with_serial_number(scene, text="20343338"):
    """In white on black, as large as the counter's numerals."""
    ink = written(text, gap=5)
    panel = paste(np.full((len(ink) + 16, ink.shape[1] + 30), 225, np.uint8), ink, 15, 8)
    scene[300 : 300 + len(panel), 80 : 80 + panel.shape[1]] = ~panel
    return scene


def test_a_dim_counter_is_read_beside_a_serial_number_in_white_on_black():
    counter = drums(64028, 5)
    counter.picture[:] = counter.picture // 4 + 15
    assert accepted_text(snap(with_serial_number(on_a_meter(counter))), digits=5) == "64028"


@pytest.mark.parametrize("serial", ["20343338", "6400108097"])
def test_a_row_with_far_more_places_than_digits_is_not_accepted(serial):
    scene = with_serial_number(np.full((480, 640), 200, np.uint8), serial)
    assert not read(snap(scene), digits=5).accepted


def with_red_wheels(count):
    """In OpenCV's order of colours."""
    counter = drums(4213521.3, 8)
    picture = cv2.cvtColor(snap(on_a_meter(counter)), cv2.COLOR_GRAY2BGR)
    (left, y), (right, _) = (counter.centres[[-count, -1]] + COUNTER_AT).astype(int)
    picture[y - 34 : y + 34, left - 22 : right + 22, 2] = 200
    return picture


@pytest.mark.parametrize(("count", "text"), [(1, "0421352.1"), (3, "04213.521")])
def test_red_wheels_are_the_decimals_unless_told_otherwise(count, text):
    picture = with_red_wheels(count)
    assert accepted_text(picture) == text
    assert accepted_text(picture, decimals=0) == accepted_text(picture[..., 1]) == "04213521"


def test_red_wheels_beyond_digits_are_left_out():
    assert accepted_text(with_red_wheels(3), digits=5) == "04213"


def test_a_segment_test_is_no_value():
    assert read(snap(on_a_meter(lcd("88888.8"))), digits=6).reason_code == "segment_test"


@pytest.mark.parametrize("band", [(-24, -4), (-8, 8), (4, 24)])
def test_an_led_numeral_that_is_partly_unlit_is_not_accepted(band):
    counter = lcd("14862.8")
    lit = cv2.normalize(~counter.picture, None, 0, 255, cv2.NORM_MINMAX)
    counter.picture[:] = lit
    options = {"digits": 6, "decimals": 1, "box": box_of(counter)}
    assert accepted_text(snap(on_a_meter(counter)), **options) == "14862.8"
    x, y = counter.centres[-1].astype(int)
    part = counter.picture[y + band[0] : y + band[1], x - 18 : x + 18]
    part[:] = np.minimum(part, part.min() + 25)
    assert not read(snap(on_a_meter(counter)), **options).accepted


def with_counterweight(position):
    """A blunt tail that is longer than the pointer, with a pale magnet in it."""
    picture, way = dial(position), np.pi * position / 5
    along = np.array([np.sin(way), -np.cos(way)])
    for middle, size, shade in ((-45, (56, 84), 85), (-60, (32, 32), 190)):
        corners = cv2.boxPoints(((100 + middle * along).tolist(), size, np.degrees(way)))
        cv2.fillPoly(picture, [corners.astype(np.int32)], shade)
    return picture


@pytest.mark.parametrize("position", [0.4, 1.7, 3.1, 5.6, 7.2, 8.9])
def test_a_small_dial_with_a_counterweight_is_not_read_half_a_turn_out(position):
    small = cv2.resize(with_counterweight(position), (46, 46), interpolation=cv2.INTER_AREA)
    (glyph,) = read(small, display="dial", digits=1, counter_clockwise=[]).glyphs
    assert glyph.position == pytest.approx(position, abs=0.21)


@pytest.mark.parametrize("position", [1.2, 3.7, 6.1, 8.4])
def test_a_dial_whose_pointer_is_hidden_is_refused(position):
    way = np.pi * position / 5
    spot = round(100 + 50 * np.sin(way)), round(100 - 50 * np.cos(way))
    reading = read(snap(cv2.circle(dial(position), spot, 62, 235, -1)), display="dial", digits=1)
    assert reading.reason_code == "unclear_dial"


def test_the_shipped_judge_weighs_what_is_measured_and_the_manual_explains_it():
    assert shipped_judge("meter").right.keys() == {"bias", "rival", *verdict.MEASUREMENTS}
    manual = (Path(__file__).parents[2] / "docs/reading-meters.md").read_text()
    codes = {one.code for one in verdict.MEASUREMENTS.values() if one.reason}
    assert {*verdict.MEASUREMENTS, *codes} <= set(re.findall(r"`(\w+)`", manual))
