"""Read Kannada and Latin numerals from pictures.

>>> import edge_ocr
>>> reading = edge_ocr.read("ticket.jpg")
>>> reading.accepted, reading.text
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from edge_ocr.errors import ConfigError, EdgeOcrError, ModelError
from edge_ocr.moved import IN_TOOLS, MOVED, keep_old_names
from edge_ocr.reading import Box, Glyph, Reading, Status

if TYPE_CHECKING:
    from edge_ocr.api import Reader, read

__version__ = "0.3.0"
__all__ = [
    "Box",
    "ConfigError",
    "EdgeOcrError",
    "Glyph",
    "ModelError",
    "Reader",
    "Reading",
    "Status",
    "read",
]

keep_old_names(__name__, MOVED)
keep_old_names(__name__, IN_TOOLS, "tools")


def __getattr__(name: str) -> Any:
    # NumPy is imported late, so that the command can first limit its threads.
    if name in ("read", "Reader"):
        return getattr(import_module("edge_ocr.api"), name)
    raise AttributeError(f"module 'edge_ocr' has no attribute {name!r}")
