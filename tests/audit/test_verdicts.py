"""Which verdict a typed value gets, given what its photo may show."""

from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge_ocr.audit.values import Known, Photo, Value
from edge_ocr.audit.verdict import Claim, finding_on, judged
from edge_ocr.sources.images import load_image, load_with_chroma
from tests.audit.conftest import DEMO


def verdict(typed, chances):
    values = [Value(numerals, 0, chance, 1, ()) for numerals, chance in chances.items()]
    return judged(Claim(Path(), typed=typed), values).verdict


@pytest.mark.parametrize(
    ("typed", "chances", "wanted"),
    [
        (1608, {"01607": 0.95}, "agrees"),  # a wheel between two numerals
        (1610, {"01607": 0.95}, "differs"),
        (1607, {"01607": 0.1, "20343338": 0.8}, "agrees"),  # a dim counter under a serial number
        (1607, {"20343338": 0.99}, "unsure"),
        (1607, {"01607": 0.3, "01687": 0.6}, "unsure"),
        (61607, {"61607": 0.05, "81607": 0.9}, "unsure"),  # one wrong key
        (1608, {"01607": 0.1}, "unsure"),
        (7, {"7": 0.1}, "unsure"),
    ],
)
def test_a_faint_match_agrees_only_where_it_can_be_no_accident(typed, chances, wanted):
    assert verdict(typed, chances) == wanted


@given(st.dictionaries(st.integers(1000, 1300), st.floats(0.01, 1), min_size=1, max_size=6))
def test_no_photo_bears_out_two_values_that_are_a_slip_apart(weights):
    chances = {str(value): weight / sum(weights.values()) for value, weight in weights.items()}
    near = {value + step for value in weights for step in (-1, 0, 1)}
    agreeing = [typed for typed in near if verdict(typed, chances) == "agrees"]
    assert max(agreeing, default=0) - min(agreeing, default=0) < 3


def test_a_missed_point_does_not_agree_where_one_view_takes_a_letter_for_a_decimal():
    values = [Value("087243", 1, 0.8, 1, ()), Value("0872436", 1, 0.1, 1, ())]
    assert judged(Claim(Path(), typed=87243), values).code == "unclear_point"
    assert judged(Claim(Path(), typed=8724), values).verdict == "agrees"


def test_a_value_differs_only_from_a_reading_that_read_accepts(photos):
    photo = Photo(*load_with_chroma(photos / "a.jpg"), Known())
    claim = Claim(Path(), typed=1690)
    assert finding_on(claim, photo).verdict == "differs"
    for accepted in (None, "001690", "20343338"):
        photo.accepted = accepted
        assert finding_on(claim, photo).code == "may_differ"


@pytest.mark.parametrize("turns", [1, 2])
def test_a_photo_that_is_turned_agrees_and_its_counter_is_placed(photos, turns):
    picture = np.ascontiguousarray(np.rot90(load_image(photos / "c.jpg"), turns))
    photo = Photo(picture, None, Known())
    assert finding_on(Claim(Path(), typed=4827), photo).verdict == "agrees"
    clear = [one for one in photo.values_in_all_views if one.units == 4827 and one.chance > 0.02]
    middles = np.array([np.mean(one.corners, axis=0) for one in clear])
    assert len(middles) > 1
    assert np.ptp(middles, axis=0).max() < 20


def test_a_red_wheel_is_a_decimal(audit, photos):
    for name in "cd":
        picture = cv2.imread(str(photos / f"{name}.jpg"))
        height, width = picture.shape[:2]
        wheel = picture[
            height * 38 // 100 : height * 55 // 100, width * 66 // 100 : width * 74 // 100
        ]
        wheel[..., 2] = np.maximum(wheel[..., 2], 190)
        cv2.imwrite(str(photos / f"{name}.jpg"), picture)
    assert audit("photo,value\nc.jpg,482\nd.jpg,4831\n").verdicts == ["agrees", "differs"]


def test_a_hidden_numeral_bears_out_no_value(audit):
    rows = (f"1,meter/05.jpg,1{hidden}10" for hidden in range(10))
    result = audit("\n".join(["account,photo,value", *rows]), "--photos", DEMO)
    assert set(result.verdicts) == {"unsure"}
