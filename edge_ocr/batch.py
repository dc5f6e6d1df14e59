"""Work through many files in order: on one core, on several, or on a Dask cluster."""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

from edge_ocr.api import open_reader, read_with
from edge_ocr.errors import ConfigError, MissingExtraError
from edge_ocr.files import printable
from edge_ocr.progress import with_progress
from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.reading import Reading

FILES_PER_TASK = 16
"""Enough that sending the work to a process costs little."""
TASKS_AHEAD = 16
"""For each process. No more results than these are held, however slowly they are used."""
CONNECT_TIME = 20

T = TypeVar("T")
R = TypeVar("R")

_on_this_worker = threading.local()


def read_files(
    reader: Reader, paths: Iterable[Path], jobs: int, title: str | None
) -> Iterator[Reading]:
    """A reading for each of `paths`, in order, as they come. `title` is for the progress bar."""
    total = len(paths) if isinstance(paths, Sized) else None
    return with_progress(map_on_cores(partial(read_with, reader), paths, jobs), total, title)


def read_on_cluster(
    options: Options, paths: Iterable[Path], address: str, title: str | None
) -> Iterator[Reading]:
    """As `read_files`. Each worker must see the files, and any model, at the same paths."""
    files = {k: v.absolute() for k, v in vars(options).items() if isinstance(v, Path)}
    work = partial(_read_on_worker, pickle.dumps(replace(options, **files)), Path.cwd())  # type: ignore[arg-type]
    return with_progress(map_on_cluster(work, paths, address), None, title)


def map_on_cores(work: Callable[[T], R], items: Iterable[T], jobs: int) -> Iterator[R]:
    """As `map`, in this many processes. Zero `jobs` means one for each core."""
    rest = iter(items)
    first = list(islice(rest, 8 * FILES_PER_TASK if jobs != 1 else 0))
    if len(first) < 2:
        yield from map(work, chain(first, rest))
        return
    from joblib import Parallel, delayed, effective_n_jobs  # 6 MiB that one job never needs

    parts = _in_parts(chain(first, rest), min(FILES_PER_TASK, len(first) // 8 + 1))
    with Parallel(jobs or -1, return_as="generator", batch_size=1) as parallel:
        for some in _in_parts(parts, TASKS_AHEAD * effective_n_jobs(jobs or -1)):
            yield from chain.from_iterable(parallel(delayed(_each)(work, part) for part in some))


def map_on_cluster(work: Callable[[T], R], items: Iterable[T], address: str) -> Iterator[R]:
    """As `map`, on the workers of the Dask scheduler at `address`, even if it has only one."""
    try:
        from distributed import Client
    except ImportError as cause:
        raise MissingExtraError("Dask", "cluster") from cause
    try:
        client = Client(address, timeout=CONNECT_TIME)
    except (OSError, ValueError) as cause:
        raise ConfigError(f"no Dask scheduler answers at {address}: {cause}") from cause
    with client:
        try:
            client.wait_for_workers(1, CONNECT_TIME)
        except TimeoutError as cause:
            raise ConfigError(f"the Dask cluster at {address} has no workers") from cause
        begun: deque[Any] = deque()
        for part in _in_parts(iter(items), FILES_PER_TASK):
            begun.append(client.submit(partial(_each, work, part), pure=False))
            if len(begun) > TASKS_AHEAD * sum(client.nthreads().values()):
                yield from begun.popleft().result()
        while begun:
            yield from begun.popleft().result()


def _in_parts(things: Iterator[T], size: int) -> Iterator[list[T]]:
    return iter(lambda: list(islice(things, size)), [])


def _each(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    return [*map(work, items)]


def _read_on_worker(options: bytes, folder: Path, path: Path) -> Reading:
    """A worker opens its reader once, so that no model crosses the network."""
    if getattr(_on_this_worker, "options", None) != options:
        _on_this_worker.reader = open_reader(pickle.loads(options))
        _on_this_worker.options = options
    return replace(read_with(_on_this_worker.reader, folder / path), source=printable(path))
