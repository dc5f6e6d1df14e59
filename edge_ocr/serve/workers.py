"""The processes that read, and the bounded queue in front of them.

The promise: a request is read in its turn, or refused at once if `queue` others are waiting.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from queue import LifoQueue
from typing import Any

from edge_ocr.api import open_reader, read_with
from edge_ocr.errors import EdgeOcrError
from edge_ocr.heap import give_memory_back, keep_the_heap_small
from edge_ocr.readers.options import Options

KEPT_READERS = 8
"""The number of different sets of options whose readers a worker keeps."""
LARGE_FILE = 2**20
"""The number of bytes past which a picture's memory is given back after it has been read."""

_reader_for = lru_cache(KEPT_READERS)(open_reader)


class QueueFullError(EdgeOcrError):
    """As many requests are waiting as may."""


class WorkerLostError(EdgeOcrError):
    """The process that was reading a picture has died, as when memory runs out."""


class Workers:
    """One job reads on a thread of this process. Several have a process each."""

    def __init__(self, jobs: int, queue: int) -> None:
        self.capacity = jobs + queue
        self._jobs = jobs
        self._places = threading.BoundedSemaphore(self.capacity)
        self._idle: LifoQueue[Executor] = LifoQueue()
        for _ in range(jobs):
            self._idle.put(self._started())

    @contextmanager
    def turn(self) -> Iterator[Callable[[Options, bytes], dict[str, Any]]]:
        """Wait for a worker, and give its function for reading. Raises QueueFullError."""
        if not self._places.acquire(blocking=False):
            raise QueueFullError("the queue is full; try again in a moment")
        worker = self._idle.get()

        def read(options: Options, image: bytes) -> dict[str, Any]:
            nonlocal worker
            for _ in range(2):  # it may have died while it was idle
                try:
                    return worker.submit(_read, options, image).result()
                except BrokenExecutor:
                    worker.shutdown(wait=False)
                    worker = self._started()
            raise WorkerLostError("the process that read this picture died; it may lack memory")

        try:
            yield read
        finally:
            self._idle.put(worker)
            self._places.release()

    def close(self) -> None:
        """Wait for the pictures that are being read, and end the workers."""
        for _ in range(self._jobs):
            self._idle.get().shutdown()

    def _started(self) -> Executor:
        if self._jobs == 1:
            return ThreadPoolExecutor(1)
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        # A pool of one, because a pool that loses a process fails all the work that it holds.
        worker = ProcessPoolExecutor(1, get_context("spawn"), _prepare_worker)
        worker.submit(int)  # which starts its process now
        return worker


def _read(options: Options, image: bytes) -> dict[str, Any]:
    reading = read_with(_reader_for(options), image)
    if len(image) > LARGE_FILE:
        give_memory_back()
    return reading.to_dict()


def _prepare_worker() -> None:
    """Leave signals to the server, which finishes its requests, and end if the server is killed."""
    from multiprocessing import parent_process

    def end_with_the_server() -> None:
        if server := parent_process():
            server.join()
            os._exit(1)

    keep_the_heap_small()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=end_with_the_server, daemon=True).start()
