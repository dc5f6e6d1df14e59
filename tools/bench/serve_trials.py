"""The requests a second and the memory of `edge-ocr serve`.

`python -m tools.bench.serve_trials FOLDER [QUERY]` posts the folder's pictures, in turn, from as
many clients as keep the workers busy. Then a crowd of clients overfills the queue.
"""

import os
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from itertools import cycle, islice
from pathlib import Path

from edge_ocr.demo.broker import LOOPBACK, free_port
from edge_ocr.heap import memory_mib
from edge_ocr.sources.images import images_in
from tools.bench.rig import print_table

REQUESTS = 300
CROWD = 60


def post(port: int, query: str, image: bytes) -> tuple[int, float]:
    """Give the status of the answer, and the seconds that it took."""
    started = time.monotonic()
    with closing(HTTPConnection(LOOPBACK, port)) as connection:
        connection.request("POST", f"/api/read?{query}", image)
        answer = connection.getresponse()
        answer.read()
    return answer.status, time.monotonic() - started


def family_of(pid: int) -> list[int]:
    listings = Path(f"/proc/{pid}/task").glob("*/children")
    return [pid, *(int(child) for one in listings for child in one.read_text().split())]


def processor_seconds(pid: int) -> float:
    figures = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(figures[11]) + int(figures[12])) / os.sysconf("SC_CLK_TCK")


def trial(images: list[bytes], query: str, jobs: int) -> dict[str, object]:
    port = free_port()
    command = [sys.executable, "-m", "edge_ocr", "serve", f"--port={port}", f"--jobs={jobs}"]
    ask = partial(post, port, query)
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            server.stdout.readline()
            with ThreadPoolExecutor(2 * jobs) as clients:
                list(clients.map(ask, images[: 4 * jobs]))
                family = family_of(server.pid)
                busy = -sum(map(processor_seconds, family))
                started = time.monotonic()
                answers = list(clients.map(ask, islice(cycle(images), REQUESTS)))
                seconds = time.monotonic() - started
                busy += sum(map(processor_seconds, family))
            with ThreadPoolExecutor(CROWD) as clients:
                crowded = list(clients.map(ask, islice(cycle(images), CROWD)))
            memory = sum(memory_mib(process=pid) for pid in family)
        finally:
            server.terminate()
    refusals = [wait for status, wait in crowded if status == 503]
    return {
        "Jobs": jobs,
        "Answered 200": f"{sum(status == 200 for status, _ in answers)} of {REQUESTS}",
        "Requests a second": f"{REQUESTS / seconds:.1f}",
        "Processor ms each": f"{1000 * busy / REQUESTS:.0f}",
        "Sum of peaks, MiB": f"{memory:.0f}",
        f"Refused of {CROWD} at once": len(refusals),
        "Median ms to refuse": f"{1000 * statistics.median(refusals or [0]):.0f}",
    }


def main(folder: Path, query: str = "profile=meter") -> None:
    images = [path.read_bytes() for path in images_in(folder)[:REQUESTS]]
    rows = [trial(images, query, jobs) for jobs in (1, 2)]
    print_table(list(rows[0]), [list(row.values()) for row in rows])


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:3])
