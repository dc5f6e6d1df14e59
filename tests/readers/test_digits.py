import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edge_ocr
from edge_ocr import Box, ConfigError
from edge_ocr.synthetic.augment import smooth_noise
from edge_ocr.synthetic.camera import on_paper
from tests.scenes import blank, paste, photo, snap, written


def accepted_text(picture, **options):
    reading = edge_ocr.read(picture, **options)
    assert reading.accepted, reading.reason
    return reading.text


@pytest.mark.parametrize(
    ("face", "script", "native"),
    [
        ("sans", "latin", "0123456789"),
        ("hand", "latin", "0123456789"),
        ("kannada", "kannada", "೦೧೨೩೪೫೬೭೮೯"),
        ("devanagari", "devanagari", "०१२३४५६७८९"),
    ],
)
def test_it_tells_the_script_and_keeps_leading_zeros(face, script, native):
    reading = edge_ocr.read(photo("0123456789", face))
    assert (reading.status, reading.text, reading.reason) == ("accepted", "0123456789", None)
    assert (reading.script, reading.native) == (script, native)
    assert "".join(glyph.char for glyph in reading.glyphs) == native


@given(
    st.text("0123456789", min_size=4, max_size=9),
    st.sampled_from(["sans", "serif", "kannada"]),
    st.floats(-15, 15),
    st.floats(0.4, 2),
    st.floats(0, 0.55),
    st.booleans(),
)
def test_any_skew_size_light_and_polarity(number, face, degrees, scale, shading, negative):
    scene = on_paper(written(number, face), 50)
    picture = snap(~scene if negative else scene, degrees=degrees, scale=scale, shading=shading)
    assert edge_ocr.read(picture).text == number


@pytest.mark.parametrize("face", ["sans", "serif", "kannada"])
def test_touching_glyphs(face):
    assert edge_ocr.read(photo("2058346", face, gap=-2)).text == "2058346"


@pytest.mark.parametrize("face", ["sans", "kannada"])
def test_broken_glyphs(face):
    ink = written("2058346", face).copy()
    ink[20:23] = 0
    assert edge_ocr.read(snap(on_paper(ink, 50))).text == "2058346"


def test_specks_are_ignored():
    scene, rng = on_paper(written("48203"), 50), np.random.default_rng(1)
    for x, y in rng.integers(0, scene.shape[::-1], (40, 2)).tolist():
        cv2.circle(scene, (x, y), 1, 40, -1)
    assert accepted_text(snap(scene)) == "48203"


@pytest.mark.parametrize("face", ["sans", "serif", "kannada"])
@pytest.mark.parametrize("number", ["14.09", "1.111", "0.5", "3862.4"])
def test_a_decimal_point(number, face):
    assert accepted_text(photo(number, face, degrees=5)) == number


def test_configured_decimals_win_over_the_point():
    assert accepted_text(photo("14.093"), decimals=1) == "1409.3"
    assert accepted_text(photo("14093"), decimals=2) == "140.93"
    assert accepted_text(photo("14.093"), decimals=0) == "14093"


@pytest.mark.parametrize(
    "text", ["12:45", "-273", "12-345", "1,250", "12.4.25", "45K72", "12    34", "HELP"]
)
def test_what_is_not_a_plain_number_is_not_accepted(text):
    reading = edge_ocr.read(photo(text))
    assert not reading.accepted
    assert reading.reason


def test_another_count_of_numerals_is_rejected_with_its_best_guess():
    reading = edge_ocr.read(photo("48203"), digits=6)
    assert (reading.status, reading.text) == ("rejected", "48203")
    assert reading.reason == "5 numerals were found, and digits is 6"


def test_a_number_that_runs_off_the_picture_is_rejected():
    assert not edge_ocr.read(photo("482037")[:, :-58]).accepted


def test_a_tight_crop_is_read():
    assert accepted_text(on_paper(written("14823"), 0)) == "14823"


def test_two_numbers_need_a_box_and_boxes_are_in_the_whole_picture():
    scene = paste(paste(blank(400, 600), written("4821"), 40, 50), written("9375"), 300, 260)
    assert "more than one number" in edge_ocr.read(scene).reason
    reading = edge_ocr.read(scene, box=(250, 220, 340, 150))
    assert reading.text == "9375"
    height, width = written("9375").shape
    assert np.allclose(Box.around(g.box for g in reading.glyphs), (300, 260, width, height), atol=3)


def test_a_small_number_on_a_label_in_a_large_photo():
    scene = np.full((1500, 2000), 70, np.uint8)
    scene[500:900, 600:1400] = 230
    assert accepted_text(snap(paste(scene, written("560034", "kannada"), 800, 680))) == "560034"


def test_blank_paper_is_empty():
    reading = edge_ocr.read(blank())
    assert (reading.status, reading.text, reading.glyphs) == ("empty", "", ())
    assert reading.reason


@given(st.integers(0, 2**32), st.integers(1, 300), st.integers(1, 400), st.floats(1, 30))
def test_noise_of_any_shape_is_never_accepted(seed, height, width, grain):
    noise = smooth_noise((height, width), grain, np.random.default_rng(seed))
    assert not edge_ocr.read((128 + 60 * noise).clip(0, 255).astype(np.uint8)).accepted


def test_a_box_outside_the_picture_is_an_error():
    reading = edge_ocr.read(blank(), box=(900, 0, 50, 50))
    assert (reading.status, "outside the 360 x 160" in reading.reason) == ("error", True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scirpt": "latin"}, "did you mean 'script'"),
        ({"profile": "barcode"}, "profile must be one of"),
        ({"digits": 0}, "digits must be from 1"),
        ({"digits": "six"}, "expected a whole number"),
        ({"box": (0, 0, -5, 5)}, "width and height above 0"),
    ],
)
def test_a_wrong_option_says_what_is_wrong(options, words):
    with pytest.raises(ConfigError, match=words):
        edge_ocr.read(blank(), **options)


@pytest.mark.parametrize("profile", ["digits", "pin"])
@pytest.mark.parametrize("ruling", ["frame", "underline", "comb"])
def test_frames_and_lines_are_not_numerals(profile, ruling):
    ink = np.pad(written("480217", gap=40), 14)
    height, width = ink.shape
    if ruling == "frame":
        cv2.rectangle(ink, (2, 2), (width - 3, height - 3), 255, 3)
    else:
        ink[-14:-11] = 255
    if ruling == "comb":
        gaps = np.flatnonzero(np.diff(ink[:-14].any(axis=0).astype(int)) < 0)[:-1] + 20
        ink[-34:-11, [*gaps, *gaps + 1]] = 255
    picture = snap(on_paper(ink, 50), degrees=3)
    assert accepted_text(picture, profile=profile, min_confidence=0.9) == "480217"


def test_a_superscript_is_no_numeral_of_the_number():
    small = cv2.resize(written("3"), None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA)
    scene = paste(paste(blank(), written("125"), 60, 60), small, 66 + written("125").shape[1], 54)
    assert not edge_ocr.read(scene).accepted
