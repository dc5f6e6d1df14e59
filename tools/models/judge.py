"""Fit a judge's weights, and measure how true its confidence is."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge_ocr.arrays import Floats
from edge_ocr.readers.judge import BIAS, RIVAL, VERSION, Evidence, Judge, Measurement

PENALTY = 1.0
"""On the squared weights of standardised measurements."""


class Labelled(NamedTuple):
    """A candidate, and the truth about it."""

    text: str
    evidence: Evidence
    is_wanted: bool
    is_right: bool


class Example(NamedTuple):
    """One picture."""

    source: str
    """A set of real pictures, or a name that begins with "drawn"."""
    half: int
    """0 for the studied half, and for drawn pictures. The other half is never fitted on."""
    candidates: Sequence[Labelled]
    weight: float = 1.0


class Outcome(NamedTuple):
    source: str
    confidence: float
    is_right: bool


def fit(
    examples: Sequence[Example], measurements: Mapping[str, Measurement], penalty: float = PENALTY
) -> Judge:
    """On the studied half of `examples`."""
    studied = [example for example in examples if example.half == 0 and example.candidates]
    signs = {RIVAL: -1} | {name: measurement.sign for name, measurement in measurements.items()}
    every = [(c.evidence, c.is_wanted, e.weight) for e in studied for c in e.candidates]
    about = {name: m.about for name, m in measurements.items() if m.about != "both"}
    for_wanted, for_right = (
        {name: sign for name, sign in signs.items() if about.get(name, own) == own}
        for own in ("wanted", "right")
    )
    wanted = _logistic(every, {n: sign for n, sign in for_wanted.items() if n != RIVAL}, penalty)
    choices = [(e, *Judge(wanted, {}, {}).choose(e.candidates)) for e in studied]
    choices = [one for one in choices if not about or one[0].candidates[one[1]].is_wanted]
    chosen = [(evidence, e.candidates[at].is_right, e.weight) for e, at, evidence in choices]
    right = [evidence for evidence, is_right, _ in chosen if is_right]
    typical = {name: float(np.median([one.get(name, 0) for one in right])) for name in signs}
    return Judge(wanted, _logistic(chosen, for_right, penalty), typical, bool(about))


def save(judge: Judge, path: Path) -> None:
    lines = ["# Written by `make models`. docs/training.md explains it.", f"version = {VERSION}"]
    lines += ["factored = true"] * judge.factored
    for table in ("wanted", "right", "typical"):
        weights = getattr(judge, table)
        lines += ["", f"[{table}]", *(f"{name} = {value:.4f}" for name, value in weights.items())]
    path.write_text("\n".join(lines) + "\n")


def outcomes(judge: Judge, examples: Sequence[Example]) -> Iterator[Outcome]:
    for example in (example for example in examples if example.candidates):
        index, confidence, *_ = judge.verdict(example.candidates)
        yield Outcome(example.source, confidence, example.candidates[index].is_right)


def left_out(
    examples: Sequence[Example], measurements: Mapping[str, Measurement], penalty: float = PENALTY
) -> Iterator[Outcome]:
    """Each source's other half, by a judge that was fitted without that source."""
    for source in sorted({example.source for example in examples if example.half}):
        judge = fit([e for e in examples if e.source != source], measurements, penalty)
        yield from outcomes(judge, [e for e in examples if e.source == source and e.half])


def _logistic(
    rows: Sequence[tuple[Evidence, bool, float]], signs: Mapping[str, int], penalty: float
) -> dict[str, float]:
    """A measurement whose weight takes the forbidden sign is dropped, and the rest fitted again."""
    table = np.array([[evidence.get(name, 0) for name in signs] for evidence, _, _ in rows], float)
    truth, counts = np.array([row[1:] for row in rows], float).T
    means, spreads = table.mean(axis=0), np.maximum(table.std(axis=0), 1e-3)
    inputs = np.column_stack([np.ones(len(table)), (table - means) / spreads])
    allowed, used = np.array([0, *signs.values()]), np.ones(len(signs) + 1, bool)
    while True:
        weights = np.zeros(len(used))
        weights[used] = _newton(inputs[:, used], truth, counts, penalty)
        if (weights * allowed).min() >= 0:
            break
        used[(weights * allowed).argmin()] = False
    slopes = weights[1:] / spreads
    return {
        BIAS: float(weights[0] - slopes @ means),
        **dict(zip(signs, slopes.tolist(), strict=True)),
    }


def _newton(inputs: Floats, truth: Floats, counts: Floats, penalty: float) -> Floats:
    weights, ridge = np.zeros(inputs.shape[1]), np.full(inputs.shape[1], penalty)
    ridge[0] = 1e-3  # the bias
    for _ in range(100):
        chances = 0.5 + 0.5 * np.tanh(inputs @ weights / 2)
        slope = inputs.T @ (counts * (chances - truth)) + ridge * weights
        curvature = (inputs.T * (counts * chances * (1 - chances))) @ inputs + np.diag(ridge)
        step = np.linalg.solve(curvature, slope)
        weights -= step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-6:
            break
    return weights
