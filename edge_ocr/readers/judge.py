"""The judge decides which of a picture's candidates is wanted, and how likely it is read right.

It is two logistic models over the same named measurements. `tools/models/judge.py` fits them.
"""

import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple, Protocol

from edge_ocr.errors import ModelError
from edge_ocr.matching.sealed import shipped

VERSION = 1
BIAS, RIVAL = "bias", "rival"
"""The judge's own measurements: a constant 1, and the likeliest other text's share."""

Evidence = Mapping[str, float]
"""A candidate's measurements, by name. One that is left out is 0."""


class Candidate(Protocol):
    @property
    def text(self) -> str: ...

    @property
    def evidence(self) -> Evidence: ...


class Measurement(NamedTuple):
    """What a profile says of each of its measurements."""

    sign: int
    """1 if more of it can only speak for a candidate, -1 if only against, and else 0."""
    code: str = "unsure"
    reason: str = ""
    """The cause in words, for when this counts most against a reading. It may have none."""
    about: Literal["both", "wanted", "right"] = "both"
    """Which of the two chances it bears on. Unless all bear on both, the judge is `factored`."""


class Verdict(NamedTuple):
    index: int  # type: ignore[assignment]
    """Of the candidate that is likeliest to be the wanted one."""
    confidence: float
    """The chance that it is the wanted one, and is read right."""
    against: tuple[str, ...]
    """Its measurements, led by the one that costs it most beside a typical right reading."""
    costs: dict[str, float]
    """What each measurement takes from its log odds, beside a typical right reading."""

    def cause(self, measurements: Mapping[str, Measurement]) -> Measurement:
        known = (measurements[name] for name in self.against if name in measurements)
        return next(measurement for measurement in known if measurement.reason)


@dataclass(frozen=True)
class Judge:
    wanted: Mapping[str, float]
    """The weights for the log odds that a candidate is the wanted thing."""
    right: Mapping[str, float]
    """The weights for the log odds that the chosen candidate is read right."""
    typical: Mapping[str, float]
    """Each measurement's median among right readings."""
    factored: bool = False
    """Whether `right` is for a candidate that is wanted, so that the two chances are multiplied.

    Clear characters then cannot make up for a doubt about which candidate is wanted, nor the
    other way round.
    """

    def chance_wanted(self, evidence: Evidence) -> float:
        return _chance(self.wanted, evidence)

    def chance_right(self, evidence: Evidence) -> float:
        return _chance(self.right, evidence)

    def choose(self, candidates: Sequence[Candidate]) -> tuple[int, Evidence]:
        """Which of them is wanted, and its evidence with `RIVAL` added."""
        chances = [self.chance_wanted(candidate.evidence) for candidate in candidates]
        best = max(range(len(chances)), key=chances.__getitem__)
        text = candidates[best].text
        rival = max(
            (p for p, c in zip(chances, candidates, strict=True) if c.text != text), default=0
        )
        return best, {**candidates[best].evidence, RIVAL: rival / (rival + chances[best])}

    def verdict(self, candidates: Sequence[Candidate]) -> Verdict:
        """On one or more candidates."""
        index, evidence = self.choose(candidates)
        right = self.chance_right(evidence)
        if not self.factored:
            costs = self._costs(self.right, evidence)
            return Verdict(index, right, tuple(costs), costs)
        alone = self.chance_wanted(evidence)
        wanted = self.chance_chosen(evidence)
        costs = self._costs(self.wanted if wanted < right else self.right, evidence)
        if wanted / alone < min(alone, right):
            costs = {RIVAL: log_odds(alone) - log_odds(wanted), **costs}
        return Verdict(index, wanted * right, tuple(costs), costs)

    def chance_chosen(self, evidence: Evidence) -> float:
        """From what `choose` gives: that this candidate is wanted, and that its rival is not."""
        wanted = self.chance_wanted(evidence)
        rival = wanted * evidence[RIVAL] / (1 - evidence[RIVAL])
        return wanted * (1 - rival) / max(1 - wanted * rival, 1e-12)

    def _costs(self, weights: Mapping[str, float], evidence: Evidence) -> dict[str, float]:
        """The greatest first."""
        costs = {
            name: weights[name] * (usual - evidence.get(name, 0))
            for name, usual in self.typical.items()
            if name in weights
        }
        return dict(sorted(costs.items(), key=lambda item: -item[1]))


def log_odds(chance: float, limit: float = 1e-4) -> float:
    """The form in which a chance is best given as a measurement."""
    chance = min(max(chance, limit), 1 - limit)
    return math.log(chance / (1 - chance))


@cache
def shipped_judge(name: str) -> Judge:
    path = shipped(f"{name}.judge")
    try:
        tables = tomllib.loads(path.read_text("utf-8"))
        if (version := tables.pop("version")) != VERSION:
            raise ModelError(f"{path} has format version {version}; this release reads {VERSION}")
        return Judge(**tables)
    except (OSError, KeyError, TypeError, ValueError) as cause:
        raise ModelError(f"{path} is not a judge's file: {cause}") from cause


def _chance(weights: Mapping[str, float], evidence: Evidence) -> float:
    total = weights[BIAS] + sum(weights.get(name, 0) * value for name, value in evidence.items())
    return 1 / (1 + math.exp(min(-total, 700)))
