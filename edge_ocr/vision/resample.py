"""Shrink and warp pictures without aliasing."""

import math

import cv2
import numpy as np

from edge_ocr.arrays import Floats, Grey


def shrunk(picture: Grey, longest: int) -> Grey:
    """`picture`, made smaller if a side exceeds `longest`."""
    scale = longest / max(picture.shape)
    return resized(picture, scale, scale) if scale < 1 else picture


def resized(picture: Grey, scale_x: float, scale_y: float) -> Grey:
    """`picture` scaled without aliasing, and never to nothing."""
    height, width = picture.shape
    size = max(1, round(width * scale_x)), max(1, round(height * scale_y))
    method = cv2.INTER_AREA if max(scale_x, scale_y) < 1 else cv2.INTER_LINEAR
    return cv2.resize(picture, size, interpolation=method)


def factor_to(picture: Grey, pixels: float) -> int:
    """The least whole factor that reduces `picture` to at most this many pixels."""
    return min(math.ceil(math.sqrt(picture.size / pixels)), *picture.shape)


def reduced(picture: Grey, factor: int) -> Grey:
    """`picture` with each square of `factor` pixels averaged into one."""
    if factor == 1:
        return picture
    height, width = picture.shape[0] // factor, picture.shape[1] // factor
    whole = picture[: height * factor, : width * factor]
    if factor > 2 and factor % 2 == 0:  # OpenCV halves far more quickly than it does anything else
        return reduced(reduced(whole, 2), factor // 2)
    return cv2.resize(whole, (width, height), interpolation=cv2.INTER_AREA)


def warped(picture: Grey, to_picture: Floats, width: int, height: int) -> Grey:
    """What an affine or perspective map sees of `picture`, without aliasing. Edges repeat."""
    matrix = to_picture if len(to_picture) == 3 else np.vstack([to_picture, [0, 0, 1]])
    (a, b, c), (d, e, f), (g, h, i) = matrix.tolist()
    corners = [(0, 0), (width, 0), (width, height), (0, height)]
    depths = [g * x + h * y + i or 1e-9 for x, y in corners]
    xs = [(a * x + b * y + c) / depth for (x, y), depth in zip(corners, depths, strict=True)]
    ys = [(d * x + e * y + f) / depth for (x, y), depth in zip(corners, depths, strict=True)]
    area = abs((xs[2] - xs[0]) * (ys[3] - ys[1]) - (xs[3] - xs[1]) * (ys[2] - ys[0])) / 2
    step = math.sqrt(area / (width * height))
    if step > 1.6:
        left, right = _extent(xs, step, picture.shape[1])
        top, bottom = _extent(ys, step, picture.shape[0])
        factor = max(1, min(round(step), right - left, bottom - top))
        picture = reduced(picture[top:bottom, left:right], factor)
        shift = (factor - 1) / 2
        matrix = np.array([[1, 0, -left - shift], [0, 1, -top - shift], [0, 0, factor]]) @ matrix
    flags = cv2.WARP_INVERSE_MAP | (cv2.INTER_CUBIC if step < 0.7 else cv2.INTER_LINEAR)
    if len(to_picture) == 3:
        return cv2.warpPerspective(
            picture, matrix, (width, height), flags=flags, borderMode=cv2.BORDER_REPLICATE
        )
    affine = matrix[:2] / matrix[2, 2]
    return cv2.warpAffine(
        picture, affine, (width, height), flags=flags, borderMode=cv2.BORDER_REPLICATE
    )


def _extent(places: list[float], margin: float, limit: int) -> tuple[int, int]:
    start, end = min(places) - margin, max(places) + margin
    return int(min(max(start, 0), limit - 1)), int(min(max(end, 1), limit))


def padded(array: Floats, down: int, across: int) -> Floats:
    """With zeros on all sides. NumPy's `pad` takes longer than most of what it is used for."""
    return cv2.copyMakeBorder(array, down, down, across, across, cv2.BORDER_CONSTANT)
