"""The short cuts that save time and memory change no result."""

import io
import subprocess
import sys

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from edge_ocr.channels import changes
from edge_ocr.readers.reader import Reader
from edge_ocr.sources.images import decode_image
from edge_ocr.sources.plain import decoded_plainly
from tests.meters import frame
from tests.scenes import photo

SIDES = st.integers(1, 40)


@given(
    arrays(np.uint8, st.tuples(SIDES, SIDES, st.sampled_from([1, 3]))),
    st.sampled_from([".png", ".jpg"]),
)
def test_plain_files_decode_as_pillow_has_them(pixels, kind):
    content = cv2.imencode(kind, pixels)[1].tobytes()
    plain = decoded_plainly(io.BytesIO(content))
    assert cv2.norm(plain, decode_image(io.BytesIO(content)), cv2.NORM_INF) <= 1
    for length in range(0, len(content), len(content) // 9):
        assert decoded_plainly(io.BytesIO(content[:length])) is None


@pytest.mark.parametrize("orientation", range(1, 9))
def test_both_decoders_turn_a_photo_alike(orientation):
    tags, file = Image.Exif(), io.BytesIO()
    tags[0x0112] = orientation
    Image.fromarray(photo("47")).save(file, "JPEG", exif=tags)
    assert cv2.norm(decoded_plainly(file), decode_image(file), cv2.NORM_INF) <= 1


@pytest.fixture
def reads(monkeypatch):
    read, calls = Reader.read, []
    monkeypatch.setattr(
        Reader, "read", lambda *given, **named: calls.append(1) or read(*given, **named)
    )
    return calls


def with_noise(picture, seed):
    noise = np.random.default_rng(seed).normal(0, 2, picture.shape)
    return (picture + noise).clip(0, 255).astype(np.uint8)


def test_a_still_meter_is_not_read_again_but_a_faint_turn_is_seen(device, inbox, reads):
    device.configure('profile = "meter"\ndigits = 6\nconfirm = 1')
    dim = [frame(value) // 3 + 60 for value in (1207.3, 1208)]
    device.show(*(with_noise(dim[at // 5], at) for at in range(10)))
    device.run()
    assert (len(reads), inbox.texts()) == (2, ["001207", "001208"])


def test_a_still_scene_is_read_again_after_a_while(device, inbox, reads, monkeypatch):
    monkeypatch.setattr(changes, "LONGEST_TRUST", 0)
    device.show(*[photo("4711")] * 3)
    device.run()
    assert (len(reads), inbox.texts()) == (3, ["4711"])


def test_the_loop_loads_nothing_that_it_does_not_need(device, inbox):
    device.show("4711")
    program = f"""
import sys
from edge_ocr.cli.main import main
main(["run", {str(device.path)!r}])
print(*sys.modules)
import urllib.request
assert urllib.request.urlopen"""
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert inbox.texts() == ["4711"]
    assert not {"PIL", "joblib", "tqdm", "bottle", "edge_ocr.training"} & set(loaded)
    openssl = {"ssl"} if np.__version__ < "2" else {"ssl", "_hashlib"}  # NumPy 1 imports hashlib
    assert {"socks", "dns"} & set(loaded) or not {"http.client", *openssl} & set(loaded)
