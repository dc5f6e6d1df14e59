"""The frame that a meter reader keeps, to realign its region when the camera drifts."""

import logging
from pathlib import Path

from edge_ocr.config.file import ReaderSettings
from edge_ocr.digests import short_digest
from edge_ocr.drawing import save_png
from edge_ocr.errors import ConfigError, ImageError
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading
from edge_ocr.sources.frames import Frame
from edge_ocr.sources.images import load_image

log = logging.getLogger(__name__)

MIN_REFERENCE_CONFIDENCE = 0.93


class KeptReference:
    def __init__(self, reader: Reader, settings: ReaderSettings, state_dir: Path) -> None:
        self._reader = reader
        self._wanted = wants_reference(settings)
        self._path = reference_path(settings, state_dir)
        if self._wanted and self._path.exists():
            try:
                reader.refer_to(load_image(self._path))
                self._wanted = False
            except (ImageError, ConfigError) as error:
                log.warning("%s will be taken anew: %s", self._path, error)

    def offer(self, frame: Frame, reading: Reading) -> None:
        """Keep this frame, if none is kept yet and it was read surely."""
        if (
            not self._wanted
            or frame.picture is None
            or reading.confidence < MIN_REFERENCE_CONFIDENCE
        ):
            return
        self._wanted = False
        self._reader.refer_to(frame.picture)
        try:
            save_png(frame.picture, self._path)
            log.info("kept %s as the reference; delete it after moving the camera", self._path)
        except OSError as error:
            log.warning("the reference frame is held in memory only: %s", error)


def wants_reference(settings: ReaderSettings) -> bool:
    has_region = settings.profile == "meter" and bool(settings.regions)
    return has_region and settings.align and settings.reference is None


def reference_path(settings: ReaderSettings, state_dir: Path) -> Path:
    """Named for the region, so that a new region gets a new reference."""
    regions = [list(box) for box in settings.regions]
    return state_dir / f"reference-{short_digest(repr((settings.name, regions)))}.png"
