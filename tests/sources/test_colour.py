import cv2
import numpy as np
import pytest
from PIL import Image

from edge_ocr.colour import in_colour
from edge_ocr.reading import Box
from edge_ocr.sources.images import load_with_chroma

RED, BLUE = (200, 30, 30), (30, 30, 200)


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tiff"])
@pytest.mark.parametrize("orientation", [1, 6])
def test_chroma_lies_where_its_grey_does(tmp_path, suffix, orientation):
    image, exif = Image.new("RGB", (121, 80), BLUE), Image.Exif()
    image.paste(RED, (0, 0, 60, 40))
    exif[0x0112] = orientation
    image.save(path := tmp_path / f"a.{suffix}", exif=exif)
    picture, chroma = load_with_chroma(path)
    corner = Box(5 if orientation == 1 else 55, 5, 20, 20)
    for longest in (None, 10):
        part = in_colour(picture, chroma, corner, longest)
        assert part.mean(axis=(0, 1))[::-1] == pytest.approx(RED, abs=8)


def test_a_grey_picture_has_no_chroma(tmp_path):
    cv2.imwrite(path := tmp_path / "a.jpg", np.full((40, 40, 3), 90, np.uint8))
    assert load_with_chroma(path)[1] is None
