"""What every profile offers to a `Reader`."""

from collections.abc import Sequence
from typing import Protocol

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.errors import ConfigError
from edge_ocr.reading import Box, Reading


class ProfileReader(Protocol):
    """The reader of one kind of thing. It must have `read`, and may keep the other defaults."""

    turns: Sequence[int] = (2, 1, 3)
    """The quarter turns in which a refused picture is read again."""
    zooms: Sequence[float] = (2.0, 1.4, 0.6)
    """The other sizes at which a refused picture is searched, beside the usual one."""

    def read(self, picture: Grey, chroma: Chroma | None = None, zoom: float = 1) -> Reading:
        """Take one look, with the finder searching the picture at `zoom` times its usual size."""

    def follow(self, picture: Grey, earlier: Reading, moved: Box, known_only: bool) -> Reading:
        """As `read`, for a frame that differs from that of `earlier` only where it has `moved`."""
        return self.read(picture)

    def refer_to(self, reference: Grey) -> None:
        """Realign each picture to this one, in which the regions were measured."""
        raise ConfigError("only the meter profile takes a reference")

    def is_final(self, reading: Reading) -> bool:
        """Whether a refusal names a danger that no other view of the picture could dispel."""
        return False

    def overrules(self, one: Reading, other: Reading) -> bool:
        """Whether `one` saw something that forbids accepting what a later view read.

        It is asked of views that have the same side up, or the same text.
        """
        return False

    def agree(self, one: Reading, other: Reading) -> bool:
        """Whether two views say the same."""
        return one.text == other.text
