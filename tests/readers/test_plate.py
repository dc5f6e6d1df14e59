import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edge_ocr
from edge_ocr import Box, ConfigError
from edge_ocr.readers.plate.formats import STATES, formats_of
from tests.scenes import PACK, paste, written
from tests.vehicles import plate, vehicle, yard

ANY_MARK = ["?" * length for length in range(5, 9)]


def read(picture, **options):
    return edge_ocr.read(picture, profile="plate", **options)


def accepted_text(picture, **options):
    reading = read(picture, **options)
    assert reading.accepted, reading.reason
    return reading.text


@pytest.mark.parametrize(
    "shown",
    [
        "KA 01 MJ 1234",
        "KA-05-N-9876",
        "MH.12.DE.1433",
        "DL 1C AA 1111",
        "DL 11 CAA 4270",
        "22 BH 6517 AA",
        "GJ 5 K 4821",
        "OD 02 B 8080",
        "T 0826 KA 1234 AB",
        "KA VA AB 1234",
        "77 CD 123",
        "24B 123456Z",
        "GJ 1 AT 1023",
    ],
)
def test_each_indian_format(shown):
    assert accepted_text(vehicle(shown)) == "".join(filter(str.isalnum, shown))


@pytest.mark.parametrize(("paper", "pen"), [(235, 25), (170, 30), (90, 235), (25, 190)])
def test_white_yellow_green_and_black_plates(paper, pen):
    assert accepted_text(vehicle(plate("TN 47 AZ 5926", paper=paper, pen=pen))) == "TN47AZ5926"


@given(st.floats(-15, 15), st.floats(-0.2, 0.2), st.integers(130, 400))
def test_rotation_perspective_and_size(degrees, skew, width):
    assert (
        read(vehicle("KA 53 EX 7294", width, (120, 220), skew, degrees=degrees)).text
        == "KA53EX7294"
    )


def test_glyphs_that_merge_at_low_resolution_and_their_boxes():
    reading = read(vehicle("KA 53 EX 7294", width=96, blur=0.6))
    assert reading.text == "KA53EX7294"
    assert np.allclose(Box.around(glyph.box for glyph in reading.glyphs), (210, 303, 80, 8), atol=4)


@pytest.mark.parametrize("rows", [("KA 04", "ME 9869"), ("KA 04 ME", "9869")])
def test_two_rows_wherever_they_break(rows):
    assert accepted_text(vehicle(plate(*rows), width=150)) == "KA04ME9869"


def test_a_dealers_trade_mark_is_not_taken_for_the_mark_that_it_starts_with():
    assert accepted_text(vehicle("KA 01 A 1234 TC 0007", width=380)) == "KA01A1234TC0007"
    assert accepted_text(vehicle(plate("KA 01 A 1234", "TC 0007"))) == "KA01A1234TC0007"


def test_kannada_numerals():
    row = [("KA", "sans"), ("01", "kannada"), ("MJ", "sans"), ("1234", "kannada")]
    reading = read(vehicle(plate(row), width=300))
    assert (reading.status, reading.text, reading.native) == (
        "accepted",
        "KA01MJ1234",
        "KA೦೧MJ೧೨೩೪",
    )


def test_a_plate_lettered_wholly_in_kannada():
    reading = read(PACK.with_name("kannada-plate.png"))
    assert (reading.status, reading.text, reading.native) == (
        "accepted",
        "KA01MJ1234",
        "ಕೆಎ ೦೧ ಎಂಜೆ ೧೨೩೪",
    )


def test_position_settles_o_and_i():
    assert accepted_text(vehicle("0D O1 MJ 12O4")) == "OD01MJ1204"
    assert read(vehicle("KA 0I MJ I204")).text == "KA01MJ1204"


@pytest.mark.parametrize(
    "shown",
    [
        "KA 01 MJ 12X4",
        "XY 01 MJ 1234",
        "KA 01 MJ 12345",
        "KA 01 MO 1234",
        "KA 01 MJ 123S",
        "C00D",
        "POLICE 100",
    ],
)
def test_the_format_never_overrides_a_clear_glyph(shown):
    assert not read(vehicle(shown)).accepted


def test_a_grille_is_empty():
    assert read(vehicle(None)).status == "empty"


def test_a_plate_that_is_cut_or_covered_is_not_a_shorter_plate():
    picture = vehicle("KA 01 MJ 1234", width=300)
    last, series = (read(picture).glyphs[at].box for at in (-1, 5))
    assert not read(picture[:, : last.x + 1]).accepted
    blotted = cv2.ellipse(
        picture.copy(), (series.x + series.width // 2, series.y + 12), (11, 17), 0, 0, 360, 40, -1
    )
    assert not read(blotted).accepted


def test_every_plate_is_reported_and_the_reading_is_the_nearest():
    picture = yard(("TN47AZ5926", 220, 600, 330), ("KA01MJ1234", 120, 140, 180))
    reading = read(picture, box=(50, 50, 900, 480))
    near, far = reading.to_dict()["plates"]
    assert (reading.text, near["text"], far["text"]) == ("TN47AZ5926", "TN47AZ5926", "KA01MJ1234")
    assert (far["status"], far["confidence"] > 0.9) == ("accepted", True)
    assert np.allclose(far["box"], (154, 185, 98, 13), atol=5)


def test_a_farther_plate_never_takes_the_place_of_one_that_cannot_be_read():
    smeared = cv2.blur(plate("TN47AZ5926"), (45, 7))
    reading = read(yard((smeared, 220, 600, 330), ("KA01MJ1234", 120, 140, 180)))
    assert reading.status == "rejected"
    assert [one.reading.accepted for one in reading.in_view] == [False, True]


@pytest.mark.parametrize("words", ["CITROEN", "9845012345"])
def test_a_plate_beats_larger_lettering_on_the_bodywork(words):
    picture = yard(("RK 755 AJ", 170, 400, 400))
    paste(picture, cv2.resize(written(words), None, fx=0.6, fy=0.6), 340, 230, pen=240)
    assert accepted_text(picture, patterns=ANY_MARK) == "RK755AJ"
    assert not read(picture[:330], patterns=ANY_MARK).accepted


def test_where_a_pattern_allows_o_and_0_the_neighbours_tell():
    assert read(vehicle("4105 KOI"), patterns=ANY_MARK).text == "4105KOI"
    assert accepted_text(yard(("RK 507 AJ", 200, 400, 400)), patterns=ANY_MARK) == "RK507AJ"


def test_a_tow_bar_before_the_last_character():
    picture = vehicle("RK 755 AJ", width=260)
    last = read(picture, patterns=ANY_MARK).glyphs[-1].box
    ball = last.x + last.width // 2 + 2, last.y + last.height // 2
    cv2.circle(picture, ball, last.height * 2 // 3, 45, -1)
    cv2.line(picture, ball, (ball[0], 480), 45, 12)
    assert "hidden" in read(picture, patterns=ANY_MARK).reason


def test_patterns_for_another_country():
    assert accepted_text(vehicle("AB12 CDE"), patterns=["@@## @@@", "[AB]###"]) == "AB12CDE"
    assert not read(vehicle("KA 01 MJ 1234"), patterns=["@@##@@@"]).accepted
    with pytest.raises(ConfigError, match="must be 2 to 15 of"):
        read(vehicle(None), patterns=["A*"])


@given(
    st.sampled_from(STATES.split()),
    st.from_regex(r"[0-9][1-9][A-HJ-NP-Z]{1,2}[0-9]{3}[1-9]", fullmatch=True),
)
def test_the_grammar_takes_every_standard_mark_and_none_with_more(state, rest):
    formats = formats_of(None)
    at = formats.start
    for character in state + rest:
        at = formats.after(at, character)
    assert formats.is_complete(at)
    assert formats.rarity(state + rest) <= 1
    assert formats.rarity(f"{state}{rest}5") is None
