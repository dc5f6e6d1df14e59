"""The time and memory that an allow-list takes at its limit, and past it."""

import random
import string
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from edge_ocr.errors import DataError, RefusedError
from edge_ocr.gate.allowlist import AllowList
from edge_ocr.gate.passes import Entry
from edge_ocr.gate.roster import MAX_ROWS
from edge_ocr.gate.roster_edits import add_entry
from edge_ocr.readers.plate.formats import formats_of
from tools.bench.rig import print_table

_SERIES = [letter for letter in string.ascii_uppercase if letter not in "IO"]


def society(rows: int) -> str:
    """A list with a name, a flat and a phone in each row, and a last day in one of five."""
    rng = random.Random(rows)
    lines = ["Sl No,Flat,Name,Vehicle No,Mobile,Valid Till,Status"]
    for number in range(1, rows):
        series = "".join(rng.choices(_SERIES, k=2))
        plate = f"KA{rng.randint(1, 70):02}{series}{rng.randint(1000, 9999)}"
        until = f"{rng.randint(1, 28)}/{rng.randint(1, 12)}/2040" if number % 5 == 0 else ""
        phone = rng.randint(7 * 10**9, 10**10)
        lines.append(f"{number},B-{number},Owner {number},{plate},{phone},{until},Active")
    return "\n".join(lines)


def lists(_: Path) -> None:
    """Reading a list, and adding a vehicle to it, in CPU seconds and Python's own MiB."""
    table = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list.csv")
        for rows in (1000, MAX_ROWS - 1, 100_000):
            path.write_text(society(rows))
            reading = _cost(lambda: AllowList(path))
            adding = _cost(lambda: add_entry(path, Entry("TN47AZ5926"), formats_of(None)))
            table.append([rows, *reading, *adding[::2]])
    print_table(["Rows", "Read, s", "Held", "Peak", "Add, s", "Peak"], table)


def _cost(job: Callable[[], object]) -> list[str]:
    """Seconds, the MiB that the result holds, and the most that were used."""
    started = time.process_time()
    with suppress(DataError, RefusedError):
        job()
    seconds = time.process_time() - started
    tracemalloc.start()
    results = []
    with suppress(DataError, RefusedError):
        results.append(job())
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return [f"{seconds:.2f}", f"{held / 2**20:.0f}", f"{peak / 2**20:.0f}"]
