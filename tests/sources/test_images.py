import os
import struct
import sys
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps

import edge_ocr
from edge_ocr.sources.images import load_image
from tests.scenes import PACK, photo, save, written

NUMBER = "40917"


def clean():
    return Image.fromarray(photo(NUMBER))


def transparent(shade):
    alpha = np.pad(written(NUMBER), 30)
    return Image.fromarray(np.dstack([np.full_like(alpha, shade)] * 3 + [alpha]))


FORMS = {
    "upper.JPG": clean,
    "ಸಂಖ್ಯೆ ೧.png": clean,
    "plain.bmp": clean,
    "plain.gif": clean,
    "plain.mpo": clean,
    "plain.webp": clean,
    "plain.TIFF": clean,
    "cmyk.jpg": lambda: clean().convert("CMYK"),
    "cmyk.tif": lambda: clean().convert("CMYK"),
    "palette.png": lambda: ImageOps.colorize(clean(), "navy", "ivory").quantize(32),
    "bilevel.png": lambda: Image.fromarray(photo(NUMBER) > 120),
    "sixteen.png": lambda: Image.fromarray(photo(NUMBER).astype(np.uint16) * 257),
    "twelve.tif": lambda: Image.fromarray(photo(NUMBER).astype(np.uint16) * 16),
    "black-on-nothing.png": lambda: transparent(0),
    "white-on-nothing.png": lambda: transparent(255),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_of_a_picture_reads_as_the_clean_one(tmp_path, name):
    FORMS[name]().save(tmp_path / name)
    reading = edge_ocr.read(tmp_path / name)
    assert (reading.status, reading.text) == ("accepted", NUMBER)
    assert reading.source == str(tmp_path / name)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
@pytest.mark.parametrize(("orientation", "degrees"), [(3, 180), (6, 90), (8, 270)])
def test_exif_rotation(tmp_path, suffix, orientation, degrees):
    exif = Image.Exif()
    exif[0x0112] = orientation
    clean().rotate(degrees, expand=True).save(tmp_path / f"a.{suffix}", exif=exif)
    assert edge_ocr.read(tmp_path / f"a.{suffix}").text == NUMBER


@pytest.mark.parametrize("orientation", range(1, 9))
def test_each_orientation_is_undone_as_pillow_would(tmp_path, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    clean().save(tmp_path / "a.png", exif=exif)
    with Image.open(tmp_path / "a.png") as stored:
        assert np.array_equal(load_image(tmp_path / "a.png"), ImageOps.exif_transpose(stored))


@pytest.mark.parametrize("name", ["phone.heic", "phone.avif"])
def test_a_phones_photo_that_is_stored_on_its_side(name):
    pytest.importorskip("pillow_heif")
    assert edge_ocr.read(PACK.with_name(name)).text == NUMBER


def test_without_pillow_heif_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    assert "'.[phones]'" in edge_ocr.read(PACK.with_name("phone.heic")).reason


def test_a_reader_is_set_up_once_and_takes_bytes(tmp_path):
    reader, content = edge_ocr.Reader("pin"), save(tmp_path / "a.png", photo("560001")).read_bytes()
    reading = reader.read(content)
    assert (reading.text, reading.circle, reading.district) == ("560001", "Karnataka", None)
    assert (reading.alternatives, reader.read(b"").status) == ([], "error")
    assert not hasattr(reading, "circel")


def test_arrays_of_any_depth_and_channels():
    grey = photo(NUMBER)
    for array in (grey / 255, grey[:, :, None], np.dstack([grey] * 3), np.asfortranarray(grey)):
        assert edge_ocr.read(array).text == NUMBER
    assert "shape (5,)" in edge_ocr.read(np.zeros(5)).reason


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"a note", "not a JPEG"), (b"%PDF-1.7", "is PDF"), (None, "No such file")],
)
def test_what_is_no_image_is_an_error_with_its_cause(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.jpg").write_bytes(content)
    reading = edge_ocr.read(tmp_path / "a.jpg")
    assert reading.status == "error"
    assert cause in reading.reason


@given(st.sampled_from(["jpg", "png", "tif", "bmp", "webp"]), st.floats(0.001, 0.97))
def test_a_cut_file_is_an_error(tmp_path, suffix, share):
    path = tmp_path / f"cut.{suffix}"
    clean().save(path)
    os.truncate(path, 4 + int(share * path.stat().st_size))
    reading = edge_ocr.read(path)
    assert reading.status == "error"
    assert "cut short" in reading.reason


@pytest.mark.parametrize("side", [9_000, 60_000])
def test_a_huge_image_is_refused_from_its_header(tmp_path, side):
    content = bytearray(save(tmp_path / "a.png", photo("1")).read_bytes())
    content[16:24] = struct.pack(">II", side, side)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    (tmp_path / "a.png").write_bytes(content)
    assert "the limit is 80 megapixels" in edge_ocr.read(tmp_path / "a.png").reason
