"""A photo with the value that somebody typed for it."""

from dataclasses import dataclass, replace
from pathlib import Path

from edge_ocr.errors import DataError
from edge_ocr.readers.options import Options
from edge_ocr.reading import Box
from edge_ocr.training.labels import Labelled

_BOX_COLUMNS = ("x", "y", "w", "h")


@dataclass(frozen=True)
class LabelledPhoto:
    path: Path
    text: str
    """As it was typed. It is empty if the photo shows nothing that may be read."""
    box: Box | None = None
    """Where the text is. It helps to find the text, and is not used to read the photo."""
    digits: int | None = None
    decimals: int | None = None

    @classmethod
    def of(cls, row: Labelled) -> "LabelledPhoto":
        """From a row of a labels.csv. Raises DataError if an optional cell is no number."""
        sides = [_number(row, heading) for heading in _BOX_COLUMNS]
        given = [side for side in sides if side is not None]
        box = Box(*given) if len(given) == len(sides) and min(given[2:]) > 0 else None
        return cls(row.path, row.text, box, _number(row, "digits"), _number(row, "decimals"))

    def options(self, given: Options) -> Options:
        """`given`, with this photo's own counts where it has none. Raises ConfigError."""
        if given.profile not in ("meter", "digits"):
            return given
        decimals = self.decimals if given.decimals is None else given.decimals
        return replace(given, digits=given.digits or self.digits or None, decimals=decimals)


def _number(row: Labelled, heading: str) -> int | None:
    if not (cell := row.columns.get(heading, "").strip()):
        return None
    try:
        return round(float(cell))
    except (ValueError, OverflowError) as cause:
        raise DataError(f"its {heading} is {cell!r}, which is not a number") from cause
