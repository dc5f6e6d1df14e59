"""How true `confidence` is for a source of pictures that a judge has never met."""

from importlib import import_module
from pathlib import Path

from tools.bench.real_trials import BAND_HEADINGS, by_band
from tools.bench.rig import print_table
from tools.models import judge
from tools.models.__main__ import JUDGES, WORK
from tools.models.steps import BuildCache


def left_out(data: Path) -> None:
    """Each source's other half, by a judge that was fitted without that source."""
    rows = []
    for name, module in JUDGES.items():
        fit = import_module(f"tools.models.{module}")
        examples = fit.examples(BuildCache(data, WORK), halves=(0, 1))
        outcomes = judge.left_out(examples, fit.MEASUREMENTS)
        rows.append([name, *by_band([outcome[1:] for outcome in outcomes])])
    print_table(("Judge", *BAND_HEADINGS), rows)
