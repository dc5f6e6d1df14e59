"""What every source gives."""

from dataclasses import dataclass
from typing import Any, Protocol

from edge_ocr.arrays import Grey
from edge_ocr.sources.clock import Moment


@dataclass(frozen=True)
class Frame:
    picture: Grey | None
    """None if it could not be decoded."""
    moment: Moment
    """Of its capture."""
    name: str
    error: str | None = None
    bookmark: Any = None
    """For a source that can resume: what to give it, to go on after this frame."""


class Source(Protocol):
    def next_frame(self) -> Frame | None:
        """None at the end. Raises SourceError if the source fails or hangs."""

    def close(self) -> None: ...
