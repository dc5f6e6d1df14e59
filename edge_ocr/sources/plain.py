"""Decode an ordinary camera's JPEG or PNG with OpenCV, which is loaded already.

That spares the loop Pillow's 4 MiB, and a colour copy of each frame. Anything unusual or damaged
is left to Pillow, which checks more and can name the fault.
"""

import io
import struct
import zlib

import cv2
import numpy as np

from edge_ocr.arrays import Grey

MAX_BYTES = 24_000_000
MAX_PIXELS = 50_000_000

_PNG, _JPEG = b"\x89PNG\r\n\x1a\n", b"\xff\xd8"
_PLAIN_CHUNKS = (b"IHDR", b"pHYs", b"IDAT", b"IEND")
_FRAME_MARKERS = (0xC0, 0xC1, 0xC2)


def decoded_plainly(file: io.BufferedIOBase, flags: int = cv2.IMREAD_GRAYSCALE) -> Grey | None:
    """None, with the file back at its start, unless it is whole, 8-bit and opaque."""
    if not file.seekable():
        return None
    size, _ = file.seek(0, io.SEEK_END), file.seek(0)
    content = file.read() if size <= MAX_BYTES else b""
    file.seek(0)
    try:
        pixels = _png_pixels(content) if content.startswith(_PNG) else _jpeg_pixels(content)
        if not 0 < pixels <= MAX_PIXELS:
            return None
        return cv2.imdecode(np.frombuffer(content, np.uint8), flags)
    except (struct.error, cv2.error):
        return None


def _png_pixels(content: bytes) -> int:
    at, kind = len(_PNG), b""
    while kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", content, at)
        (checksum,) = struct.unpack_from(">I", content, end := at + 8 + length)
        if kind not in _PLAIN_CHUNKS or zlib.crc32(memoryview(content)[at + 4 : end]) != checksum:
            return 0
        at = end + 4
    width, height, depth, colours = struct.unpack_from(">IIBB", content, 16)
    return width * height if depth == 8 and colours in (0, 2) else 0


def _jpeg_pixels(content: bytes) -> int:
    at, is_whole = len(_JPEG), content.startswith(_JPEG) and content.endswith(b"\xff\xd9")
    while is_whole:
        lead, marker, length = struct.unpack_from(">BBH", content, at)
        if lead != 0xFF:
            break
        if marker in _FRAME_MARKERS:
            depth, height, width, planes = struct.unpack_from(">BHHB", content, at + 4)
            return width * height if depth == 8 and planes in (1, 3) else 0
        at += 2 + length
    return 0
