"""Image files and arrays become upright 8-bit grey pictures."""

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np
from numpy.typing import NDArray

from edge_ocr.arrays import Grey
from edge_ocr.errors import ImageError
from edge_ocr.sources.plain import decoded_plainly

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_PIXELS = 80_000_000
FORMATS = ("JPEG", "PNG", "TIFF", "BMP", "WEBP")
SUFFIXES = frozenset({".jpg", ".jpeg", ".jfif", ".png", ".tif", ".tiff", ".bmp", ".webp"})

_SIGNATURES = (b"\xff\xd8", b"\x89PNG", b"II*\0", b"MM\0*", b"BM", b"RIFF")
_ORIENTATION = 0x0112
_TOO_LARGE = f"the limit is {MAX_PIXELS // 1_000_000} megapixels"


def images_in(folder: Path) -> list[Path]:
    """The image files directly in `folder`, in name order, without hidden ones."""
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in SUFFIXES and not path.name.startswith(".") and not path.is_dir()
    )


def load_image(path: Path) -> Grey:
    """Raises ImageError with the cause if the file cannot be decoded whole."""
    try:
        with path.open("rb") as file:
            if (picture := decoded_plainly(file)) is not None:
                return picture
            return decode_image(file if file.seekable() else io.BytesIO(file.read()))
    except OSError as cause:
        raise ImageError(f"cannot open the file: {cause.strerror}") from cause


def decode_image(file: io.BufferedIOBase) -> Grey:
    """As `load_image`, from an open file."""
    from PIL import Image, ImageOps, UnidentifiedImageError

    start = file.read(4)
    if not start:
        raise ImageError("the file is empty")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about sizes and EXIF blocks, both handled here
            image: Image.Image = Image.open(file, formats=_formats_for(start))  # type: ignore[arg-type]
            if image.width * image.height > MAX_PIXELS:
                raise ImageError(f"the image is {image.width} x {image.height}; {_TOO_LARGE}")
            image.draft("L", image.size)  # a JPEG then decodes its grey plane alone
            image.load()
            # Loading has turned a TIFF already, and older Pillows would turn it again.
            is_upright = image.format == "TIFF" or image.getexif().get(_ORIENTATION, 1) == 1
            return _flattened(image if is_upright else ImageOps.exif_transpose(image))
    except Image.DecompressionBombError as cause:
        raise ImageError(f"the image is too large; {_TOO_LARGE}") from cause
    except UnidentifiedImageError as cause:
        if start.startswith(_SIGNATURES):
            raise ImageError(
                "the file is cut short or damaged: its header is unreadable"
            ) from cause
        raise ImageError("the file is not a JPEG, PNG, TIFF, BMP or WebP image") from cause
    except ImageError:
        raise
    except Exception as cause:  # Pillow's decoders raise many kinds on a damaged file
        raise ImageError(f"the file is cut short or damaged: {cause}") from cause


def as_grey(array: NDArray[Any]) -> Grey:
    """A grey, BGR or BGRA array (OpenCV's order) of any depth, as a grey picture."""
    channels = array.shape[2] if array.ndim == 3 else 1
    if array.ndim not in (2, 3) or channels not in (1, 3, 4) or not array.size:
        raise ImageError(f"an array of shape {array.shape} is not a grey, BGR or BGRA image")
    if array.dtype.kind not in "buif":
        raise ImageError(f"an array of {array.dtype} is not an image")
    if array.shape[0] * array.shape[1] > MAX_PIXELS:
        raise ImageError(f"the image is {array.shape[1]} x {array.shape[0]}; {_TOO_LARGE}")
    pixels = np.ascontiguousarray(_eight_bit(array))
    if channels == 1:
        return pixels.reshape(pixels.shape[:2])
    if channels == 3:
        return cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY)
    grey, alpha = cv2.cvtColor(pixels, cv2.COLOR_BGRA2GRAY), pixels[..., 3].copy()
    return _on_backdrop(grey, alpha) if alpha.any() else grey  # all zero: padding, not alpha


def _formats_for(start: bytes) -> tuple[str, ...]:
    # Naming TIFF or WebP makes Pillow import every decoder that it has, some 4 MiB.
    common = start.startswith((b"\xff\xd8", b"\x89PNG", b"BM"))
    return ("JPEG", "PNG", "BMP") if common else FORMATS


def _flattened(image: "Image") -> Grey:
    if image.mode.startswith(("I", "F")):
        return _eight_bit(np.asarray(image))
    if image.mode == "LAB":
        return np.asarray(image.getchannel("L"))
    if image.mode in ("RGBA", "LA", "PA") or "transparency" in image.info:
        image = image.convert("RGBA")
        return _on_backdrop(np.asarray(image.convert("L")), np.asarray(image.getchannel("A")))
    return np.asarray(image if image.mode == "L" else image.convert("L"))


def _eight_bit(pixels: NDArray[Any]) -> NDArray[Any]:
    """Scale by the bits in use, for sensors put 10 or 12 bits in a 16-bit file."""
    if pixels.dtype == np.uint8:
        return pixels
    values = np.nan_to_num(pixels.astype(np.float32), copy=False, posinf=0, neginf=0)
    brightest = float(values.max())
    white = 1 if brightest < 2 else max(255, 2 ** int(brightest).bit_length() - 1)
    values *= 255 / white
    return np.rint(values.clip(0, 255, out=values), out=values).astype(np.uint8)


def _on_backdrop(grey: Grey, alpha: Grey) -> Grey:
    """Lay the picture on white, or on black if all that shows is too light for white."""
    showing = (alpha > alpha.max() // 2).view(np.uint8)
    if cv2.minMaxLoc(grey, showing)[0] > 160 and not showing.all():
        return cv2.multiply(grey, alpha, scale=1 / 255)
    return 255 - cv2.multiply(255 - grey, alpha, scale=1 / 255)
