from dataclasses import replace

import numpy as np
import pytest

from edge_ocr.api import read_with
from edge_ocr.channels.taught import current_models, reader_for
from edge_ocr.config.file import load_config
from edge_ocr.matching.modelfile import save_model, shipped_model
from edge_ocr.readers.reader import Reader
from tests.meters import box_of, drums, frame
from tests.scenes import photo, save
from tests.vehicles import vehicle


def read_by(device, picture):
    config = load_config(device.path)
    settings = config.readers[0]
    return Reader(settings, current_models(settings, config.device.state_dir)).read(picture)


@pytest.fixture
def odd(tmp_path):
    """A number from a printer whose 5 is an S."""
    return save(tmp_path / "odd.png", photo("42S7S0"))


def test_a_lesson_changes_the_reading_and_can_be_undone(device, cli, odd):
    shipped, other = shipped_model("numerals").prototypes.copy(), photo("S8S31", seed=4)
    assert not read_by(device, other).accepted
    assert "6 are now" in cli("teach", device.path, odd, "425750").out
    taught = read_by(device, other)
    assert (taught.status, taught.text) == ("accepted", "58531")
    assert read_by(device, photo("0123456789", "kannada")).text == "0123456789"
    assert np.array_equal(shipped_model("numerals").prototypes, shipped)
    assert "none" in cli("teach", device.path, "--undo").out
    assert not read_by(device, other).accepted
    assert cli("teach", device.path, "--undo").status == 2


def test_a_lesson_that_spoils_an_earlier_one_is_refused(device, cli, odd, tmp_path):
    cli("teach", device.path, odd, "425750")
    (folder := tmp_path / "wrong").mkdir()
    names = [save(folder / f"{seed}.png", photo("3S1S", seed=seed)).name for seed in range(1, 5)]
    (folder / "labels.csv").write_text(
        "\n".join(["file,text", *(f"{name},3818" for name in names)])
    )
    for lesson in ([folder], [odd, "428780"]):
        result = cli("teach", device.path, *lesson)
        assert (result.status, "is refused" in result.err) == (2, True)
    assert cli("teach", device.path).out.endswith(": 425750\n")


def test_lessons_are_applied_again_to_an_upgraded_model(device, cli, odd, inbox):
    old = shipped_model("numerals")
    save_model(old, device.folder / "base.model")
    device.configure('confirm = 1\nmodel = "base.model"')
    cli("teach", device.path, odd, "425750")
    save_model(replace(old, prototypes=old.prototypes | 1), device.folder / "base.model")
    device.show("S8S31")
    assert device.start().wait(60) == 0
    assert inbox.texts() == ["58531"]
    assert len(list(device.folder.glob("state/lessons-*/taught-*"))) == 1


@pytest.mark.parametrize(
    ("keys", "scene", "text"),
    [
        (
            f'profile = "meter"\ndigits = 6\nbox = {list(box_of(drums(0)))}',
            lambda: frame(482739.5),
            "482739",
        ),
        ('profile = "pin"', lambda: photo("560034", "kannada"), "೫೬೦೦೩೪"),
        ('profile = "plate"', lambda: vehicle("OD 01 MJ 1234"), "od-01 mj 1234"),
    ],
)
def test_every_profile_can_be_taught(device, cli, tmp_path, keys, scene, text):
    device.configure(keys)
    before = read_by(device, scene())
    assert cli("teach", device.path, save(tmp_path / "a.png", scene()), text).status == 0
    after = read_by(device, scene())
    assert (after.status, after.text) == ("accepted", before.text)
    assert after.confidence != before.confidence


@pytest.mark.parametrize(
    ("text", "words"), [("4257", "6 characters were seen"), ("42S750", "not a reading")]
)
def test_a_text_that_does_not_fit_is_named(device, cli, odd, text, words):
    result = cli("teach", device.path, odd, text)
    assert (result.status, words in result.err) == (2, True)


@pytest.mark.parametrize("profile", ["digits", "pin"])
def test_a_frame_in_which_too_few_digits_were_found_can_be_taught(device, cli, profile):
    device.configure(f"profile = '{profile}'")
    frame_path = save(device.folder / "odd.png", photo("5612KW"))
    assert len(read_with(reader_for(*_reader_of(device)), frame_path).glyphs) < 6
    assert cli("teach", device.path, frame_path, "561278901").status == 2
    assert "Of its 6 characters" in cli("teach", device.path, frame_path, "561278").out
    assert read_with(reader_for(*_reader_of(device)), frame_path).text == "561278"


def _reader_of(device):
    config = load_config(device.path)
    return config.readers[0], config.device.state_dir
