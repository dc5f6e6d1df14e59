"""What the `text` profile is told."""

from dataclasses import dataclass
from typing import ClassVar, Literal, get_args

from edge_ocr.errors import ConfigError
from edge_ocr.readers.common import CommonOptions, check_choice

Cleaning = Literal["blur", "median", "otsu", "despeckle"]
Cutting = Literal["recognition", "pitch"]


@dataclass(frozen=True, kw_only=True)
class TextOptions(CommonOptions):
    MODELS: ClassVar[tuple[str, ...]] = (
        "text-latin",
        "text-devanagari",
        "text-above",
        "text-below",
        "text-handwritten",
    )
    LEAST_CONFIDENCE: ClassVar = 0.95
    """A page's confidence is a mean."""

    deskew: bool = True
    clean: tuple[Cleaning, ...] | None = None
    """Done to a page, in order, before it is read."""
    cuts: Cutting = "recognition"
    """How a model of whole glyphs parts touching characters."""

    def check(self) -> None:
        if self.digits or self.decimals:
            raise ConfigError("digits and decimals are for numbers, not for the text profile")
        check_choice("cuts", self.cuts, get_args(Cutting))
        for step in self.clean or ():
            check_choice("clean", step, get_args(Cleaning))
        if self.model is None and self.script == "kannada":
            raise ConfigError("Kannada text needs a model of your own; for numerals use digits")
        if self.model is None and self.cuts == "pitch":
            raise ConfigError("cuts by pitch are for a model from `edge-ocr train`; give one")
