"""Sort the frames of a cycling display into its screens, and find the labels that tell one."""

from dataclasses import dataclass
from itertools import count

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey
from edge_ocr.errors import DataError
from edge_ocr.meter.plausibility import is_segment_test
from edge_ocr.readers.meter.marker import Markers
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Box, Reading

MAX_SCREENS = 24
NUMERAL_HEIGHT = 40
"""Pixels, at which screens are compared."""
LABEL_CONTRAST = 0.3
"""The least, as a share of the numerals' own."""
MAX_LIT_LABELS = 4


@dataclass
class Screen:
    number: int
    jpeg: bytes
    """The whole frame, which would be too large to hold decoded."""
    text: str
    """Empty unless it was read surely."""
    numerals: Box
    """Where they may stand, blank places included."""
    is_segment_test: bool
    frames: int = 1
    visits: int = 1

    def picture(self) -> Grey:
        return np.asarray(cv2.imdecode(np.frombuffer(self.jpeg, np.uint8), cv2.IMREAD_GRAYSCALE))

    def surroundings(self, shape: tuple[int, ...]) -> Box:
        """Where its labels may be."""
        x, y, width, height = self.numerals
        return Box(x - 3 * height, y - 3 * height // 2, width + 6 * height, 4 * height).within(
            shape
        )

    def close_up(self) -> Grey:
        picture = self.picture()
        return picture[self.surroundings(picture.shape).slices]


class Cycle:
    def __init__(self, reader: Reader) -> None:
        self._reader, self._numbers = reader, count(1)
        self._seen: list[Screen] = []
        self._showing: Screen | None = None

    @property
    def screens(self) -> list[Screen]:
        """One that was seen only once may be a change from one screen to the next."""
        return [screen for screen in self._seen if screen.frames > 1]

    @property
    def has_come_round(self) -> bool:
        return len(self.screens) > 1 and all(screen.visits > 1 for screen in self.screens)

    def screen(self, number: object) -> Screen:
        for screen in self._seen:
            if screen.number == number:
                return screen
        raise DataError(f"no screen {number!r} has been seen")

    def see(self, picture: Grey) -> None:
        reading = self._reader.read(picture)
        if (numerals := self._numerals(reading, picture)) is None:
            return
        jpeg = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, 92])[1].tobytes()
        is_test = is_segment_test(reading, self._reader.options.digits)
        new = Screen(
            0, jpeg, reading.text * reading.accepted, numerals.within(picture.shape), is_test
        )
        recent_first = sorted(self._seen, key=lambda screen: screen is not self._showing)
        if known := next((screen for screen in recent_first if _are_alike(screen, new)), None):
            known.frames += 1
            known.visits += known is not self._showing
            if new.text and not known.text:
                known.jpeg, known.text, known.numerals = new.jpeg, new.text, new.numerals
        else:
            self._seen = self._seen if len(self._seen) < MAX_SCREENS else self.screens[:-1]
            new.number = next(self._numbers)
            self._seen.append(new)
        self._showing = known or new

    def markers_for(self, wanted: Screen) -> list[Box]:
        """Its own labels that other screens lack, and the places of theirs that must be blank."""
        if wanted.is_segment_test:
            raise DataError("that screen is a test of the display's segments, and shows no value")
        others = [screen for screen in self.screens if screen is not wanted]
        if not others:
            raise DataError("only one screen has been seen, so there is nothing to tell it from")
        reference, boxes = wanted.picture(), list[Box]()
        differences = [_differences(wanted, other) for other in others]
        for lit, _ in differences:
            boxes += [box for box in lit if not any(map(box.meets, boxes))]
        boxes = boxes[:MAX_LIT_LABELS] or _labels(wanted, wanted.numerals, _ink(wanted, wanted))[:1]
        for other, (lit, blank) in zip(others, differences, strict=True):
            untried = [*lit, *blank]
            while not boxes or Markers(reference, boxes).are_showing(other.picture(), np.eye(2, 3)):
                if not (boxes and untried):
                    shows = f"shows {other.text}" if other.text else f"is number {other.number}"
                    raise DataError(f"no label tells this screen from the one that {shows}")
                boxes.append(untried.pop(0))
        return boxes

    def _numerals(self, reading: Reading, picture: Grey) -> Box | None:
        options = self._reader.options
        if not reading.glyphs:
            return self._showing.numerals if self._showing else next(iter(options.regions), None)
        x, y, width, height = _inked_rows(picture, Box.around(g.box for g in reading.glyphs))
        blank = max((options.digits or 0) - len(reading.glyphs), 0) * width // len(reading.glyphs)
        return Box(x - blank, y, width + blank, height)


def _inked_rows(picture: Grey, box: Box) -> Box:
    """Without the margins above and below the numerals, into which a label may reach."""
    box = box.within(picture.shape)
    contrast = np.ptp(cv2.blur(picture[box.slices], (3, 3)), axis=1)
    gaps, quarter = np.flatnonzero(contrast < 0.4 * contrast.max()), box.height // 4
    top = int(gaps[gaps < quarter].max(initial=0))
    bottom = int(gaps[gaps > box.height - quarter].min(initial=box.height))
    return Box(box.x, box.y + top, box.width, bottom - top)


def _are_alike(one: Screen, other: Screen) -> bool:
    """The last places of a register or a clock may have moved on."""
    half = min(len(one.text), len(other.text)) // 2
    return one.text[:half] == other.text[:half] and not any(_differences(one, other))


def _differences(wanted: Screen, other: Screen) -> tuple[list[Box], list[Box]]:
    """The labels that only `wanted` shows, and those that only `other` shows."""
    numerals = wanted.numerals.joined(other.numerals)
    more = _ink(wanted, wanted) - _ink(other, wanted)
    return _labels(wanted, numerals, more), _labels(wanted, numerals, -more)


def _ink(screen: Screen, wanted: Screen) -> Floats:
    """In the surroundings of `wanted`: how strongly each spot is inked, where a numeral is 1."""
    picture, scale = screen.picture(), NUMERAL_HEIGHT / wanted.numerals.height
    area = wanted.surroundings(picture.shape)
    small = cv2.resize(picture[area.slices], None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    ground = cv2.medianBlur(small, NUMERAL_HEIGHT // 2 + 1)
    ink = cv2.GaussianBlur(np.abs(small - ground.astype(np.float32)), (0, 0), 0.8)
    numerals = _scaled(wanted.numerals.moved(-area.x, -area.y), scale).within(ink.shape)
    return ink / max(float(np.percentile(ink[numerals.slices], 99)), 20)


def _labels(wanted: Screen, numerals: Box, ink: Floats) -> list[Box]:
    """Boxes round the words in `ink` outside `numerals`, nearest first, in the frame's pixels."""
    scale, area = (
        NUMERAL_HEIGHT / wanted.numerals.height,
        wanted.surroundings(wanted.picture().shape),
    )
    inked = (ink > LABEL_CONTRAST).view(np.uint8)
    inked[_scaled(numerals.moved(-area.x, -area.y), scale).grown(1).within(ink.shape).slices] = 0
    words = cv2.morphologyEx(inked, cv2.MORPH_CLOSE, np.ones((3, 7), np.uint8))
    boxes = [
        _scaled(Box(x, y, width, height).grown(2).within(ink.shape), 1 / scale).moved(*area[:2])
        for x, y, width, height, size in cv2.connectedComponentsWithStats(words)[2][1:].tolist()
        if size >= 12 and 4 <= height <= NUMERAL_HEIGHT and 3 <= width <= 3 * NUMERAL_HEIGHT
    ]
    return sorted(boxes, key=lambda box: box.joined(numerals).width * box.joined(numerals).height)


def _scaled(box: Box, scale: float) -> Box:
    return Box(*(round(side * scale) for side in box))
