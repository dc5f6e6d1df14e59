"""Each engine as a function from a decoded picture to its text, on one thread.

An engine's imports are inside it, so that a process pays only for the one that it measures.
"""

import atexit
import ctypes
import ctypes.util
from collections.abc import Callable, Mapping
from typing import Any

Engine = Callable[[Any], str | tuple[str, bool]]
"""Gives its text, and whether it accepts it, if it has a way to say that it is not sure."""

SAUVOLA = b"2"
"""Tesseract's local thresholding, which a photographed page's uneven light needs."""


def edge_ocr(options: Mapping[str, Any], _: str) -> Engine:
    from edge_ocr.cli.process import prepare_process

    prepare_process()
    from edge_ocr.api import open_reader
    from edge_ocr.readers.options import Options
    from edge_ocr.schema import converted

    reader = open_reader(converted(options, Options))

    def read(picture: Any) -> tuple[str, bool]:
        reading = reader.read(*picture)
        return reading.text, reading.accepted

    return read


def rapidocr(_: Mapping[str, Any], __: str) -> Engine:
    """As it is shipped: detector, orientation classifier and recogniser."""
    engine = _rapid({})
    return lambda picture: "\n".join(engine(picture).txts or ())


def rapidocr_tuned(_: Mapping[str, Any], __: str) -> Engine:
    """It enlarges no picture and turns no line over, which suits these sets and is far quicker."""
    engine = _rapid({"Det.limit_type": "max", "Det.limit_side_len": 960, "Global.use_cls": False})
    return lambda picture: "\n".join(engine(picture).txts or ())


def rapidocr_recogniser(options: Mapping[str, Any], _: str) -> Engine:
    """Its recogniser alone, which needs to be handed one line."""
    engine = _rapid({})

    def read(picture: Any) -> str:
        return "\n".join(engine(_boxed(picture, options), use_det=False, use_cls=False).txts or ())

    return read


def tesseract(options: Mapping[str, Any], languages: str) -> Engine:
    """Through its C library, so that no picture pays for starting a process."""
    if (name := ctypes.util.find_library("tesseract")) is None:
        raise ImportError("libtesseract is missing")
    library = ctypes.CDLL(name)
    library.TessBaseAPICreate.restype = library.TessBaseAPIGetUTF8Text.restype = ctypes.c_void_p
    api = ctypes.c_void_p(library.TessBaseAPICreate())
    if library.TessBaseAPIInit3(api, None, languages.encode()):
        raise ImportError(f"Tesseract lacks a language of {languages}")
    library.TessBaseAPISetVariable(api, b"debug_file", b"/dev/null")
    if options.get("profile") == "text":
        library.TessBaseAPISetVariable(api, b"thresholding_method", SAUVOLA)
    atexit.register(library.TessBaseAPIEnd, api)
    sparse_text, one_block = 11, 6
    is_scene = options.get("profile") == "plate"
    library.TessBaseAPISetPageSegMode(api, sparse_text if is_scene else one_block)

    def read(picture: Any) -> str:
        part = _boxed(picture, options)
        height, width = part.shape
        library.TessBaseAPISetImage(api, part.tobytes(), width, height, 1, width)
        found = ctypes.c_void_p(library.TessBaseAPIGetUTF8Text(api))
        text = ctypes.string_at(found).decode() if found else ""
        library.TessDeleteText(found)
        return text

    return read


def _rapid(settings: Mapping[str, Any]) -> Any:
    from rapidocr import RapidOCR

    threads = (f"EngineConfig.onnxruntime.{kind}_op_num_threads" for kind in ("intra", "inter"))
    return RapidOCR(
        params={"Global.log_level": "critical", **dict.fromkeys(threads, 1), **settings}
    )


def _boxed(picture: Any, options: Mapping[str, Any]) -> Any:
    x, y, width, height = options.get("box") or (0, 0, *picture.shape[1::-1])
    return picture[y : y + height, x : x + width]


ENGINES = {
    "edge-ocr": edge_ocr,
    "RapidOCR": rapidocr,
    "RapidOCR, tuned": rapidocr_tuned,
    "RapidOCR, recogniser": rapidocr_recogniser,
    "Tesseract": tesseract,
}
