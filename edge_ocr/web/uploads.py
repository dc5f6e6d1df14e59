"""Read an image that somebody has sent, without running the device out of memory."""

import io
from dataclasses import replace
from pathlib import Path
from typing import Any

from edge_ocr.channels.taught import reader_for
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import ImageError, ImageTooLargeError
from edge_ocr.reading import Box, Reading, Status
from edge_ocr.sources.frames import turned
from edge_ocr.sources.images import chroma_in, decoded_within
from edge_ocr.sources.opening import SourceSettings

BUDGET = 88 * 2**20
"""Bytes for decoding. With the loop and the page, that leaves a device under 200 MiB."""


def read_upload(
    file: io.BufferedIOBase, settings: ReaderSettings, source: SourceSettings, state_dir: Path
) -> Reading:
    """Boxes are in the image's own pixels, however it was read. Raises ImageTooLargeError."""
    try:
        picture, factor = decoded_within(file, BUDGET)
    except ImageTooLargeError:
        raise
    except ImageError as error:
        return Reading(settings.profile, Status.ERROR, str(error))
    chroma = chroma_in(file, picture.shape) if settings.own.USES_COLOUR and factor == 1 else None
    chroma = None if chroma is None else turned(chroma, source.rotate, source.mirror)
    picture = turned(picture, source.rotate, source.mirror)
    reader = reader_for(_reduced(settings, factor), state_dir, aligned=False)
    return _enlarged(reader.read(picture, chroma), factor)


def _reduced(settings: ReaderSettings, factor: int) -> ReaderSettings:
    def smaller(region: Any) -> Any:
        if isinstance(region, Box):
            return Box(*(-(-side // factor) for side in region))
        return (
            region // factor if isinstance(region, int) else region and tuple(map(smaller, region))
        )

    if factor == 1:
        return settings
    regions = {
        key: smaller(getattr(settings, key)) for key in ("box", "corners", "wheels", "dials")
    }
    return replace(settings, reference=None, marker=None, **regions)


def _enlarged(reading: Reading, factor: int) -> Reading:
    def larger(box: Box) -> Box:
        return Box(*(factor * side for side in box))

    glyphs = tuple(replace(glyph, box=larger(glyph.box)) for glyph in reading.glyphs)
    plates = tuple(plate._replace(box=larger(plate.box)) for plate in reading.in_view)
    return replace(reading, glyphs=glyphs, in_view=plates)
