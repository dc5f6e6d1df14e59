"""A profile, its model and its options, ready for pictures."""

from collections.abc import Callable

from edge_ocr.arrays import Grey
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import load_model, shipped_model
from edge_ocr.readers.digits import read_digits
from edge_ocr.readers.numerals import scripts_for
from edge_ocr.readers.options import Options
from edge_ocr.reading import Reading, Status

SMALLEST = 6
"""Pixels on a side, below which a picture can show nothing."""

# Each profile's function, and the model that it uses unless told otherwise.
_PROFILES: dict[str, tuple[Callable[[Grey, Model, Options], Reading], str]] = {
    "digits": (read_digits, "numerals"),
}


class Reader:
    """Raises ModelError if the model cannot be loaded, or does not suit the options."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self._read, shipped = _PROFILES[options.profile]
        self.model = load_model(options.model) if options.model else shipped_model(shipped)
        scripts_for(self.model, options.script)

    def read(self, picture: Grey) -> Reading:
        """Boxes in the result are in the pixels of `picture`, also when only a part was read."""
        box, profile = self.options.box, self.options.profile
        part = picture if box is None else picture[box.slices]
        if box is not None and not part.size:
            height, width = picture.shape
            reason = f"the box {list(box)} lies outside the {width} x {height} picture"
            return Reading(profile, Status.ERROR, reason)
        if min(part.shape) < SMALLEST:
            return Reading(profile, Status.EMPTY, "the picture is too small to show a numeral")
        reading = self._read(part, self.model, self.options)
        return reading if box is None else reading.moved(box.x, box.y)
