"""Where a plate is in the picture, and which of two is nearer to the camera."""

import math
from typing import NamedTuple

from edge_ocr.reading import Plate

STILL = 0.4
"""Heights by which a standing plate's middle may seem to move."""
GROWN = 1.08
"""A plate that is this much larger or smaller than it was has come nearer, or gone farther."""
NEAR = 0.8
"""Of its width: as far as a plate moves from one frame to the next and is still followed."""
ABREAST = 1.15
"""Two plates that differ in size by less than this may stand side by side."""
LEVEL = 0.5
"""Widths by which two plates may differ in height above the road, and so in the picture."""
LETTERING = 1.25
"""Two plates that stand side by side may differ this much in the width of their lettering."""
HALF_A_VEHICLE = 2.0
"""In widths of its plate."""
SMALLEST = 1.8
"""A two-wheeler's characters are this much smaller than a car's."""


class Place(NamedTuple):
    """A plate's middle and width, and the height of its characters, in pixels."""

    x: float
    y: float
    width: float
    height: float

    @classmethod
    def of(cls, plate: Plate) -> "Place":
        x, y, width, height = plate.box
        return cls(x + width / 2, y + height / 2, width, round(float(plate.height), 1))

    def size_over(self, other: "Place") -> float:
        """As `Plate.nearness` measures it."""
        return math.pow(self.height / other.height, 0.8) * math.pow(self.width / other.width, 0.2)

    def distance_to(self, other: "Place") -> float:
        return math.hypot(self.x - other.x, self.y - other.y)

    def is_at(self, other: "Place") -> bool:
        return self.distance_to(other) <= STILL * self.height and not self.growth_from(other)

    def is_near(self, other: "Place", reach: float = NEAR) -> bool:
        is_as_large = 0.7 < self.height / other.height < 1.43
        return is_as_large and self.distance_to(other) <= reach * max(self.width, other.width)

    def growth_from(self, earlier: "Place", least: float = GROWN) -> int:
        """1 if it is larger by more than `least`, -1 if it is that much smaller, and else 0."""
        ratios = self.width / earlier.width, self.height / earlier.height
        return (min(ratios) > least) - (max(ratios) < 1 / least)

    def may_be_before(self, other: "Place") -> bool:
        """Plates differ in size, so it counts too that the camera sees nearer things lower down."""
        size, is_wider = self.size_over(other), self.width > ABREAST * other.width
        lower = (self.y - other.y) / max(self.width, other.width)
        if lower > LEVEL:
            return size > 1 / SMALLEST
        if lower < -LEVEL:
            return size > GROWN and ABREAST * self.width > other.width
        is_side_by_side = abs(lower) < LEVEL / 2 and LETTERING * self.width > other.width
        return size > 1 / GROWN or is_wider or is_side_by_side

    def is_abreast_of(self, other: "Place") -> bool:
        """Whether it is beside `other`, and at most a little nearer."""
        is_level = self.y - other.y <= LEVEL * max(self.width, other.width)
        return is_level and max(self.size_over(other), self.width / other.width) < ABREAST

    def is_on_a_vehicle_beside(self, other: "Place") -> bool:
        """Whether it is level with `other` and as tall, but too far away to be on that vehicle."""
        is_level = abs(self.y - other.y) < LEVEL / 2 * other.width
        is_apart = abs(self.x - other.x) > HALF_A_VEHICLE * other.width
        return is_level and is_apart and GROWN * self.height > other.height

    def displaces(self, other: "Place") -> bool:
        """Whether a vehicle with this plate stands where the one with `other` would have to be."""
        across, higher = abs(self.x - other.x), (other.y - self.y) / other.width
        if across < (self.width + other.width) / 2 and higher < 0.3:
            return True
        return self.size_over(other) > 1 / ABREAST and across < 1.3 * self.width and higher < 0.6


NOWHERE = Place(-1e6, -1e6, 1, 1)
"""For a vehicle whose place a version 1 state did not keep."""
