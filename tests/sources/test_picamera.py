import sys
from contextlib import closing
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from edge_ocr.config.file import load_config
from edge_ocr.errors import SourceError
from edge_ocr.sources.opening import SourceSettings, open_source
from edge_ocr.station import capture
from tests.fake_picamera2 import LENS_CONTROLS, PI_CONTROLS, Picamera2, libcamera
from tests.meters import frame, read
from tests.scenes import blank, paste, written


def scene(number):
    return paste(blank(200, 410), written(number), 80, 70)


@pytest.fixture
def camera(monkeypatch):
    kind = type("Camera", (Picamera2,), {"scenes": [], "opened": []})
    monkeypatch.setitem(sys.modules, "picamera2", SimpleNamespace(Picamera2=kind))
    monkeypatch.setitem(sys.modules, "libcamera", libcamera)
    monkeypatch.setattr(capture, "REOPEN_DELAYS", (0, 0, 0))
    return kind


def test_a_frame_is_the_fresh_grey_plane_without_row_padding(camera):
    camera.scenes.append(scene("123"))
    source = open_source(SourceSettings(kind="picamera", width=410, height=200))
    assert np.array_equal(source.next_frame().picture, scene("123"))
    assert camera.opened[0].configuration["queue"] is False


def test_a_control_that_the_camera_lacks_is_left_out(camera, caplog):
    open_source(SourceSettings(kind="picamera", focus=0.25, exposure=8))
    assert camera.opened[0].configuration["controls"].keys() == {
        "ExposureTime",
        "FrameDurationLimits",
    }
    assert "no control for LensPosition" in caplog.text


def taken(camera, scene, state_dir=None, **keys):
    camera.scenes.append(scene)
    size = {"width": scene.shape[1], "height": len(scene)}
    with closing(
        open_source(SourceSettings(kind="picamera", **size | keys), None, state_dir)
    ) as source:
        return source.next_frame().picture


def test_glare_is_seen(camera):
    clear = frame(482731)
    x, y, width, height = read(clear).glyphs[2].box
    glared = cv2.circle(clear.copy(), (x + width // 2, y + height // 2), 20, 255, -1)
    assert "glare" in read(taken(camera, glared)).reason


def test_a_new_device_sees_the_whole_sensor_and_an_older_one_what_it_saw(camera, cli, tmp_path):
    camera.crops, ramp = True, np.tile(np.linspace(0, 240, 1280, dtype=np.uint8), (720, 1))
    assert np.ptp(taken(camera, ramp)) == pytest.approx(160, abs=3)
    cli("init", tmp_path / "new.toml")
    assert load_config(tmp_path / "new.toml").source.whole_sensor
    assert np.ptp(taken(camera, ramp, whole_sensor=True)) == 240
    assert camera.opened[-1].mode["size"] == (2304, 1296)


def test_the_lens_focuses_once_and_keeps_that_over_a_restart(camera, tmp_path):
    camera.controls, camera.dioptres, sharp = PI_CONTROLS + LENS_CONTROLS, 6.5, scene("123")
    assert not np.array_equal(taken(camera, sharp), sharp)
    for _ in range(2):
        assert np.array_equal(taken(camera, sharp, tmp_path, focus="once"), sharp)
    assert [opened.focus_cycles for opened in camera.opened] == [0, 1, 0]


def test_a_dim_meter_gets_a_long_exposure_which_has_settled(camera, device, pins):
    camera.exposure_needed, lit = 1_500_000, scene("123")
    device.configure('profile = "meter"', 'kind = "picamera"')
    longest = load_config(device.path).source.longest_exposure
    assert taken(camera, lit).mean() < 0.2 * lit.mean()
    assert (
        taken(camera, lit, longest_exposure=longest, lamp=17, lamp_lead=0).mean()
        > 0.97 * lit.mean()
    )


@pytest.mark.parametrize(("longest", "light"), [(250, 600), (250, 40), (8, 30), (8, 5)])
def test_exposure_reaches_its_limit_in_poor_light_and_never_passes_it(camera, longest, light):
    camera.exposure_needed = 1000 * light
    taken(camera, scene("123"), longest_exposure=longest)
    assert camera.opened[0].time / 1000 == pytest.approx(min(longest, light), rel=0.03)


@pytest.mark.parametrize("usb_format", [None, "YUYV"])
def test_colour_comes_from_the_chroma_planes(camera, usb_format):
    camera.usb_format, camera.cb, camera.cr, camera.scenes[:] = usb_format, 90, 200, [scene("1")]
    source = open_source(SourceSettings(kind="picamera", width=410, height=200, colour=True))
    assert np.array_equal(source.next_frame().chroma, np.full((100, 205, 2), (200, 90)))


@pytest.mark.parametrize("kind", ["YUYV", "MJPEG"])
def test_a_usb_camera_gives_its_own_format_and_size(camera, kind):
    camera.usb_format, camera.controls = kind, ()
    picture = taken(camera, scene("123"), width=1280, height=720, whole_sensor=True, focus="once")
    assert np.abs(picture - scene("123").astype(int)).max() <= 1


def test_a_hung_camera_is_reopened_a_few_times_and_then_given_up(camera, device, inbox):
    camera.scenes += [scene("4711"), None, scene("8150")]
    device.configure(source='kind = "picamera"\nwidth = 410\nheight = 200\ntimeout = 0.01')
    with pytest.raises(SourceError, match=r"no frame in 0\.01 s"):
        device.run()
    assert inbox.texts() == ["4711", "8150"]
    assert [opened.closed for opened in camera.opened] == [True] * 5


def test_without_picamera2_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "picamera2", None)
    with pytest.raises(SourceError, match="apt install python3-picamera2"):
        open_source(SourceSettings(kind="picamera"))
