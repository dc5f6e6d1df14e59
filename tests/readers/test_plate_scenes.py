"""Plates among other lettering, painted plates, and plates that something hides."""

import cv2
import numpy as np
import pytest

import edge_ocr
from edge_ocr import Box
from tests.scenes import paste, snap, written
from tests.vehicles import plate, vehicle, yard

NEAR, FAR = "TN47AZ5926", "KA01MJ1234"


def read(picture):
    return edge_ocr.read(picture, profile="plate")


def lettered(picture, words, x, y, height, pen):
    scale = height / len(ink := written(words))
    return paste(picture, cv2.resize(ink, None, fx=scale, fy=scale, interpolation=3), x, y, pen)


def lorry(*rows, width=96):
    """A small painted plate that its rows fill, cut as a shield, on a dark bumper."""
    inks = [cv2.resize(written(row, gap=4), (230, 62), interpolation=3) for row in rows]
    ink = np.pad(np.vstack([np.pad(ink, ((6, 6), (0, 0))) for ink in inks]), ((8, 30), (12, 12)))
    face = (170 - 0.5 * cv2.dilate(ink, np.ones((2, 4), np.uint8))).astype(np.uint8)
    foot = np.array([(0, 150), (127, 186), (254, 150), (254, 186), (0, 186)])
    face = cv2.resize(cv2.fillPoly(face, [foot], 45), (width, width * 3 // 4), interpolation=3)
    scene = np.full((540, 960), 110, np.uint8)
    scene[120:400, 250:750] = 45
    scene[300 : 300 + len(face), 450 : 450 + width] = face
    return scene


@pytest.mark.parametrize("rows", [("GJ.8.U", "2768"), ("GJ18-T", "9274"), ("HR.38", "S.4380")])
def test_a_painted_shield_whose_rows_reach_its_edges(rows):
    reading = read(snap(lorry(*rows)))
    assert (reading.text, reading.reason) == ("".join(filter(str.isalnum, "".join(rows))), None)


@pytest.mark.parametrize(
    ("words", "x", "y", "pen"),
    [
        ("02-05-2025 Sat 16:17:42", 40, 30, 255),
        ("WB1 CAM", 680, 470, 255),
        ("GATE 2", 60, 470, 0),
        ("TATA 2518", 380, 170, 230),
        ("GO 4 IT 2020", 350, 170, 230),
        ("UP 2 U 247", 380, 170, 230),
    ],
)
def test_taller_captions_names_and_slogans_never_outrank_a_plate(words, x, y, pen):
    picture = snap(lettered(lorry("MH.05", "AM2148"), words, x, y, 32, pen))
    assert [one.reading.text for one in read(picture).in_view] == ["MH05AM2148"]


def spoiled(rng):
    """The near plate, with mud on it, behind a post, or smeared."""
    face = plate(NEAR)
    (height, width), kind = face.shape, rng.integers(3)
    left, wide = (round(width * share) for share in rng.uniform((0.1, 0.15), (0.6, 0.45)))
    if kind == 0:
        return cv2.blur(face, (int(rng.integers(30, 55)), 5))
    if kind == 1:
        return cv2.ellipse(
            face, (left + wide // 2, height // 2), (wide // 2, 45), 0, 0, 360, 70, -1
        )
    return cv2.rectangle(face, (left, 0, wide, height), int(rng.integers(20, 140)), -1)


@pytest.mark.parametrize("seed", range(12))
def test_a_spoiled_near_plate_stays_in_view_and_holds_back_a_far_one(seed):
    picture = yard((spoiled(np.random.default_rng(seed)), 240, 560, 330), (FAR, 130, 140, 180))
    reading = read(picture)
    assert reading.in_view[0].box.meets(Box(560, 330, 240, 40))
    assert reading.in_view[-1].reading.text == FAR
    assert not reading.accepted or reading.text == NEAR


@pytest.mark.parametrize("hidden", [1, 2])
@pytest.mark.parametrize("shade", [30, 120])
def test_a_post_before_the_end_leaves_no_shorter_mark_to_accept_or_vote_on(hidden, shade):
    picture = vehicle("KA 01 MJ 1234", width=300)
    left = read(picture).glyphs[-hidden].box.x - 2
    picture[:, left : left + 70] = shade
    reading = read(picture)
    assert reading.reason_code in ("partly_hidden", "rare_format")
    assert reading.alternatives == []


def test_each_cause_has_its_code():
    whole = vehicle("KA 01 MJ 1234", width=300)
    assert read(whole[:, : read(whole).glyphs[-1].box.x]).reason_code == "cut_off"
    assert read(vehicle("KA 01 MJ 12X4")).reason_code == "no_format"
    assert read(vehicle(None)).reason_code == "nothing_seen"


def test_no_vote_on_the_glyphs_is_surer_than_the_reading():
    reading = read(vehicle("KA 53 EX 7294", width=80, blur=0.9))
    assert 0 < min(glyph.confidence for glyph in reading.glyphs) <= reading.confidence
