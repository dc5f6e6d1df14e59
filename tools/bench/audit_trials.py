"""`edge-ocr audit`: its verdicts on real photos with planted slips, its speed and its memory."""

import csv
import random
import resource
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from edge_ocr.audit.values import Known, Photo
from edge_ocr.audit.verdict import Claim, Verdict, finding_on
from edge_ocr.sources.images import load_image, load_with_chroma
from edge_ocr.training.labels import Labelled, labelled_images
from tools.bench.real_trials import half_of
from tools.bench.rig import DEMO, peak_mib, print_table

SLIPS = [size * sign for size in range(3, 301) for sign in (1, -1)]
HEADINGS = ("Photos", "True values", "agree", "differ", "Slips", "agree", "differ")


def whole_photos(data: Path) -> list[Labelled]:
    images = (one for name in ("real", "field") for one in labelled_images(data / f"{name}-meters"))
    return [image for image in images if image.text and image.group != "lcd-in-crop"]


def verdicts_after_learning(data: Path) -> None:
    verdicts(data, "--learn")


def verdicts(data: Path, *flags: str) -> None:
    """Run the command, with a slip in one row of ten."""
    images, rng = whole_photos(data), random.Random(1)
    slipped = set(rng.sample(range(len(images)), len(images) // 10))
    typed = [
        rng.choice(_slips_of(image)) if at in slipped else _units(image)
        for at, image in enumerate(images)
    ]
    with tempfile.TemporaryDirectory() as home:
        for image in images:
            Path(home, f"{image.group}-{image.path.name}").symlink_to(image.path.absolute())
        names = (f"{image.group}-{image.path.name}" for image in images)
        found, mib, seconds = _audit(Path(home), zip(names, typed, strict=True), *flags)
    outcomes = [(at in slipped, verdict) for at, verdict in enumerate(found)]
    print_table(HEADINGS, _rows(images, outcomes))
    print(f"{len(images) / seconds:.1f} photos a second of processor time, {mib} MiB")


def every_slip(data: Path) -> None:
    """Every slip of 3 to 300 units on each photo, of which a sheet holds only a few."""
    tried, agreeing = [0, 0], [0, 0]
    for image in whole_photos(data):
        photo, slips = Photo(*load_with_chroma(image.path), Known()), _slips_of(image)
        shown = {int(one.units) for one in (*photo.values, *photo.values_in_all_views)}
        near = {units + step for units in shown for step in (-1, 0, 1)}
        findings = (finding_on(Claim(Path(), typed=one), photo) for one in near.intersection(slips))
        tried[half_of(image)] += len(slips)
        agreeing[half_of(image)] += sum(one.verdict is Verdict.AGREES for one in findings)
    print_table(("Half", "Slips", "agree"), zip(("studied", "other"), tried, agreeing, strict=True))


def memory(_: Path) -> None:
    """Each row has a small photo of its own, and one in ten is in the report."""
    picture, rng = load_image(DEMO / "meter/01.jpg"), np.random.default_rng(1)
    small = cv2.resize(picture, None, fx=0.4, fy=0.4, interpolation=cv2.INTER_AREA)
    results = []
    for count in (1_000, 10_000):
        with tempfile.TemporaryDirectory() as home:
            for number in range(count):
                # A mottled edge, so that no two are taken for one photo.
                small[:4] = cv2.resize(rng.integers(0, 255, (1, 12), np.uint8), (small.shape[1], 4))
                cv2.imwrite(f"{home}/{number}.jpg", small)
            rows = ((f"{n}.jpg", 1607 + 40 * (n % 10 == 0)) for n in range(count))
            found, mib, seconds = _audit(Path(home), rows)
            size = Path(home, "report.html").stat().st_size / 2**20
        results.append(
            [count, found.count("agrees"), f"{mib}", round(count / seconds), round(size)]
        )
    print_table(("Rows", "agree", "Peak MiB", "Rows a second", "Report, MiB"), results)


def _units(image: Labelled) -> int:
    return int(float(image.text))


def _slips_of(image: Labelled) -> list[int]:
    return [typed for slip in SLIPS if (typed := _units(image) + slip) >= 0]


def _audit(
    home: Path, rows: Iterable[tuple[str, int]], *flags: str
) -> tuple[list[str], float, float]:
    """The verdicts, the peak MiB and the processor's seconds, with start-up and the report."""
    with (sheet := home / "sheet.csv").open("w", newline="") as file:
        numbered = ((f"{at:08}", *row) for at, row in enumerate(rows))
        csv.writer(file).writerows([("Consumer", "Photo", "Typed"), *numbered])
    out, before = home / "out.csv", sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    files = "--photos", home, "--out", out, "--report", home / "report.html"
    mib = peak_mib("audit", sheet, *files, *flags)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    with out.open(newline="") as file:
        return [row["verdict"] for row in csv.DictReader(file)], mib, seconds


def _rows(
    images: Sequence[Labelled], outcomes: Sequence[tuple[bool, str]]
) -> Iterator[list[object]]:
    """An outcome is whether the typed value was a slip, and its verdict."""
    totals: dict[str, Counter[tuple[bool, str]]] = {"all": Counter()}
    totals |= {"studied half": Counter(), "other half": Counter()}
    for image, outcome in zip(images, outcomes, strict=True):
        for name in ("all", "other half" if half_of(image) else "studied half", image.group):
            totals.setdefault(name, Counter())[outcome] += 1
    for name, total in totals.items():
        row: list[object] = [name]
        for is_slip in (False, True):
            size = sum(total[is_slip, verdict] for verdict in Verdict)
            parts = total[is_slip, Verdict.AGREES], total[is_slip, Verdict.DIFFERS]
            row += [size, *(f"{part} ({part / max(size, 1):.2%})" for part in parts)]
        yield row
