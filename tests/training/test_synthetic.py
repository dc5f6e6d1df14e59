"""The drawn pictures are seeded, and their truth lies where their ink does."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge_ocr.matching.finder import KINDS
from edge_ocr.matching.keywords import LINE_SIGNS, PHONE
from edge_ocr.matching.signs import COUNTER_SIGNS, STRIP_HEIGHT
from tests.datasets import dataset
from tools.models.steps import BuildCache
from tools.synthetic import addresses
from tools.synthetic.counter_strips import counter_strips
from tools.synthetic.mail import any_mail
from tools.synthetic.scenes import any_crop, any_view
from tools.synthetic.sheet import Sheet
from tools.synthetic.stock import Stock
from tools.synthetic.strips import LENGTH, any_strips


def strips(kind, seed):
    rng = np.random.default_rng(seed)
    made = (
        any_strips(dataset(), rng)
        if kind is LINE_SIGNS
        else counter_strips(Stock(dataset(), rng), rng)
    )
    return list(islice(made, 60))


@pytest.mark.parametrize("signs", [LINE_SIGNS, COUNTER_SIGNS], ids=["writing", "counters"])
def test_the_same_seed_draws_the_same_strips_with_a_box_for_each_sign(signs):
    for one, again in zip(strips(signs, 1), strips(signs, 1), strict=True):
        assert np.array_equal(one.picture, again.picture)
        assert (one.picture.shape, len(one.boxes)) == ((STRIP_HEIGHT, LENGTH), len(one.signs))
        assert set(one.signs) <= set(signs[:-1])


@given(st.integers(0, 2**32), st.booleans())
def test_the_boxes_of_a_line_hold_its_ink(seed, by_hand):
    writing = dataset().write("40.17", "latin", by_hand, np.random.default_rng(seed))
    outside = writing.ink.astype(float)
    for left, top, right, bottom in np.rint(writing.boxes).astype(int):
        outside[max(top - 4, 0) : bottom + 4, left - 4 : right + 4] = 0
    assert writing.signs == list("40.17")
    assert outside.sum() < 0.15 * writing.ink.sum()  # what is left joins two of them


@settings(max_examples=15)
@given(st.floats(-3.1, 3.1), st.floats(8, 20))
def test_a_row_on_a_sheet_is_where_its_ink_is(angle, unit):
    sheet = Sheet((200, 200), unit, angle, (2, 0))
    sheet.write(dataset().write("80808", "latin", False, np.random.default_rng(3)), (0, 0))
    (row,), (y, x) = sheet.rows, np.nonzero(sheet.ink > 40)
    along, below = row.offset_of(x + 0.5, y + 0.5)
    assert np.abs(along).max() == pytest.approx(row.length / 2, abs=2)
    assert np.abs(below).max() == pytest.approx(row.height / 2, abs=2)


def test_scenes_show_every_kind_of_row():
    rng = np.random.default_rng(0)
    stock = Stock(dataset(), rng)
    views = [any_view((96, 128), stock, rng) for _ in range(60)]
    crops = [any_crop((48, 144), stock, rng) for _ in range(20)]
    assert {row.kind for scene in views for row in scene.rows} == set(KINDS)
    assert {scene.picture.shape for scene in crops} == {(48, 144)}


def test_a_build_goes_on_after_the_last_step_that_was_finished(tmp_path):
    def stopped(path):
        path.write_text("half")
        raise KeyboardInterrupt

    build_cache = BuildCache(tmp_path, tmp_path / "work")
    build_cache.made("first", lambda path: path.write_text("one"))
    with pytest.raises(KeyboardInterrupt):
        build_cache.made("second", stopped)
    assert build_cache.made("first", stopped).read_text() == "one"
    assert build_cache.made("second", lambda path: path.write_text("two")).read_text() == "two"


def test_a_keywords_letters_are_named_by_its_kind():
    rng = np.random.default_rng(0)
    signs = dataset().write(addresses.phone(rng), "latin", True, rng).signs
    assert signs[:2] == [PHONE, PHONE]
    assert PHONE not in signs[-6:]


def test_drawn_mail_has_ink_where_it_says_its_pin_is():
    mail = any_mail(dataset(), np.random.default_rng(2), two_pins=True)
    x, y = map(round, mail.place)
    assert len(mail.pin) == 6
    assert np.ptp(mail.picture[y - 12 : y + 12, x - 40 : x + 40]) > 50
