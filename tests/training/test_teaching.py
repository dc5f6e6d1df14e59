import numpy as np
import pytest

from edge_ocr.api import read_with
from edge_ocr.channels.taught import current_models, lacks_its_lessons, lessons_folder, reader_for
from edge_ocr.config.file import load_config
from edge_ocr.matching.modelfile import shipped_model
from edge_ocr.readers.learned import SiteModel, save_site_model
from edge_ocr.readers.modelset import Calibration
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.teaching.teacher import Teacher
from tests.meters import box_of, drums, frame
from tests.scenes import photo, save
from tests.vehicles import vehicle


def read_by(device, picture):
    settings, state_dir = _reader_of(device)
    return Reader(settings, current_models(settings, state_dir)).read(picture)


def taught_files(device):
    return {path.name: path.read_bytes() for path in device.folder.glob("state/lessons-*/*")}


@pytest.fixture
def odd(tmp_path):
    """A number from a printer whose 5 is an S."""
    return save(tmp_path / "odd.png", photo("42S7S0"))


def test_a_lesson_changes_the_reading_and_can_be_undone(device, cli, odd):
    shipped, other = shipped_model("numerals").prototypes.copy(), photo("S8S31", seed=4)
    assert not read_by(device, other).accepted
    told = cli("teach", device.path, odd, "425750").out
    assert "6 are now" in told
    assert "It now reads 425750, and that would be published." in told
    taught = read_by(device, other)
    assert (taught.status, taught.text) == ("accepted", "58531")
    assert read_by(device, photo("0123456789", "kannada")).text == "0123456789"
    assert np.array_equal(shipped_model("numerals").prototypes, shipped)

    after_one = taught_files(device)
    assert cli("teach", device.path, odd, "425750").status == 0
    assert taught_files(device) != after_one
    cli("teach", device.path, "--undo")
    assert taught_files(device) == after_one

    assert "none" in cli("teach", device.path, "--undo").out
    assert taught_files(device) == {}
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
    save_site_model(SiteModel.of(Options()), device.folder / "base.model")
    device.configure('confirm = 1\nmodel = "base.model"')
    cli("teach", device.path, odd, "425750")
    before = set(taught_files(device))
    base = SiteModel.of(Options())
    save_site_model(base.calibrated(Calibration(1, 0.1)), device.folder / "base.model")
    device.show("S8S31")
    assert device.start().wait(60) == 0
    assert inbox.texts() == ["58531"]
    assert len(taught_files(device)) == len(before)
    assert set(taught_files(device)) != before


def test_a_damaged_glyph_model_is_made_again_from_its_lessons(device):
    settings, state_dir = _reader_of(device)
    teacher = Teacher(settings, state_dir)
    assert teacher.teach([(read_by(device, photo("425750")), "425750")], "plain").after == 6
    whole = taught_files(device)
    assert not lacks_its_lessons(settings, state_dir)
    (model,) = device.folder.glob("state/lessons-*/taught-*.model")
    model.write_bytes(model.read_bytes()[:-1])
    assert lacks_its_lessons(settings, state_dir)
    teacher.refresh()
    assert taught_files(device) == whole


def test_a_damaged_lesson_is_named_and_can_be_undone(device, cli, odd):
    (folder := lessons_folder(*_reader_of(device))).mkdir(parents=True)
    (folder / "lesson-00001.npz").write_bytes(b"PK")
    assert "cannot load the lesson" in cli("teach", device.path, odd, "425750").err
    assert "none" in cli("teach", device.path, "--undo").out


def test_a_wheel_in_mid_turn_is_read_as_it_was_taught(device, cli, tmp_path):
    device.configure(f'profile = "meter"\ndigits = 6\nbox = {list(box_of(drums(0)))}')
    scene = frame(482736.7)
    assert read_by(device, scene).text == "482736"
    told = cli("teach", device.path, save(tmp_path / "a.png", scene), "482737").out
    assert "It now reads 482737" in told
    assert read_by(device, scene).text == "482737"


def test_an_empty_text_teaches_what_is_not_to_be_read(device, cli, tmp_path):
    scene = photo("111")
    assert read_by(device, scene).text == "111"
    told = cli("teach", device.path, save(tmp_path / "a.png", scene), "").out
    assert "nothing would be published" in told
    assert read_by(device, photo("4825")).text == "4825"


@pytest.mark.parametrize(
    ("keys", "scene", "text"),
    [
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
    ("text", "words"),
    [("4257", "6 characters were seen"), ("42S750", "not a reading"), ("9183", "not found")],
)
def test_a_text_that_does_not_fit_is_named(device, cli, odd, text, words):
    result = cli("teach", device.path, odd, text)
    assert (result.status, words in result.err) == (2, True)


def test_numerals_that_look_like_letters_can_be_taught(device, cli):
    device.configure("profile = 'pin'")
    frame_path = save(device.folder / "odd.png", photo("5612KW"))
    assert read_with(reader_for(*_reader_of(device)), frame_path).text != "561278"
    assert cli("teach", device.path, frame_path, "561278901").status == 2
    assert "Of its 6 characters" in cli("teach", device.path, frame_path, "561278").out
    assert read_with(reader_for(*_reader_of(device)), frame_path).text == "561278"


def _reader_of(device):
    config = load_config(device.path)
    return config.readers[0], config.device.state_dir
