"""Examples as bytes: for a lesson's file, and so that many thousands need no memory."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import IO, overload

import cv2
import msgspec
import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.learning.characters import Character
from edge_ocr.learning.examples import Example, Excerpt, Scene
from edge_ocr.readers.options import Script
from edge_ocr.vision.row import Row

SCENE_QUALITY = 92
MOST_DECODED = 80
"""The examples that a spool keeps decoded. Decoding takes about as long as training does."""


@dataclass(frozen=True)
class _Excerpt:
    png: bytes
    characters: tuple[Character, ...]
    stretch: float
    is_complete: bool


@dataclass(frozen=True)
class _Scene:
    jpeg: bytes
    rows: tuple[Row, ...]
    is_wanted: bool


@dataclass(frozen=True)
class _Example:
    labelled: tuple[_Excerpt, ...]
    others: tuple[_Excerpt, ...]
    scene: _Scene | None
    script: Script
    glyphs: tuple[tuple[bytes, str], ...]


def encode_example(example: Example) -> bytes:
    """As MessagePack, with its pictures compressed."""
    scene = None
    if example.scene is not None:
        quality = [cv2.IMWRITE_JPEG_QUALITY, SCENE_QUALITY]
        jpeg = cv2.imencode(".jpg", example.scene.picture, quality)[1].tobytes()
        scene = _Scene(jpeg, example.scene.rows, example.scene.is_wanted)
    labelled, others = (
        tuple(
            _Excerpt(_png(one.picture), one.characters, one.stretch, one.is_complete) for one in own
        )
        for own in (example.labelled, example.others)
    )
    glyphs = tuple((_png(picture), label) for picture, label in example.glyphs)
    stored = _Example(labelled, others, scene, example.script, glyphs)
    return msgspec.msgpack.encode(stored, enc_hook=lambda number: number.item())


def decode_example(content: bytes) -> Example:
    """Raises ValueError if `content` is no example."""
    stored = msgspec.msgpack.decode(content, type=_Example)
    scene = None
    if stored.scene is not None:
        scene = Scene(_picture(stored.scene.jpeg), stored.scene.rows, stored.scene.is_wanted)
    labelled, others = (
        tuple(
            Excerpt(_picture(one.png), one.characters, one.stretch, one.is_complete) for one in own
        )
        for own in (stored.labelled, stored.others)
    )
    glyphs = tuple((_picture(png), label) for png, label in stored.glyphs)
    return Example(labelled, others, scene, stored.script, glyphs)


class Spool:
    """Examples in a file, each under the number of its photo."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._places: dict[int, tuple[int, int]] = {}
        self._decoded = lru_cache(MOST_DECODED)(self._read)

    @property
    def numbers(self) -> list[int]:
        return list(self._places)

    def put(self, number: int, example: Example) -> None:
        start = self._file.seek(0, io.SEEK_END)
        self._places[number] = start, self._file.write(encode_example(example))

    def get(self, number: int) -> Example:
        return self._decoded(*self._places[number])

    def _read(self, start: int, length: int) -> Example:
        self._file.seek(start)
        return decode_example(self._file.read(length))


class Selection(Sequence[Example]):
    """Some of a spool's examples. Each is read from the file when it is asked for."""

    def __init__(self, spool: Spool, numbers: Sequence[int]) -> None:
        self._spool = spool
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, at: int) -> Example: ...

    @overload
    def __getitem__(self, at: slice) -> "Selection": ...

    def __getitem__(self, at: int | slice) -> "Example | Selection":
        if isinstance(at, slice):
            return Selection(self._spool, self._numbers[at])
        return self._spool.get(self._numbers[at])


def _png(picture: Grey) -> bytes:
    return cv2.imencode(".png", picture)[1].tobytes()


def _picture(content: bytes) -> Grey:
    picture = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_GRAYSCALE)
    if picture is None:
        raise ValueError("one of its pictures is damaged")
    return picture
