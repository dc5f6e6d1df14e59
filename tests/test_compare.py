"""The comparison with the releases reports a real loss, and not noise."""

from pathlib import Path

import pytest

from edge_ocr.readers.options import Options
from edge_ocr.training.labels import Labelled
from tests.scenes import photo, save
from tools.compare.cases import Case
from tools.compare.losses import changes
from tools.compare.runs import CHECKOUT, Result, Version

OUTCOMES = {"+": (True, True), "?": (True, False), "-": (False, False), "!": (False, True)}
"""Whether each is right, and whether it is accepted."""


def losses(before, after):
    case = Case(Labelled(Path("a.png"), "1", {}), "as-taken", Options())
    results = ([Result(case, "", *OUTCOMES[s], 0, None, 0) for s in one] for one in (before, after))
    return [change.measure for change in changes(*results) if change.is_a_loss]


@pytest.mark.parametrize(
    ("before", "after", "lost"),
    [
        ("+" * 30, "+" * 29 + "-", []),
        ("+" * 25 + "-" * 5, "-" * 7 + "+" * 23, []),
        ("+" * 30, "+" * 24 + "?" * 6, ["accepted"]),
        ("+" * 29 + "!", "+" * 20 + "?" * 10, []),
        ("?" * 30, "?" * 24 + "-" * 6, ["right"]),
        ("-" * 30, "-" * 24 + "!" * 6, ["not wrong"]),
    ],
)
def test_what_counts_as_a_loss(before, after, lost):
    assert losses(before, after) == lost


def test_a_version_reads_framed_cases_and_keeps_its_answers(tmp_path):
    path = save(tmp_path / "a.png", photo("470235"))
    cases = [Case(Labelled(path, text, {}), "tilted", Options()) for text in ("470235", "1")]
    version = Version(CHECKOUT, tmp_path)
    results = version.results(cases)
    assert [(one.is_right, one.is_wrong) for one in results] == [(True, False), (False, True)]
    path.unlink()
    assert version.results(cases) == results
