"""Long jobs: on several cores, with a progress bar when someone is watching."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


@contextmanager
def progress_bar(total: int | None, title: str | None) -> Iterator[Callable[[], object]]:
    """Gives the function that advances it. It shows only on a terminal, and with a title."""
    if title is None or total in (0, 1) or not sys.stderr.isatty():
        yield lambda: None
        return
    from tqdm import tqdm

    with tqdm(total=total, desc=title, leave=False, delay=0.5) as bar:
        yield bar.update


def with_progress(items: Iterable[T], total: int | None, title: str | None) -> Iterator[T]:
    with progress_bar(total, title) as advance:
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
