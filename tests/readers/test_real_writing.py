"""The kinds of thing that real paper and real hands do to a number."""

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edge_ocr
from edge_ocr.synthetic.camera import on_paper
from edge_ocr.synthetic.envelopes import in_boxes
from edge_ocr.vision.resample import resized
from tests.scenes import paste, snap, written
from tools.synthetic.paper import security_pattern


def sheet(*lines, rulings="", pitch=70):
    scene = np.full((620, 900), 225, np.uint8)
    if "across" in rulings:
        scene[20::pitch] = scene[21::pitch] = 140
    if "down" in rulings:
        scene[:, 33::pitch] = scene[:, 34::pitch] = 140
    for row, line in enumerate(lines):
        paste(scene, resized(written(line, "hand", 12), 0.75, 0.75), 120, 185 + 140 * row)
    return snap(scene, degrees=2)


@pytest.mark.parametrize("rulings", ["across", "down", "across and down"])
def test_a_pin_on_ruled_paper_above_a_phone_number(rulings):
    reading = edge_ocr.read(sheet("452018", "9826012345", rulings=rulings), "pin")
    assert (reading.status, reading.text) == ("accepted", "452018")


@settings(max_examples=20)
@given(st.integers(6_000_000_000, 9_999_999_999), st.integers(45, 130), st.integers(0, 9))
def test_no_ruling_and_no_blot_makes_a_pin_of_a_phone_number(number, pitch, blotted):
    picture = sheet(str(number), rulings="down", pitch=pitch)
    assert not edge_ocr.read(picture, "pin").accepted
    cv2.circle(picture, (145 + 38 * blotted, 228 - blotted), 19, 40, -1)
    assert not edge_ocr.read(picture, "pin").accepted


@pytest.mark.parametrize("text", ["984501K345", "984501K", "K984501"])
def test_an_odd_mark_does_not_end_a_longer_number(text):
    assert not edge_ocr.read(snap(on_paper(written(text), 90)), "pin").accepted


@pytest.mark.parametrize("side", [np.s_[:, :372], np.s_[:, -372:]])
def test_the_edge_of_the_picture_does_not_end_one_either(side):
    assert not edge_ocr.read(snap(on_paper(written("9845032745"), 80))[side], "pin").accepted


def test_a_crossing_out_before_a_pin_is_passed_over():
    scene = paste(np.full((300, 700), 225, np.uint8), written("452009", "hand"), 220, 120)
    zigzag = np.random.default_rng(0).integers((125, 115), (185, 182), (50, 2)).astype(np.int32)
    cv2.polylines(scene, [zigzag], False, 35, 4, cv2.LINE_AA)
    reading = edge_ocr.read(snap(scene), "pin")
    assert (reading.status, reading.text) == ("accepted", "452009")


@pytest.mark.parametrize("width", [1, 1.7])
def test_a_postcards_boxes_after_their_label_and_above_small_print(width):
    scene = np.full((500, 1250), 215, np.uint8)
    digits = [resized(written(digit), 0.8 / width, 0.8) for digit in "560034"]
    paste(scene, resized(in_boxes(digits), width * 0.8, 0.7), 260, 230)
    paste(scene, resized(written("PIN"), 0.6, 0.6), 160, 250)
    paste(scene, resized(written("Do not write or print here"), 0.4, 0.4), 160, 325)
    reading = edge_ocr.read(snap(scene), "pin")
    assert (reading.status, reading.text) == ("accepted", "560034")


def test_a_frame_round_two_digits():
    ink = np.pad(written("86", "hand"), 22)
    cv2.rectangle(ink, (2, 2), (ink.shape[1] - 3, len(ink) - 3), 255, 5)
    reading = edge_ocr.read(snap(on_paper(ink, 25)))
    assert (reading.status, reading.text) == ("accepted", "86")


def test_an_amount_on_a_security_pattern_with_its_closing_dash():
    """A line of the pattern may give the point a comma's tail, and it is then refused."""
    ink = np.pad(written("47.352-"), 12)
    grounds = (security_pattern(ink.shape, 56, np.random.default_rng(seed)) for seed in range(4))
    readings = [edge_ocr.read(snap(on_paper(np.maximum(ink, ground), 0))) for ground in grounds]
    assert {reading.text for reading in readings} == {"47.352"}
    assert sum(reading.accepted for reading in readings) >= 3


@pytest.mark.parametrize("strength", [0, 0.1, 0.25, 0.5])
def test_a_faded_point_is_never_lost(strength):
    ink = written("159.00").copy()
    start = written("159").shape[1]
    ink[:, start : -written("00").shape[1]] = ink[:, start : -written("00").shape[1]] * strength
    reading = edge_ocr.read(snap(on_paper(ink, 40)))
    assert reading.text == "159.00" or not reading.accepted


def test_dot_matrix_print():
    dots = np.kron(resized(written("2375.40"), 0.2, 0.2) > 90, np.pad(np.ones((4, 4)), (0, 1)))
    assert edge_ocr.read(snap(on_paper((255 * dots).astype(np.uint8), 40))).text == "2375.40"


def test_a_word_before_a_number_is_not_read_as_numerals():
    reading = edge_ocr.read(snap(on_paper(written("Mysuru 5702"), 40)))
    assert (reading.status, reading.text) == ("rejected", "5702")


@pytest.mark.parametrize("rulings", ["across", "down"])
@pytest.mark.parametrize("seed", range(6))
def test_a_1_that_is_a_plain_stroke_on_ruled_paper_is_never_dropped(rulings, seed):
    rng, scene = np.random.default_rng(seed), np.full((240, 620), 225, np.uint8)
    before, after = written("276", "hand", 12), written("35", "hand", 12)
    shade, x = int(rng.integers(60, 150)), 110 + before.shape[1] + int(rng.integers(12, 22))
    if rulings == "across":
        scene[28::60] = scene[29::60] = shade
    else:
        scene[:, x % 75 + 30 :: 75] = scene[:, x % 75 + 31 :: 75] = shade
    paste(paste(scene, before, 110, 90), after, x + 18, 90)
    cv2.line(scene, (x, 88), (x - int(rng.integers(3)), 149), 35, 3, cv2.LINE_AA)
    reading = edge_ocr.read(snap(scene, seed))
    assert reading.text == "276135" or not reading.accepted


def test_bold_print_in_a_tables_cell():
    ink = np.pad(cv2.dilate(written("1809.60", gap=8), np.ones((5, 5), np.uint8)), 40)
    ink[[30, 31, 32, -33, -32, -31]] = ink[:, [28, 29, 30, -31, -30, -29]] = 255
    reading = edge_ocr.read(snap(on_paper(ink, 0)))
    assert (reading.status, reading.text) == ("accepted", "1809.60")


@pytest.mark.parametrize("width", [0.7, 0.85, 1, 1.2])
@pytest.mark.parametrize(("face", "script"), [("sans", "latin"), ("kannada", "kannada")])
def test_zeros_alone_are_not_accepted_in_the_wrong_script(face, script, width):
    reading = edge_ocr.read(snap(on_paper(resized(written("0.00", face), width, 1), 40)))
    assert reading.script == script or not reading.accepted
