"""Image files and arrays become upright 8-bit grey pictures, with their chroma on request."""

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np
from numpy.typing import NDArray

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.colour import CHROMA_SIDE, chroma_of
from edge_ocr.errors import ImageError, ImageTooLargeError, MissingExtraError
from edge_ocr.sources.budget import reduction_within
from edge_ocr.sources.kinds import HEAD, READABLE, Skipped, format_of
from edge_ocr.sources.plain import decoded_plainly

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_PIXELS = 80_000_000
MAX_COLOUR_PIXELS = 13_000_000
"""A larger picture is read without its colour, unless it is a JPEG, which decodes reduced."""
MOST_TEXT = 2**21
"""Bytes that a PNG's comments may unpack to."""

_PILLOWS = {"JPEG", "PNG", "BMP", "GIF", "TIFF", "WEBP", "AVIF", "HEIC"}
_ORIENTATION = 0x0112
_TOO_LARGE = f"the limit is {MAX_PIXELS // 1_000_000} megapixels"


def images_in(folder: Path, skipped: Skipped | None = None) -> list[Path]:
    """The image files directly in `folder`, in name order, without hidden ones."""
    keeps = (Skipped() if skipped is None else skipped).keeps
    return sorted(path for path in folder.iterdir() if not path.is_dir() and keeps(path.name))


def load_image(path: Path) -> Grey:
    """Raises ImageError with the cause if the file cannot be decoded whole."""
    return load_with_chroma(path, in_colour=False)[0]


def load_with_chroma(path: Path, in_colour: bool = True) -> tuple[Grey, Chroma | None]:
    try:
        with path.open("rb") as file:
            return opened_with_chroma(
                file if file.seekable() else io.BytesIO(file.read()), in_colour
            )
    except OSError as cause:
        raise ImageError(f"cannot open the file: {cause.strerror}") from cause


def opened_with_chroma(file: io.BufferedIOBase, in_colour: bool) -> tuple[Grey, Chroma | None]:
    picture = opened_image(file)
    return picture, chroma_in(file, picture.shape) if in_colour else None


def chroma_in(file: io.BufferedIOBase, shape: tuple[int, ...]) -> Chroma | None:
    """Of a file that has decoded to a grey picture of this shape."""
    file.seek(0)
    kind = format_of(file.read(HEAD))
    if kind != "JPEG" and shape[0] * shape[1] > MAX_COLOUR_PIXELS:
        return None
    factor = next((n for n in (2, 4) if max(shape) <= n * CHROMA_SIDE), 8)
    flags = getattr(cv2, f"IMREAD_REDUCED_COLOR_{factor}")
    if (pixels := decoded_plainly(file, flags) if min(shape) >= factor else None) is not None:
        return chroma_of(pixels, 1)
    from PIL import Image, ImageOps

    try:
        image: Image.Image = Image.open(file, formats=[_decoder_for(str(kind))])  # type: ignore[arg-type]
        if image.mode not in ("RGB", "RGBA", "P", "CMYK"):
            return None
        image.thumbnail((-(-max(shape) // factor),) * 2, reducing_gap=1)
        image = (ImageOps.exif_transpose(image) or image).convert("RGB")
    except Exception:  # as in `decoded_within`; the grey picture is enough
        return None
    return chroma_of(np.asarray(image)[..., ::-1].copy(), 1)


def opened_image(file: io.BufferedIOBase) -> Grey:
    """As `load_image`, from an open file."""
    picture = decoded_plainly(file)
    return decode_image(file) if picture is None else picture


def decode_image(file: io.BufferedIOBase) -> Grey:
    return decoded_within(file, None)[0]


def decoded_within(file: io.BufferedIOBase, budget: int | None) -> tuple[Grey, int]:
    """By Pillow, in about `budget` bytes. Also gives the factor by which that has reduced it."""
    from PIL import Image, UnidentifiedImageError

    if not (head := file.read(HEAD)):
        raise ImageError("the file is empty")
    if (kind := format_of(head)) not in _PILLOWS:
        raise ImageError(f"the file is {f'{kind}, and ' if kind else ''}not a {READABLE} image")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about sizes and EXIF blocks, both handled here
            image: Image.Image = Image.open(file, formats=[_decoder_for(kind)])  # type: ignore[arg-type]
            if image.width * image.height > MAX_PIXELS:
                raise ImageTooLargeError(
                    f"the image is {image.width} x {image.height}; {_TOO_LARGE}"
                )
            factor = 1 if budget is None else reduction_within(image, file, budget)
            # A JPEG then decodes its grey plane alone.
            image.draft("L", (image.width // factor, image.height // factor))
            return _upright(image, file), factor
    except Image.DecompressionBombError as cause:
        raise ImageTooLargeError(f"the image is too large; {_TOO_LARGE}") from cause
    except UnidentifiedImageError as cause:
        raise ImageError("the file is cut short or damaged: its header is unreadable") from cause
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


def array_with_chroma(array: NDArray[Any], in_colour: bool) -> tuple[Grey, Chroma | None]:
    picture = as_grey(array)
    has_colour = in_colour and array.ndim == 3 and array.shape[2] > 1
    return picture, chroma_of(_eight_bit(array[..., :3])) if has_colour else None


def _decoder_for(kind: str) -> str:
    """Its name in Pillow. Naming any but the commonest imports all that it has, some 4 MiB."""
    from PIL import Image, PngImagePlugin

    PngImagePlugin.MAX_TEXT_MEMORY = MOST_TEXT
    if kind == "HEIC":
        try:
            import pillow_heif
        except ImportError as cause:
            raise ImageError(
                f"the file is HEIC, and {MissingExtraError('pillow-heif', 'phones')}"
            ) from cause
        pillow_heif.register_heif_opener(thumbnails=False, depth_images=False, decode_threads=1)
        return "HEIF"
    if kind == "AVIF" and Image.registered_extensions().get(".avif") != "AVIF":
        raise ImageError(f"the file is AVIF, and {MissingExtraError('Pillow 11.3', 'phones')}")
    return kind


def _upright(image: "Image", file: io.BufferedIOBase) -> Grey:
    if image.format == "HEIF" and image.mode == "RGB":  # upright already; this spares two copies
        import pillow_heif

        file.seek(0)
        decoded = pillow_heif.open_heif(file)  # an array of its pixels does not keep it alive
        return cv2.cvtColor(np.asarray(decoded)[:, : decoded.size[0]], cv2.COLOR_RGB2GRAY)
    image.load()
    # Loading has turned a TIFF already.
    orientation = 1 if image.format == "TIFF" else image.getexif().get(_ORIENTATION, 1)
    grey = _flattened(image)
    if orientation not in range(2, 9):
        return grey
    across, down = ((1, 1), (-1, 1), (-1, -1), (1, -1))[(orientation - 1) % 4]
    return np.ascontiguousarray((grey.T if orientation > 4 else grey)[::down, ::across])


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
