import contextlib
import io
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import edge_ocr
from edge_ocr.cli.main import main
from edge_ocr.errors import ModelError
from edge_ocr.learning import site
from edge_ocr.learning.calibration import fitted_calibration
from edge_ocr.learning.folds import FOLDS, folds_of
from edge_ocr.learning.outcomes import Outcome, has_helped
from edge_ocr.learning.photos import LabelledPhoto
from edge_ocr.learning.schedule import Schedule
from edge_ocr.matching import filterfile, modelfile
from edge_ocr.readers import modelset
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from tests.meters import drums, on_a_meter
from tests.scenes import photo, save, snap

STENCIL = Path(edge_ocr.__file__).parent / "demo" / "stencil"
METER = {"profile": "meter", "digits": 5}


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    """The README's example, with a shorter training and a few faults in its labels."""
    folder = Path(shutil.copytree(STENCIL, tmp_path_factory.mktemp("site") / "photos"))
    heading, first, *rows = (folder / "labels.csv").read_text().splitlines()
    assert first == "01.jpg,44507"
    faults = ["01.jpg,44107", "gone.jpg,123", "new.jpg,?", "labels.csv,5"]
    (folder / "labels.csv").write_text("\n".join([heading, *faults, *rows]))
    out, err, model = io.StringIO(), io.StringIO(), folder / "site.model"
    with (
        pytest.MonkeyPatch.context() as patch,
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        patch.setattr(site, "schedule_for", lambda _: Schedule(50, 5, strips=6, rate=0.016))
        status = main(["learn", str(folder), "--profile=meter", "--digits=5", f"--out={model}"])
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue(), model=model)


def test_a_photo_that_it_never_saw_is_read(learned):
    assert learned.status == 0
    assert edge_ocr.read(STENCIL / "new.jpg", **METER).text != "61253"
    assert edge_ocr.read(STENCIL / "new.jpg", **METER, model=learned.model).text == "61253"
    rows = {line.split()[0]: line.split()[1:] for line in learned.out.splitlines()}
    assert int(rows["before"][0]) < 10 < int(rows["after"][0])


def test_what_it_cannot_use_or_believe_is_named(learned):
    for words in ("gone.jpg: cannot open", "new.jpg: '?' is not a reading", "labels.csv: "):
        assert words in learned.err
    assert "01.jpg: typed as 44107, but it seems to show 44507" in learned.out


def test_the_file_needs_none_of_the_shipped_models(learned, monkeypatch):
    before = edge_ocr.read(STENCIL / "new.jpg", **METER, model=learned.model)
    upgraded = modelfile.shipped_model("meter-latin")
    upgraded = replace(upgraded, projection=-upgraded.projection)
    monkeypatch.setattr(modelfile, "shipped_model", lambda _: upgraded)
    for name in ("shipped_model", "shipped_filters", "shipped_judge"):
        monkeypatch.delattr(modelset, name)
    monkeypatch.delattr(filterfile, "shipped_filters")
    assert edge_ocr.read(STENCIL / "new.jpg", **METER, model=learned.model) == before
    assert learned.model.stat().st_size < 1_200_000


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda content: content[:5000], "cut short"),
        (lambda content: content[:-99] + b"\xff" + content[-99:-1], "damaged"),
        (lambda content: content[:8] + b"\x02" + content[9:], "format version 2"),
    ],
)
def test_a_damaged_file_is_refused(learned, tmp_path, spoil, words):
    (path := tmp_path / "bad.model").write_bytes(spoil(learned.model.read_bytes()))
    with pytest.raises(ModelError, match=f"bad.model.*{words}"):
        edge_ocr.Reader("meter", model=path)


@pytest.mark.parametrize("profile", ["digits", "plate", "text"])
def test_a_file_for_another_profile_is_refused(learned, profile):
    with pytest.raises(ModelError, match=f"for the meter profile, not for {profile}"):
        edge_ocr.Reader(profile, model=learned.model)


def test_nothing_is_written_if_it_has_not_helped(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(site, "schedule_for", lambda _: Schedule(1, 1, strips=4, rate=1e-6))
    texts = ["4827", "3150", "9064"]
    rows = [f"{save(tmp_path / f'{text}.png', photo(text)).name},{text}" for text in texts]
    out = tmp_path / "site.model"
    out.write_text("an earlier model")
    for count, status, words in ((2, 2, "needs 3 different photos"), (3, 1, "has not helped")):
        (tmp_path / "labels.csv").write_text("\n".join(["file,text", *rows[:count]]))
        result = cli("learn", tmp_path, "--out", out)
        assert (result.status, words in result.out + result.err) == (status, True)
    assert out.read_text() == "an earlier model"


def test_kannada_wheels_are_learned_by_the_glyph_matcher(tmp_path):
    scenes = {value: snap(on_a_meter(drums(value, 4, "kannada"))) for value in (482, 7315, 9060)}
    photos = [LabelledPhoto(save(tmp_path / f"{v}.png", one), str(v)) for v, one in scenes.items()]
    options = Options(profile="meter", digits=4)
    result = site.learn_site(photos, options, schedule=Schedule(2, 1, strips=4))
    model = result.model
    assert [glyphs.was_shipped for glyphs in model.glyph_models] == [True, False]
    reading = Reader(options, model.glyph_models, model.model_set).read(scenes[482])
    assert reading.native == "೦೪೮೨"


@pytest.mark.parametrize("seed", range(20))
def test_copies_of_a_photo_and_photos_of_one_vehicle_share_a_fold(seed):
    rng = np.random.default_rng(seed)
    texts = {number: str(rng.integers(150)) for number in range(100)}
    digests = {number: str(rng.integers(400)) for number in texts}
    folds = folds_of(texts, digests, texts)
    for names in (texts, digests):
        assert len({(names[number], folds[number]) for number in texts}) == len({*names.values()})
    assert min(np.bincount(list(folds.values()), minlength=FOLDS)) > 15


def guesses(count, truth_of, seed=0):
    rng = np.random.default_rng(seed)
    confidences = 1 / (1 + np.exp(-rng.uniform(-2, 7, count)))
    return [
        Outcome("1", c, c > 0.9, bool(rng.random() < truth_of(c))) for c in confidences.tolist()
    ]


def test_calibration_makes_an_overconfident_reader_true():
    def truth_of(confidence):
        return 1 / (1 + np.exp(1 - 0.6 * np.log(confidence / (1 - confidence))))

    calibration = fitted_calibration(guesses(3000, truth_of), 0.9, most_wrong=3000)
    for confidence in (0.5, 0.9, 0.99):
        assert calibration.applied_to(confidence) == pytest.approx(truth_of(confidence), abs=0.04)


@pytest.mark.parametrize("most_wrong", [0, 1, 3])
def test_calibration_lets_no_more_wrong_readings_through_than_it_may(most_wrong):
    outcomes = guesses(500, lambda confidence: confidence - 0.05)
    calibration = fitted_calibration(outcomes, 0.9, most_wrong)
    passing = [one for one in outcomes if calibration.applied_to(one.confidence) >= 0.9]
    assert sum(not one.is_right for one in passing) == most_wrong


def test_a_wrong_reading_outweighs_a_few_that_are_gained():
    doubted, sure = Outcome("1", 0.5, False, True), Outcome("1", 0.95, True, True)
    before = [doubted] * 3 + [Outcome("2", 0.5, False, False)]
    assert has_helped(before, [sure] * 3 + before[3:])
    assert not has_helped(before, [sure] * 3 + [Outcome("2", 0.95, True, False)])
    assert not has_helped(before, before)
