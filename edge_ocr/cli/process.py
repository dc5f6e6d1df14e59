"""Make this process lean. It must be done before NumPy or OpenCV is imported."""

import ctypes
import os


def prepare_process() -> None:
    # On matrices this small, a pool of threads costs memory and gains nothing.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(name, "1")
    os.environ.setdefault("OPENCV_IPP", "disabled")  # megabytes of code, on x86 alone
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    _keep_the_heap_small()


def _keep_the_heap_small() -> None:
    """glibc gives each thread a heap of its own, and keeps what a large picture once needed."""
    arena_max, mmap_threshold, trim_threshold = -8, -3, -1
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(arena_max, 1)
        mallopt(mmap_threshold, 2_000_000)
        # Or what each frame needs is given back and fetched again, which doubles a reading's time.
        mallopt(trim_threshold, 8_000_000)
