"""Long jobs: on several cores, with a progress bar when someone is watching."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

LOG_PERIOD = 30
"""Seconds between two reports of progress in a log."""

T = TypeVar("T")


@contextmanager
def progress_bar(
    total: int | None, title: str | None, is_logged: bool = False
) -> Iterator[Callable[[], object]]:
    """Gives the function that advances it. It needs a title, and a terminal unless `is_logged`."""
    is_watched = sys.stderr.isatty()
    if title is None or total in (0, 1) or not (is_watched or is_logged):
        yield lambda: None
        return
    from tqdm import tqdm

    period = 0.1 if is_watched else LOG_PERIOD
    with tqdm(
        total=total, desc=title, leave=not is_watched, delay=0.5 * is_watched, mininterval=period
    ) as bar:
        yield bar.update


def with_progress(
    items: Iterable[T], total: int | None, title: str | None, is_logged: bool = False
) -> Iterator[T]:
    with progress_bar(total, title, is_logged) as advance:
        for item in items:
            yield item
            advance()


def in_parallel(tasks: Sequence[Callable[[], T]], jobs: int, title: str | None) -> Iterator[T]:
    """The results of `tasks`, in order, as they come. Zero `jobs` means one for each core."""
    if jobs == 1 or len(tasks) < 2:
        results = (task() for task in tasks)
    else:
        from joblib import Parallel, delayed  # 6 MiB that the loop never needs

        results = Parallel(jobs or -1, return_as="generator")(delayed(task)() for task in tasks)
    return with_progress(results, len(tasks), title)
