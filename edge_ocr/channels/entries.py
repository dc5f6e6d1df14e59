"""What has happened at a device: a reading with its picture, or a person's act."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import cv2

from edge_ocr.arrays import Grey
from edge_ocr.colour import in_colour
from edge_ocr.publish.messages import rfc3339
from edge_ocr.reading import Box, Reading
from edge_ocr.sources.frames import Frame
from edge_ocr.storage.history import Record
from edge_ocr.vision.resample import shrunk

CROP_SIDE = 420

_KEPT = (
    "id",
    "native",
    "script",
    "unit",
    "label",
    "direction",
    "district",
    "circle",
    "by",
    "guess",
    "corrects",
    "until",
    "time_estimated",
    "opened",
    "reason_code",
    "visit",
    "total",
    "rolled_over",
    "rebased_because",
    "unseen_since",
)
"""The fields of a payload that the history keeps, besides its columns."""


class Entry(NamedTuple):
    number: int
    reader: str
    time: float
    reading: Reading
    crop: bytes | None
    """JPEG, of the glyphs alone: an envelope's address is not in it."""
    id: str | None = None
    seq: int | None = None

    def to_dict(self) -> dict[str, Any]:
        own = {"number": self.number, "reader": self.reader, "time": rfc3339(self.time)}
        envelope = {"id": self.id, "seq": self.seq} if self.id else {}
        return {**self.reading.to_dict(), **own, **envelope, "has_crop": self.crop is not None}

    def record(self) -> Record:
        fields = self.reading.to_dict() | {"id": self.id}
        return record_of(self.number, self.reader, self.time, self.seq, fields)


@dataclass(frozen=True)
class Act:
    status: str
    """Confirmed, opened, added or removed."""
    fields: dict[str, Any]
    attachments: Mapping[str, bytes] = field(default_factory=dict)


def record_of(
    number: int, reader: str, time: float, seq: int | None, fields: Mapping[str, Any]
) -> Record:
    """From the `fields` of a payload."""
    more = {key: fields[key] for key in _KEPT if fields.get(key) not in (None, fields["text"])}
    columns = (fields.get(key) for key in ("value", "confidence", "reason", "allowed"))
    start = number, reader, fields["profile"], time, fields["status"], fields["text"]
    return Record(*start, *columns, seq, more)  # type: ignore[call-arg, arg-type]


def crop_of(reading: Reading, frame: Frame | None) -> bytes | None:
    """With no `frame`, it is a meter's value that has waited for a later one."""
    if not reading.glyphs:
        return None
    if frame is None:
        return as_jpeg(cv2.hconcat([glyph.picture for glyph in reading.glyphs]), CROP_SIDE)
    if frame.picture is None:
        return None
    return photo_of(frame, CROP_SIDE, crop_box(reading, frame.picture.shape))


def crop_box(reading: Reading, shape: tuple[int, ...]) -> Box:
    x, y, width, height = Box.around(glyph.box for glyph in reading.glyphs)
    margin = min(width, height) // 6
    return Box(x - margin, y - margin, width + 2 * margin, height + 2 * margin).within(shape)


def photo_of(frame: Frame, longest: int, box: Box | None = None) -> bytes | None:
    """A JPEG of the frame, or of `box` in it, for people: in colour if the frame has any."""
    if frame.picture is None:
        return None
    return _jpeg(in_colour(frame.picture, frame.chroma, box, longest))


def as_jpeg(picture: Grey, longest: int) -> bytes:
    return _jpeg(shrunk(picture, longest))


def _jpeg(pixels: Grey) -> bytes:
    return cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes()
