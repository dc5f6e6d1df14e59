"""What a reader makes of one picture."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import reduce
from typing import Any, NamedTuple, Self

DETAILS = frozenset({"region", "circle", "district", "doubtful_place", "raw", "display", "dials"})
"""The fields that only some profiles report."""
_OF_DOUBT = ("alternatives", "doubtful_place")


class Status(StrEnum):
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    """Something is there, but it is not certain."""
    EMPTY = "empty"
    ERROR = "error"


_DEFAULT_CODES = {Status.REJECTED: "unsure", Status.EMPTY: "nothing_seen", Status.ERROR: "error"}


class Box(NamedTuple):
    """A rectangle in pixels, from its top left corner."""

    x: int
    y: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def bottom(self) -> int:
        return self.y + self.height

    @property
    def slices(self) -> tuple[slice, slice]:
        """The index that cuts this box out of an array."""
        return slice(self.y, self.bottom), slice(self.x, self.right)

    def moved(self, x: int, y: int) -> "Box":
        return Box(self.x + x, self.y + y, self.width, self.height)

    def grown(self, margin: float) -> "Box":
        more = round(margin)
        return Box(self.x - more, self.y - more, self.width + 2 * more, self.height + 2 * more)

    def meets(self, other: "Box") -> bool:
        across = self.x < other.right and other.x < self.right
        return across and self.y < other.bottom and other.y < self.bottom

    def within(self, shape: tuple[int, ...]) -> "Box":
        """As much of it as lies in a picture of this shape, and at least the nearest pixel."""
        height, width = shape
        x, y = min(max(self.x, 0), width - 1), min(max(self.y, 0), height - 1)
        right, bottom = min(self.right, width), min(self.bottom, height)
        return Box(x, y, max(right - x, 1), max(bottom - y, 1))

    @classmethod
    def whole(cls, shape: tuple[int, ...]) -> "Box":
        """All of a picture that has this shape."""
        return cls(0, 0, shape[1], shape[0])

    @classmethod
    def around(cls, boxes: Iterable["Box"]) -> "Box":
        """The smallest box that holds all of `boxes`."""
        return reduce(cls.joined, boxes)

    def turned_back(self, turns: int, shape: tuple[int, ...]) -> "Box":
        """Where it was before its picture, now of this shape, was turned counter-clockwise."""
        box = self
        for _ in range(turns):
            box = Box(shape[0] - box.bottom, box.x, box.height, box.width)
            shape = shape[::-1]
        return box

    def joined(self, other: "Box") -> "Box":
        x, y = min(self.x, other.x), min(self.y, other.y)
        return Box(x, y, max(self.right, other.right) - x, max(self.bottom, other.bottom) - y)


@dataclass(frozen=True)
class Glyph:
    """One character of a reading, in its own script."""

    char: str
    confidence: float
    box: Box
    position: float | None = None
    """How far a meter's wheel has turned, 0.0 to 9.9."""
    picture: Any = field(default=None, repr=False, compare=False)
    """The array that the model matched, for explaining and teaching. It is not in the JSON."""

    def to_dict(self) -> dict[str, Any]:
        fields = {"char": self.char, "confidence": round(self.confidence, 4), "box": list(self.box)}
        return fields if self.position is None else {**fields, "position": self.position}


class Plate(NamedTuple):
    """One of the plates in a frame."""

    reading: "Reading"
    box: Box
    height: float
    """Of its characters, in pixels. The nearest plate has the tallest."""

    @property
    def nearness(self) -> float:
        """Its characters' height. Between two that are about as tall, the wider plate wins."""
        return self.height**0.8 * self.box.width**0.2

    def moved(self, x: int, y: int) -> "Plate":
        return Plate(self.reading.moved(x, y), self.box.moved(x, y), self.height)

    def turned_back(self, turns: int, shape: tuple[int, ...]) -> "Plate":
        reading = self.reading.turned_back(turns, shape)
        return Plate(reading, self.box.turned_back(turns, shape), self.height)

    def to_dict(self) -> dict[str, Any]:
        whole = self.reading.to_dict()
        return {key: whole[key] for key in ("text", "status", "confidence")} | {"box": [*self.box]}


@dataclass(frozen=True)
class Reading:
    """The fields are those of `edge-ocr read --json`; docs/reading.md describes them."""

    profile: str
    status: Status
    reason: str | None = None
    text: str = ""
    native: str = ""
    script: str | None = None
    confidence: float = 0.0
    glyphs: tuple[Glyph, ...] = ()
    source: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    """What only this profile reports. In JSON these stand beside the other fields."""
    in_view: tuple[Plate, ...] = field(default=(), repr=False)
    """For the plate profile: every plate, nearest first. In JSON these are `plates`."""
    reason_code: str | None = None
    """A short, stable name for the cause that `reason` gives in words."""
    is_ruled_out: bool = field(default=False, repr=False, compare=False)
    """Whether a plain rule refuses it, so that no confidence could get it accepted."""

    def __post_init__(self) -> None:
        code = _DEFAULT_CODES.get(self.status)
        object.__setattr__(self, "reason_code", code and (self.reason_code or code))

    @property
    def accepted(self) -> bool:
        return self.status is Status.ACCEPTED

    @property
    def plates(self) -> list[dict[str, Any]]:
        return [plate.to_dict() for plate in self.in_view]

    @property
    def alternatives(self) -> list[dict[str, Any]]:
        return self.details.get("alternatives", [])

    def __getattr__(self, name: str) -> Any:
        """Each documented detail is an attribute too, and None where this reading lacks it."""
        details = self.__dict__.get("details", {})
        if name in details or name in DETAILS:
            return details.get(name)
        raise AttributeError(f"a Reading has no attribute {name!r}")

    def rejected(self, reason: str, code: str = "unsure") -> Self:
        """The same best guess, not to be acted on, however clear it is."""
        return replace(self.doubted(reason, code), is_ruled_out=True)

    def doubted(self, reason: str, code: str = "unsure") -> Self:
        """The same best guess, rejected only because it is not sure enough."""
        return replace(self, status=Status.REJECTED, reason=reason, reason_code=code)

    def as_accepted(self) -> Self:
        """The same best guess, without its doubts and what they offered."""
        details = {name: value for name, value in self.details.items() if name not in _OF_DOUBT}
        return replace(self, status=Status.ACCEPTED, reason=None, details=details)

    def turned_back(self, turns: int, shape: tuple[int, ...]) -> Self:
        """The same reading, for its picture as it was before these counter-clockwise turns."""
        if not turns:
            return self
        glyphs = tuple(replace(g, box=g.box.turned_back(turns, shape)) for g in self.glyphs)
        in_view = tuple(plate.turned_back(turns, shape) for plate in self.in_view)
        return replace(self, glyphs=glyphs, in_view=in_view)

    def moved(self, x: int, y: int) -> Self:
        """The same reading, for a picture in which the one that was read starts at `x`, `y`."""
        if not (x or y):
            return self
        glyphs = tuple(replace(glyph, box=glyph.box.moved(x, y)) for glyph in self.glyphs)
        return replace(self, glyphs=glyphs, in_view=tuple(p.moved(x, y) for p in self.in_view))

    def to_dict(self) -> dict[str, Any]:
        return {
            "source": self.source,
            "profile": self.profile,
            "status": self.status.value,
            "reason": self.reason,
            "reason_code": self.reason_code,
            "text": self.text,
            "native": self.native,
            "script": self.script,
            "confidence": round(self.confidence, 4),
            "glyphs": [glyph.to_dict() for glyph in self.glyphs],
            **({"plates": self.plates} if self.profile == "plate" else {}),
            **self.details,
        }
