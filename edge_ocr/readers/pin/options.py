"""What the `pin` profile is told."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from edge_ocr.errors import ConfigError
from edge_ocr.readers.common import CommonOptions


@dataclass(frozen=True, kw_only=True)
class PinOptions(CommonOptions):
    MAX_DIGITS: ClassVar = 6

    pin_list: Path | None = None
    """The valid PINs."""

    def check(self) -> None:
        if self.digits not in (None, 6) or self.decimals:
            raise ConfigError("a PIN has six digits and no decimals")
