"""The density planes, the filters over them and their file, the finder and the line matcher."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge_ocr import ModelError
from edge_ocr.features.planes import density_planes
from edge_ocr.matching import filters
from edge_ocr.matching.filterfile import load_filters, save_filters, shipped_filters
from edge_ocr.matching.filters import Filters, Layer
from edge_ocr.matching.finder import find_rows
from edge_ocr.matching.keywords import LETTERS, LINE_SIGNS
from edge_ocr.matching.line import LineMatcher
from edge_ocr.matching.modelfile import load_model
from edge_ocr.matching.search import quantise
from edge_ocr.matching.signs import COUNTER_SIGNS, DIAL_SIGNS, TURNED
from edge_ocr.synthetic.camera import on_paper
from edge_ocr.vision.resample import resized
from tests.meters import COUNTER_AT, drums, frame
from tests.scenes import blank, photo, snap, written


def plainly_filtered(planes, layer, weights):
    (down, across), (rows, columns), spread = layer.padding, layer.size, layer.spread
    padded = np.pad(planes, ((down, down), (across, across), (0, 0)))
    tall, wide = spread * (rows - 1) + 1, spread * (columns - 1) + 1
    return np.array(
        [
            [
                padded[y : y + tall : spread, x : x + wide : spread].ravel() @ weights
                for x in range(0, padded.shape[1] - wide + 1, layer.stride[1])
            ]
            for y in range(0, len(padded) - tall + 1, layer.stride[0])
        ]
    )


@given(
    st.sampled_from([(1, 1), (3, 3), (1, 3), (4, 3)]),
    st.sampled_from([(1, 1), (2, 1), (2, 2)]),
    st.integers(1, 2),
    st.integers(7, 15),
    st.integers(1, 15),
    st.sampled_from([1, 10**6]),
)
def test_a_layer_is_the_sum_it_stands_for(monkeypatch, size, stride, spread, height, width, band):
    monkeypatch.setattr(filters, "WINDOW_VALUES", band)
    layer, rng = (
        Layer(5, size, (1, 1) if size == (1, 1) else stride, spread),
        np.random.default_rng(0),
    )
    planes, bias = rng.standard_normal((height, width, 3), "f"), rng.standard_normal(5, "f")
    weights = rng.standard_normal((3 * math.prod(size), 5), "f")
    expected = np.maximum(plainly_filtered(planes, layer, weights) + bias, 0)
    assert Filters([layer], [weights], [bias])(planes) == pytest.approx(expected, abs=1e-4)


def test_the_planes_tell_direction_and_hardly_contrast():
    picture = np.full((40, 40), 40, np.uint8)
    picture[:, 21:] = 240
    planes = density_planes(picture)
    assert planes.sum(axis=(0, 1)).nonzero()[0].tolist() == [0]
    assert density_planes(picture.T.copy()).sum(axis=(0, 1)).nonzero()[0].tolist() == [2]
    assert density_planes(picture // 4 + 100) == pytest.approx(planes, rel=0.05)


@pytest.mark.parametrize(
    ("name", "signs"), [("mail", LINE_SIGNS), ("counter", COUNTER_SIGNS), ("dial", DIAL_SIGNS)]
)
def test_each_step_is_named_by_its_nearest_int8_prototype(name, signs):
    model, strip = shipped_filters(name), strip_of("4072")
    strip = resized(strip[:, :32], 1.5, 1.5) if name == "dial" else strip
    points = quantise(model.filters(density_planes(strip))[0, :, :-4]).astype(int)
    nearest = np.square(points[:, None] - model.prototypes).sum(axis=2).argmin(axis=1)
    owners = np.repeat(np.arange(len(signs)), model.description.counts)
    assert (model.prototypes.dtype, model.description.labels) == (np.int8, signs)
    assert np.array_equal(LineMatcher(model).steps(strip)[0].argmax(axis=1), owners[nearest])


def test_a_file_comes_back_whole_and_a_damaged_one_is_named(tmp_path):
    model, path = shipped_filters("dial"), tmp_path / "mine.filters"
    save_filters(model, path)
    loaded = load_filters(path)
    assert loaded.description == model.description
    assert loaded.filters.weights[1] == pytest.approx(model.filters.weights[1], rel=1e-5)
    with pytest.raises(ModelError, match="not an edge-ocr model"):
        load_model(path)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(ModelError, match=r"mine\.filters: it is cut short"):
        load_filters(path)


def strip_of(text):
    small = resized(written(text), 20 / 56, 20 / 56)
    above = (32 - len(small)) // 2
    return on_paper(np.pad(small, ((above, 32 - len(small) - above), (16, 16))), 0)


def signs_in(strip):
    return [mark.sign for mark in LineMatcher(shipped_filters("line")).marks(strip) if mark.sign]


def test_the_line_matcher_names_numerals_punctuation_letters_and_what_is_upside_down():
    signs = signs_in(strip_of("Ph: -47.05"))
    assert ({*signs[:2]} <= {*LETTERS}, signs[2:]) == (True, [*":-47.05"])
    assert signs_in(strip_of("4735")[::-1, ::-1].copy()) == [TURNED] * 4


@pytest.mark.parametrize("name", ["line", "plate"])
def test_strips_that_are_read_together_give_what_each_gives_alone(name):
    matcher = LineMatcher(shipped_filters(name))
    strips = [strip_of(text) for text in ("4735", "KA01", "9", "560001" * 12, "28")]
    strips[1] = strips[1][:, 14:-17]  # with characters at its very ends
    for strip, marks in zip(strips, matcher.marks_of(strips), strict=True):
        alone = matcher.marks(strip)
        assert [mark.sign for mark in marks] == [mark.sign for mark in alone]
        assert np.allclose([mark.box for mark in marks], [mark.box for mark in alone], atol=0.01)
    assert matcher.marks_of([]) == []


@settings(max_examples=25)
@given(st.floats(-88, 88), st.floats(0.4, 3), st.booleans())
def test_the_finder_gives_a_rows_place_size_angle_and_polarity(degrees, scale, light):
    scene = on_paper(written("4807235"), 150)
    picture = snap(~scene if light else scene, degrees=degrees, scale=scale)
    row = max(
        find_rows(picture, shipped_filters("finder")), key=lambda row: row.length * row.chance
    )
    height, length = np.multiply(written("4807235").shape, scale)
    along, below = row.offset_of(picture.shape[1] / 2, picture.shape[0] / 2)
    assert abs(along) < 0.7 * height > 4 * abs(below)
    assert (row.height, row.light) == (pytest.approx(height, rel=0.3), light)
    assert row.length == pytest.approx(length, abs=2.5 * height)
    assert abs(math.sin(row.angle + math.radians(degrees))) < 0.12


def test_the_finder_tells_a_counter_from_the_print_round_it():
    rows = find_rows(frame(30548), shipped_filters("finder"))
    (counter,) = [row for row in rows if row.kind == "counter"]
    assert (counter.x, counter.y) == pytest.approx(
        drums(0).centres.mean(axis=0) + COUNTER_AT, abs=20
    )
    assert [row.kind for row in rows].count("writing") >= 2


def test_the_finder_sees_a_number_that_fills_a_frame_and_none_on_bare_paper():
    model = shipped_filters("finder")
    (row,) = find_rows(photo("47", scale=6), model)
    assert row.height == pytest.approx(6 * 56, rel=0.25)
    assert find_rows(blank(), model) == []
