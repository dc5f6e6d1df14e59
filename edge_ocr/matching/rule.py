"""How a model decides: by which distance, and by how many neighbours."""

from dataclasses import dataclass
from typing import Literal

Vote = Literal["nearest", "majority", "fuzzy"]


@dataclass(frozen=True)
class Rule:
    vote: Vote = "nearest"
    neighbours: int = 1
    power: float = 2.0
    """Of the Minkowski distance: 2 is Euclidean, and 1 Manhattan."""
    fuzziness: float = 2.0
    """Fuzzy k-NN's m: a neighbour's vote weighs distance ** (-2 / (m - 1))."""

    def __post_init__(self) -> None:
        if self.neighbours < 1:
            raise ValueError("k must be 1 or more")
        if not 1 <= self.power <= 10:
            raise ValueError(f"the distance's power must be from 1 to 10, not {self.power:g}")
        if not 1.1 <= self.fuzziness <= 10:
            raise ValueError(f"the fuzziness must be from 1.1 to 10, not {self.fuzziness:g}")
