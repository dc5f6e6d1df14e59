"""The wrapping of every model file: its kind, version and length, and a checksum."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import msgspec

from edge_ocr import digests
from edge_ocr.errors import ModelError
from edge_ocr.files import write_atomically

T = TypeVar("T")

_PREAMBLE = struct.Struct("<8sIII")  # magic, version, length of the file, length of the header
_PACKAGE = Path(__file__).parent.parent


@dataclass(frozen=True)
class Format:
    magic: bytes
    version: int

    def save(self, path: Path, header: object, matrices: bytes) -> None:
        write_atomically(path, self.encode(header, matrices))

    def encode(self, header: object, matrices: bytes) -> bytes:
        """A file's content. `header` is anything that can be written as JSON."""
        described = msgspec.json.encode(header)
        length = _PREAMBLE.size + len(described) + len(matrices) + digests.SIZE
        preamble = _PREAMBLE.pack(self.magic, self.version, length, len(described))
        content = preamble + described + matrices
        return content + digests.sha256(content)

    def decode(self, content: bytes, parse: Callable[[bytes, bytes], T]) -> T:
        """As `load`, for a file's content. Raises ValueError."""
        return parse(*self._opened(content))

    def load(self, path: Path | str, parse: Callable[[bytes, bytes], T]) -> T:
        """What `parse` makes of the header and the matrices.

        Raises ModelError, naming the file, unless it is whole and unaltered.
        """
        try:
            with Path(path).open("rb") as file:
                start = file.read(len(self.magic))
                if not self.magic.startswith(start):
                    raise ValueError("it is not an edge-ocr model")
                return self.decode(start + file.read(), parse)
        except OSError as cause:
            raise ModelError(f"cannot load the model {path}: {cause.strerror}") from cause
        except (ValueError, msgspec.MsgspecError) as cause:
            raise ModelError(f"cannot load the model {path}: {cause}") from cause

    def _opened(self, content: bytes) -> tuple[bytes, bytes]:
        if len(content) < _PREAMBLE.size:
            raise ValueError(f"it is cut short, at {len(content)} bytes")
        _, version, length, header_size = _PREAMBLE.unpack_from(content)
        if version != self.version:
            raise ValueError(
                f"it has format version {version}, and this release reads {self.version}"
            )
        if len(content) < length:
            raise ValueError(f"it is cut short, at {len(content)} of {length} bytes")
        if digests.sha256(content[: -digests.SIZE]) != content[-digests.SIZE :]:
            raise ValueError("it has been altered or damaged (its checksum does not match)")
        split = _PREAMBLE.size + header_size
        return content[_PREAMBLE.size : split], content[split : -digests.SIZE]


def shipped(file: str) -> Path:
    """One of the files in models/, which a wheel carries inside the package."""
    folder = _PACKAGE / "models"
    return (folder if folder.is_dir() else _PACKAGE.parent / "models") / file
