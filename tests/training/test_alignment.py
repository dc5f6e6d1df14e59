import cv2
import numpy as np
import pytest

from edge_ocr.errors import DataError
from edge_ocr.learning.align import Aligner
from edge_ocr.learning.augment import STRIP_LENGTH, training_strip
from edge_ocr.learning.examples import example_of
from edge_ocr.learning.trust import name_of
from edge_ocr.matching.line import LineMatcher
from edge_ocr.readers.modelset import shipped_set
from edge_ocr.readers.options import Options
from tests.meters import frame, lcd, on_a_meter
from tests.scenes import photo, snap
from tests.vehicles import plate, vehicle


def aligned(picture, text, **options):
    options = Options(**options)
    return Aligner(shipped_set(options.profile)).align(picture, text, options)


def labels(alignment):
    rows = ([one for one in row.characters if one.is_labelled] for row in alignment.rows)
    return "/".join("".join(name_of(one.signs[0]).strip("[]") for one in row) for row in rows)


@pytest.mark.parametrize(
    ("scene", "text", "options", "expected"),
    [
        (lambda: frame(4827), "4827", {"profile": "meter"}, "004827"),
        (lambda: frame(482731), "4827", {"profile": "meter", "digits": 6}, "4827"),
        (lambda: snap(on_a_meter(lcd("1208.5"))), "1208.5", {"profile": "meter"}, "1208.5"),
        (lambda: cv2.flip(photo("560034"), -1), "560 034", {"profile": "pin"}, "560034"),
        (lambda: photo("560034", "kannada"), "560034", {"profile": "pin"}, "೫೬೦೦೩೪"),
        (lambda: ~photo("0417"), "417", {}, "0417"),
        (
            lambda: vehicle(plate("KA 05", "MX 3817"), 140),
            "ka-05-mx-3817",
            {"profile": "plate"},
            "KA05/MX3817",
        ),
    ],
)
def test_a_text_is_found_as_it_stands_in_the_photo(scene, text, options, expected):
    alignment = aligned(scene(), text, **options)
    assert alignment.is_found
    assert labels(alignment) == expected


def test_another_photos_text_is_not_found():
    assert not aligned(photo("482731"), "905516").is_found


def test_an_odd_shape_gets_the_label_of_its_own_place():
    (row,) = aligned(photo("5612KW"), "561278", profile="pin").rows
    assert min(np.diff([one.x for one in row.characters if one.is_labelled])) > 10


@pytest.mark.parametrize(("text", "profile"), [("12a", "digits"), ("5600", "pin"), ("?", "plate")])
def test_a_text_that_is_no_reading_is_refused(text, profile):
    with pytest.raises(DataError, match="is not a reading"):
        aligned(photo("1"), text, profile=profile)


def test_a_training_strips_labels_follow_its_characters():
    """However it is shuffled and miscut, the shipped matcher reads each label at its own box."""
    picture = photo("4827")
    (excerpt,) = example_of(picture, None, aligned(picture, "4827"), "digits").labelled
    matcher = LineMatcher(shipped_set("digits").matcher)
    rng = np.random.default_rng(0)
    agreed = []
    orders = set()
    for _ in range(20):
        strip = training_strip(excerpt, "digits", rng)
        marks = matcher.marks(strip.picture)
        orders.add(tuple(one.signs for one in strip.characters))
        for one in (one for one in strip.characters if 10 < one.x < STRIP_LENGTH - 10):
            agreed.append(any(m.sign in one.signs and abs(m.middle[0] - one.x) < 4 for m in marks))
    assert len(orders) > 4
    assert np.mean(agreed) > 0.9
