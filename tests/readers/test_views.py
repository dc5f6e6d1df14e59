"""How the views of a refused picture are weighed, and how a reading is explained."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edge_ocr
from edge_ocr import Box, ConfigError, Glyph, Reading, Status
from edge_ocr.features.planes import density_planes
from edge_ocr.matching import finder
from edge_ocr.matching.filterfile import shipped_filters
from edge_ocr.readers.judge import shipped_judge
from edge_ocr.readers.protocol import ProfileReader
from edge_ocr.readers.views import View, look_at, read_thoroughly
from tests.scenes import blank, photo, save
from tools.framings import upside_down

PROFILES = ("digits", "meter", "pin", "plate")


class Scripted(ProfileReader):
    """Gives these readings in turn, and then sees nothing."""

    def __init__(self, *readings):
        self.readings = list(readings)

    def read(self, picture, chroma=None, zoom=1):
        return self.readings.pop(0) if self.readings else Reading("digits", Status.EMPTY, "nothing")


def seen(text, confidence):
    glyphs = tuple(Glyph(char, confidence, Box(0, 0, 1, 1)) for char in text)
    reading = Reading("digits", Status.ACCEPTED, None, text, text, "latin", confidence, glyphs)
    return reading if confidence > 0.9 else reading.doubted("it is not clear")


def outcome(name, *readings):
    profile, picture = Scripted(*readings), blank()
    profile.turns = ()
    first = look_at(profile, picture, None, View())
    return read_thoroughly(profile, picture, None, first, shipped_judge(f"{name}-views"), 0.9)


@pytest.mark.parametrize("name", PROFILES)
def test_sure_views_that_agree_are_accepted(name):
    reading = outcome(name, seen("4821", 0.85), *[seen("4821", 0.99)] * 3)
    assert (reading.status, reading.text, reading.reason) == ("accepted", "4821", None)


@pytest.mark.parametrize("name", PROFILES)
def test_one_sure_view_does_not_outvote_the_others(name):
    reading = outcome(name, seen("4821", 0.85), seen("4327", 0.97), *[seen("4821", 0.85)] * 2)
    assert not (reading.accepted and reading.text == "4327")
    torn = outcome(name, seen("4821", 0.85), seen("4327", 0.97), seen("4821", 0.97))
    assert torn.status == "rejected"


@pytest.mark.parametrize("name", PROFILES)
def test_what_a_rule_refuses_is_never_accepted(name):
    ruled_out = seen("4821", 0.999).rejected("digits is 5", "wrong_count")
    assert outcome(name, *[ruled_out] * 4).reason_code == "wrong_count"


@given(st.integers(0, 3), st.integers(0, 20), st.integers(0, 10), st.integers(1, 9))
def test_a_box_is_turned_back_with_its_picture(turns, x, y, width):
    picture = np.zeros((20, 30), np.uint8)
    picture[Box(x, y, width, 4).slices] = 1
    turned = np.ascontiguousarray(np.rot90(picture, turns))
    assert Box(*cv2.boundingRect(turned)).turned_back(turns, turned.shape) == (x, y, width, 4)


def test_a_picture_that_is_searched_in_parts_has_the_cells_of_the_whole():
    picture = np.tile(photo("470235"), (5, 4))
    model = shipped_filters("finder")
    whole = model.filters(density_planes(picture))[..., finder.COVERED] > 0
    parts = finder._cells(picture, model)[..., finder.COVERED] > 0
    assert picture.size > 2 * finder.MOST_PIXELS
    assert (whole & parts).sum() > 0.93 * (whole | parts).sum()


def test_effort_is_quick_or_thorough(cli, tmp_path):
    path = save(tmp_path / "turned.png", upside_down(photo("470235")))
    assert cli("read", "--json", path).json[0]["status"] == "accepted"
    assert cli("read", "--json", "--effort", "quick", path).json[0]["status"] != "accepted"
    with pytest.raises(ConfigError, match="effort must be one of quick, thorough"):
        edge_ocr.read(path, effort="more")


def test_explain_shows_each_view_its_strips_and_what_counted_against_it(cli, tmp_path):
    save(tmp_path / "in/turned.png", upside_down(photo("470235")))
    save(tmp_path / "in/blank.png", blank())
    assert cli("read", "--explain", tmp_path / "out", tmp_path / "in").status == 0
    text = (tmp_path / "out/turned.explained.txt").read_text()
    assert "View 1, as it is: " in text
    assert "View 2, upside down: accepted 470235" in text
    assert "Strip: 4 7 0 2 3 5" in text
    assert "Against 470235, in log odds" in text
    assert "Rows that the finder saw: 0" in (tmp_path / "out/blank.explained.txt").read_text()
    assert cv2.imread(str(tmp_path / "out/turned.explained.png")).shape[0] > 400


@pytest.mark.parametrize("profile", [*PROFILES, "text"])
def test_every_profile_can_be_explained(cli, tmp_path, profile):
    path = save(tmp_path / "a.png", photo("470235"))
    assert cli("read", "--profile", profile, "--explain", tmp_path, path).status == 0
    assert "View 1" in (tmp_path / "a.explained.txt").read_text()
    assert "needs a folder" in cli("read", "--explain", path, path).err
