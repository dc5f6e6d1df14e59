"""A model that 0371bc5 trained on a user's own shapes reads as well as it did then."""

from pathlib import Path

import cv2
import numpy as np
import pytest

import edge_ocr
from tests.own_shapes import line, shape

MODEL = Path(__file__).with_name("own-shapes-0371bc5.model")


@pytest.fixture(scope="module")
def reader():
    return edge_ocr.Reader(model=MODEL)


@pytest.mark.parametrize("seed", range(20))
def test_every_line_that_it_accepted_then_is_accepted(reader, seed):
    picture, text = line(seed)
    reading = reader.read(picture)
    assert (reading.status, reading.text) == ("accepted", text)
    assert all(picture[glyph.box.slices].min() < 60 for glyph in reading.glyphs)


def test_a_shape_that_it_does_not_know_is_not_passed_over(reader):
    picture, _ = line(0)
    picture[25:90, 161:229] = 230
    cv2.putText(picture, "S", (172, 78), cv2.FONT_HERSHEY_SIMPLEX, 2, 40, 4)
    assert not reader.read(picture).accepted


def test_it_reads_a_pin_too():
    rng = np.random.default_rng(0)
    ink = np.pad(np.hstack([shape(int(digit), rng) for digit in "560934"]), 60)
    reading = edge_ocr.read(255 - ink, "pin", model=MODEL)
    assert (reading.status, reading.text) == ("accepted", "560934")
