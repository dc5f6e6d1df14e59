"""Make this process lean. It must be done before NumPy or OpenCV is imported."""

import os
from importlib import import_module

from edge_ocr.deferred import deferring
from edge_ocr.heap import keep_the_heap_small


def prepare_process() -> None:
    # On matrices this small, a pool of threads costs memory and gains nothing.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(name, "1")
    os.environ.setdefault("OPENCV_IPP", "disabled")  # megabytes of code, on x86 alone
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    keep_the_heap_small()
    # Bookworm's NumPy 1.24 loads these at once, and OpenSSL with them. NumPy 2 waits by itself.
    with deferring("numpy.random", "numpy.ma", "numpy.polynomial", "numpy.fft"):
        import_module("numpy")
