import numpy as np
import pytest

from edge_ocr.errors import ModelError
from edge_ocr.readers import judge
from edge_ocr.readers.judge import Measurement
from tools.models.judge import Example, Labelled, fit, outcomes, save

MEASUREMENTS = {
    "size": Measurement(1, "small", "it is small"),
    "blur": Measurement(-1, "blurred", "it is blurred"),
    "noise": Measurement(1),
}


def examples(count, half, seed):
    """The larger of two candidates is wanted, and blur makes it wrong at known odds."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        blur = rng.uniform(0, 8)
        is_right = rng.random() < 1 / (1 + np.exp(blur - 5))
        wanted = Labelled("1", {"size": rng.normal(5), "blur": blur, "noise": blur}, True, is_right)
        other = Labelled("2", {"size": rng.normal(0), "blur": rng.uniform(0, 8)}, False, False)
        yield Example("set", half, [other, wanted])


@pytest.fixture(scope="module")
def fitted():
    return fit([*examples(5000, 0, seed=0)], MEASUREMENTS)


def test_confidence_is_the_share_that_is_right(fitted):
    seen = np.array([outcome[1:] for outcome in outcomes(fitted, [*examples(6000, 1, seed=1)])])
    for low, high in ((0, 0.5), (0.5, 0.9), (0.9, 1)):
        promised, right = seen[(low <= seen[:, 0]) & (seen[:, 0] < high)].mean(axis=0)
        assert right == pytest.approx(promised, abs=0.04)


def test_the_cause_is_what_counts_most_against_a_reading(fitted):
    verdict = fitted.verdict([Labelled("1", {"size": 4.5, "blur": 8}, True, False)])
    assert verdict.cause(MEASUREMENTS).code == "blurred"
    assert fitted.right["noise"] >= 0


def test_the_other_half_has_no_say_in_the_fit(fitted):
    assert fit([*examples(5000, 0, seed=0), *examples(200, 1, seed=2)], MEASUREMENTS) == fitted


def test_its_file_reads_back_and_another_version_is_refused(fitted, tmp_path, monkeypatch):
    monkeypatch.setattr(judge, "shipped", lambda name: tmp_path / name)
    save(fitted, path := tmp_path / "a.judge")
    assert judge.shipped_judge("a").right == pytest.approx(fitted.right, abs=1e-4)
    (tmp_path / "b.judge").write_text(path.read_text().replace("version = 1", "version = 2"))
    with pytest.raises(ModelError, match="format version 2"):
        judge.shipped_judge("b")
