"""`audit --learn` and `--model`: which models judge which row."""

import shutil
from dataclasses import replace

import pytest

from edge_ocr.audit import models, rows
from edge_ocr.audit.verdict import examine
from edge_ocr.learning import site
from edge_ocr.readers.learned import SiteModel, save_site_model
from edge_ocr.readers.modelset import Calibration
from edge_ocr.readers.options import Options

SHEET = "photo,value\na,1607\nb,1690\nc,4827\nd,4831\ne,4835\ncopy,1690\nnone,5\n"


@pytest.fixture
def examined(monkeypatch):
    """The claims whose photos were read."""
    claims = []
    monkeypatch.setattr(rows, "examine", lambda claim: claims.append(claim) or examine(claim))
    return claims


def test_no_row_is_judged_by_a_model_that_learned_from_its_photo(
    audit, photos, examined, monkeypatch
):
    """The real learning runs, but for its gradient steps. They only note what each model saw."""
    shutil.copy(photos / "b.jpg", photos / "copy.jpg")
    given = []
    seen_by = {}
    learn_site = site.learn_site

    def noting_photos(labelled, *more, **named):
        given.extend(one.path.read_bytes() for one in labelled)
        return learn_site(labelled, *more, **named)

    def adapted(start, examples, *_, **__):
        finder = replace(start.model_set.finder)
        seen_by[id(finder)] = {given[number] for number in examples._numbers}
        return replace(start, model_set=replace(start.model_set, finder=finder))

    monkeypatch.setattr(site, "learn_site", noting_photos)
    monkeypatch.setattr(site, "adapted", adapted)
    monkeypatch.setattr(site, "has_helped", lambda *_: True)
    monkeypatch.setattr(models, "MAX_LEARNED", 4)
    result = audit(SHEET, "--learn")
    assert "learned from the sheet" in result.err
    assert (len(given), result.verdicts.count("agrees")) == (4, 4)
    assert len(examined) >= 5
    assert all(seen_by.values())
    for claim in examined:
        seen = seen_by.get(id(claim.models.site.model_set.finder), given)
        assert claim.photo.read_bytes() not in seen


def test_a_sheet_with_too_little_to_learn_from_is_still_audited(audit):
    result = audit("photo,value\na,1607\n", "--learn")
    assert (result.verdicts, "nothing was learned" in result.err) == (["agrees"], True)


def test_a_model_is_used_and_its_findings_are_not_mixed_with_others(audit, tmp_path):
    sheet = "photo,value\nb,1690\n"
    timid = SiteModel.of(Options(profile="meter")).calibrated(Calibration(offset=-30))
    save_site_model(timid, tmp_path / "timid.model")
    assert audit(sheet).verdicts == ["differs"]
    assert audit(sheet, "--model", tmp_path / "timid.model").verdicts == ["unsure"]
    save_site_model(SiteModel.of(Options(profile="plate")), tmp_path / "plate.model")
    result = audit(sheet, "--model", tmp_path / "plate.model")
    assert (result.status, "plate profile" in result.err) == (2, True)
