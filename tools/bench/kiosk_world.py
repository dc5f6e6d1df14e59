"""Pictures of a kiosk's tray, with letters, hands and shadows in it."""

import random
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey

WIDTH = 1280
HEIGHT = 720
NAMES = ("Asha Rao", "Imran Khan", "The Manager", "Meera Nair", "John Dsouza", "Ravi Kumar")
STREETS = ("Temple Road", "Market Street", "Church Lane", "Station Road", "Lake View")
TOWNS = ("Mysuru", "Hubballi", "Udupi", "Hassan", "Bengaluru")


@dataclass(frozen=True)
class Letter:
    """With no `lines`, it is a plain envelope."""

    lines: tuple[str, ...]
    size: tuple[int, int] = (1000, 560)
    paper: int = 225
    start: tuple[int, int] = (200, 220)
    """Of its address."""

    @classmethod
    def drawn(cls, rng: random.Random, pin: str | None) -> "Letter":
        address = [rng.choice(words) for words in (NAMES, STREETS, TOWNS)]
        return cls(
            (*address, pin) if pin else tuple(address),
            (rng.randrange(800, 1100), rng.randrange(520, 600)),
            rng.randrange(170, 240),
            (rng.randrange(100, 300), rng.randrange(200, 260)),
        )

    def to_another(self, rng: random.Random) -> "Letter":
        """The next of its batch, which differs only in the name."""
        name = rng.choice([name for name in NAMES if name != self.lines[0]])
        return replace(self, lines=(name, *self.lines[1:]))

    @cached_property
    def face(self) -> Grey:
        width, height = self.size
        face = np.full((height, width), self.paper, np.uint8)
        if self.lines:
            stamp = np.random.default_rng(width).integers(70, 200, (11, 9), np.uint8)
            face[30:140, -130:-40] = cv2.resize(stamp, (90, 110), interpolation=cv2.INTER_CUBIC)
            cv2.circle(face, (width - 160, 100), 55, 80, 2, cv2.LINE_AA)
        x, y = self.start
        for number, line in enumerate(self.lines):
            place = (x, y + 64 * number)
            cv2.putText(face, line, place, cv2.FONT_HERSHEY_SIMPLEX, 1.4, 40, 3, cv2.LINE_AA)
        return face


@dataclass(frozen=True)
class Hand:
    """It reaches in from below, with the middle of its palm at `x`, `y`."""

    x: int
    y: int
    skin: int = 140
    size: float = 1.0

    def outline(self) -> Grey:
        mask = np.zeros((HEIGHT, WIDTH), np.uint8)

        def limb(start: tuple[int, int], end: tuple[int, int], thickness: int) -> None:
            ends = [
                (round(self.x + self.size * x), round(self.y + self.size * y))
                for x, y in (start, end)
            ]
            cv2.line(mask, ends[0], ends[1], 255, round(self.size * thickness), cv2.LINE_AA)

        limb((0, -20), (0, 40), 270)
        limb((0, 0), (30, 900), 170)
        limb((-90, 60), (-240, -70), 66)
        for across, length in ((-105, 280), (-35, 330), (35, 315), (105, 250)):
            limb((across, 0), (round(1.15 * across), -length), 62)
        return mask


@dataclass(frozen=True)
class Shadow:
    """It darkens all that lies on one side of a line through the tray."""

    depth: float = 0.2
    degrees: float = 0.0
    offset: int = 0
    softness: float = 1.0

    def light(self) -> Floats:
        rows, columns = np.ogrid[-HEIGHT // 2 : HEIGHT // 2, -WIDTH // 2 : WIDTH // 2]
        angle = np.radians(self.degrees)
        beyond = (columns * np.cos(angle) + rows * np.sin(angle) - self.offset) / self.softness
        return 1 - self.depth * np.clip(beyond / 2 + 0.5, 0, 1)


@dataclass(frozen=True)
class Tableau:
    """All that is under the camera at one time."""

    letter: Letter | None = None
    shift: tuple[int, int] = (0, 0)
    degrees: float = 0.0
    hand: Hand | None = None
    shadow: Shadow | None = None
    tray: int = 80

    def photo(self, seed: int = 0) -> Grey:
        scene: Grey = np.full((HEIGHT, WIDTH), self.tray, np.uint8)
        if self.letter:
            width, height = self.letter.size
            move = cv2.getRotationMatrix2D((width / 2, height / 2), self.degrees, 1)
            move[:, 2] += np.add(self.shift, ((WIDTH - width) / 2, (HEIGHT - height) / 2))
            scene = cv2.warpAffine(
                self.letter.face, move, (WIDTH, HEIGHT), borderValue=(self.tray,)
            )
        light = scene * np.linspace(1, 0.85, WIDTH, dtype=np.float32)
        if self.hand:
            cover = self.hand.outline().astype(np.float32) / 255
            spread = cv2.blur(cover, (25, 25))
            light *= 1 - 0.35 * np.roll(spread, (10, 12), (0, 1))
            light += cover * (self.hand.skin * (0.6 + 0.4 * spread) - light)
        if self.shadow:
            light *= self.shadow.light()
        noise = np.random.default_rng(seed).standard_normal(light.shape, np.float32)
        return (cv2.GaussianBlur(light, (0, 0), 0.8) + 3 * noise).clip(0, 255).astype(np.uint8)
