"""What the `plate` profile is told."""

from dataclasses import dataclass
from typing import ClassVar

from edge_ocr.errors import ConfigError
from edge_ocr.readers.common import CommonOptions
from edge_ocr.readers.plate.formats import LONGEST, parse_pattern


@dataclass(frozen=True, kw_only=True)
class PlateOptions(CommonOptions):
    MODELS: ClassVar[tuple[str, ...]] = ("plate-latin", "plate-kannada")
    MAX_DIGITS: ClassVar = LONGEST

    patterns: tuple[str, ...] | None = None
    """The forms that a plate can have, in place of the Indian ones."""

    def check(self) -> None:
        if self.digits or self.decimals or self.patterns == ():
            raise ConfigError("a plate's form is given by one or more patterns, not by digits")
        for pattern in self.patterns or ():
            parse_pattern(pattern)
