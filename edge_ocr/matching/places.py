"""The classes of a meter model: a drum at each tenth of a turn, and a display's numerals."""

from edge_ocr.scripts import NOT_A_CHARACTER, to_native

TENTHS = 100
DRUM = slice(0, TENTHS)
DISPLAY = slice(TENTHS, TENTHS + 10)
NUMERAL = slice(0, TENTHS + 10)
BLANK, POINT, NO_POINT = range(TENTHS + 10, TENTHS + 13)
CLASSES = NO_POINT + 2

PATCH = (30, 48)
"""The width and height of a cell's picture."""
POINT_WINDOW = (0.27, 0.55)
"""The picture of a gap is centred this far below a cell's centre, and is this large. In cells."""


def place_labels(script: str) -> tuple[str, ...]:
    """Only Latin numerals come on displays."""
    drum = [to_native(f"{tenth / 10:.1f}", script) for tenth in range(TENTHS)]
    display = [f"[{shown}]" for shown in (*range(10), " ", ".", "")] if script == "latin" else []
    return (*drum, *display, NOT_A_CHARACTER)


def wheel_positions(value: float, wheels: int) -> list[float]:
    """Where each wheel stands, left to right, when the last counts in ones."""
    positions = [value % 10]
    for place in range(1, wheels):
        positions.append(int(value / 10**place) % 10 + max(positions[-1] - 9, 0))
    return positions[::-1]
