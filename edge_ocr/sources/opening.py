"""Open the source that a [source] table describes."""

import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from edge_ocr.digests import short_digest
from edge_ocr.errors import ConfigError
from edge_ocr.schema import path_from
from edge_ocr.sources.budget import LONGEST_SIDE
from edge_ocr.sources.folder import FolderLoop, FolderSource
from edge_ocr.sources.frames import Source
from edge_ocr.sources.lamp import Lit
from edge_ocr.sources.live_video import LiveVideo
from edge_ocr.sources.picamera import CameraOptions, PiCamera
from edge_ocr.sources.video import VideoFile, is_live

DAY = 86_400
LONGEST_LEAD = 120
"""The most seconds for which a lamp may be lit before a frame."""
DEFAULT_NAME = "main"
LENS_FILE = "lens-position"
"""In the state directory: where the lens found its focus, in dioptres."""


@dataclass(frozen=True, kw_only=True)
class SourceSettings:
    kind: Literal["picamera", "video", "folder"]
    name: str = DEFAULT_NAME
    path: str | int = 0
    """A folder, a video file, a stream's URL, or a camera's device or number."""
    interval: float = 0.0
    repeat: bool = False
    watch: bool = False
    """Whether a folder is waited on for new files, and so never ends."""
    width: int = 1280
    height: int = 720
    timeout: float = 10.0
    decoder_threads: int | None = None
    """For a stream or a video file. Left out, a device with one source has one for each core."""
    whole_sensor: bool = False
    """Whether a Pi camera shows all that it can see. Its `height` then follows from `width`."""
    focus: float | Literal["once"] | None = None
    """Metres to the subject, or "once" to have the lens find it and then stay."""
    exposure: float | None = None
    """Milliseconds."""
    longest_exposure: float | None = None
    """Milliseconds, for automatic exposure."""
    gain: float | None = None
    rotate: float = 0.0
    """Degrees clockwise."""
    mirror: bool = False
    colour: bool | None = None
    """Whether frames keep their chroma. Left out, they do where a meter or the page uses it."""
    lamp: int | None = None
    """A GPIO pin's BCM number."""
    lamp_lead: float = 0.5

    def __post_init__(self) -> None:
        if self.kind == "folder" and (isinstance(self.path, int) or not self.path):
            raise ConfigError("a folder source needs a path, in quotes")
        if isinstance(self.path, int) and not 0 <= self.path < 10**9:
            raise ConfigError(f"a camera's number cannot be {self.path}")
        if "\0" in str(self.path):
            raise ConfigError("path cannot have a null character in it")
        for name in ("repeat", "watch"):
            if getattr(self, name) and self.kind != "folder":
                raise ConfigError(f"{name} is for a folder")
        if self.repeat and self.watch:
            raise ConfigError("give repeat or watch, not both")
        if self.kind == "picamera" and not isinstance(self.path, int):
            raise ConfigError("for a picamera, path is the camera's number; leave it out for one")
        if self.decoder_threads is not None and not 1 <= self.decoder_threads <= 16:
            raise ConfigError(f"decoder_threads must be from 1 to 16, not {self.decoder_threads}")
        if not 0 <= self.interval <= DAY:
            raise ConfigError(f"interval must be from 0 to {DAY} seconds, not {self.interval}")
        if not -360 <= self.rotate <= 360:
            raise ConfigError(f"rotate must be from -360 to 360 degrees, not {self.rotate}")
        if not 0 <= self.lamp_lead <= LONGEST_LEAD:
            raise ConfigError(
                f"lamp_lead must be from 0 to {LONGEST_LEAD} seconds, not {self.lamp_lead}"
            )
        if any(side % 2 or not 64 <= side <= LONGEST_SIDE for side in (self.width, self.height)):
            raise ConfigError(f"width and height must be even, and from 64 to {LONGEST_SIDE}")
        for name in ("timeout", "focus", "exposure", "longest_exposure", "gain"):
            if (value := getattr(self, name)) not in (None, "once") and not 0 < value <= DAY:
                raise ConfigError(f"{name} must be above 0 and at most {DAY}, not {value}")

    @property
    def is_live(self) -> bool:
        return (
            self.repeat or self.kind == "picamera" or (self.kind == "video" and is_live(self.path))
        )

    @property
    def is_endless(self) -> bool:
        """Whether more frames may always come."""
        return self.is_live or self.watch

    def named(self, trouble: str) -> str:
        """The words for some trouble, with the source's name if it has been given one."""
        return trouble if self.name == DEFAULT_NAME else f"camera {self.name!r}: {trouble}"

    @property
    def hardware(self) -> set[str]:
        """The camera and the pin that it needs to itself, in words."""
        needed = set() if self.lamp is None else {f"GPIO {self.lamp} for a lamp"}
        if self.kind == "picamera":
            needed.add(f"Pi camera {self.path}")
        elif self.kind == "video" and self.is_live and "://" not in str(self.path):
            needed.add(f"/dev/video{self.path}" if isinstance(self.path, int) else str(self.path))
        return needed

    @property
    def lead(self) -> float:
        """The seconds that pass between the request for a frame and its capture."""
        return 0.0 if self.lamp is None else self.lamp_lead

    def found_from(self, base: Path) -> "SourceSettings":
        """The settings with a relative path taken from `base`, and a camera's number as one."""
        path = str(self.path)
        if self.kind == "video" and path.isdecimal() and len(path) < 10:
            return replace(self, path=int(path))
        if self.kind == "folder" or not self.is_live:
            return replace(self, path=str(path_from(base, path)))
        return self

    @property
    def focuses_once(self) -> bool:
        return self.kind == "picamera" and self.focus == "once"

    @property
    def pause(self) -> float:
        """The time between frames by the clock. A video file counts its own time instead."""
        return self.interval if self.is_live or self.kind == "folder" else 0.0


def lens_file(settings: SourceSettings, state_dir: Path) -> Path:
    """Where this camera keeps its focus."""
    ending = "" if settings.name == DEFAULT_NAME else f"-{short_digest(settings.name)}"
    return state_dir / f"{LENS_FILE}{ending}"


def open_source(
    settings: SourceSettings,
    bookmark: Any = None,
    state_dir: Path | None = None,
    closing: threading.Event | None = None,
) -> Source:
    """Setting `closing` makes it give up waiting for its lamp, or for a new file."""
    closing = closing or threading.Event()
    if settings.kind == "folder":
        source = _folder(settings, bookmark, state_dir, closing)
    else:
        source = _camera_or_video(settings, state_dir)
    if settings.lamp is None:
        return source
    return Lit(source, settings.lamp, settings.lamp_lead, closing)


def _folder(
    settings: SourceSettings, bookmark: Any, state_dir: Path | None, closing: threading.Event
) -> Source:
    folder = Path(str(settings.path))
    in_colour = bool(settings.colour)
    if settings.repeat:
        return FolderLoop(folder, in_colour)
    was_watched = isinstance(bookmark, dict)  # then only its ledger knows what has been read
    if settings.watch or was_watched:
        from edge_ocr.sources.watched import WatchedFolder

        until = closing if settings.watch else None
        return WatchedFolder(folder, bookmark, state_dir, until, in_colour, settings.name)
    return FolderSource(folder, bookmark or (), in_colour=in_colour)


def _camera_or_video(settings: SourceSettings, state_dir: Path | None) -> Source:
    size = settings.width, settings.height
    in_colour = bool(settings.colour)
    if settings.kind == "picamera":
        controls = {
            "LensPosition": isinstance(settings.focus, float | int) and 1 / settings.focus,
            "ExposureTime": settings.exposure and round(1000 * settings.exposure),
            "AnalogueGain": settings.gain,
        }
        options = CameraOptions(
            settings.whole_sensor,
            settings.longest_exposure,
            settings.lamp is not None,
            settings.focuses_once,
            state_dir and lens_file(settings, state_dir),
            in_colour,
        )
        chosen = {name: value for name, value in controls.items() if value}
        return PiCamera(int(settings.path), size, settings.timeout, chosen, options)
    threads = settings.decoder_threads
    if settings.is_live:
        exposure = settings.exposure
        return LiveVideo(settings.path, size, settings.timeout, exposure, in_colour, threads)
    return VideoFile(Path(str(settings.path)), settings.interval, in_colour, threads)
