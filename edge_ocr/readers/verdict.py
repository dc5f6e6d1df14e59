"""Small things that several profiles do with their best guess."""

from edge_ocr.reading import Box


def with_decimals(number: str, decimals: int) -> str:
    padded = number.zfill(decimals + 1)
    return f"{padded[:-decimals]}.{padded[-decimals:]}" if decimals else padded


def first_difference(one: str, other: str) -> int:
    return next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), 0)


def cut_off(boxes: list[Box], shape: tuple[int, ...], what: str = "number") -> str | None:
    """A number that runs off one side is incomplete. One that touches all four was cropped."""
    whole = Box.around(boxes)
    height, width = shape
    touching = [whole.x <= 0, whole.y <= 0, whole.right >= width, whole.bottom >= height]
    cropped = whole.width > 0.93 * width and whole.height > 0.8 * height
    if cropped or not any(touching) or (len(boxes) == 1 and whole.height > 0.6 * height):
        return None
    return f"the {what} runs off the edge of the picture"
