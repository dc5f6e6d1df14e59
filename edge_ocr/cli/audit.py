"""`edge-ocr audit`"""

import argparse
import csv
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from edge_ocr.audit.cells import number_in
from edge_ocr.audit.columns import ADDED, ROLES, SAMPLE, Layout, layout_of, photo_column
from edge_ocr.audit.journal import Journal
from edge_ocr.audit.models import Assignment, learn_from, models_in
from edge_ocr.audit.photos import Photos
from edge_ocr.audit.report import Report
from edge_ocr.audit.rows import Audited, Auditor, Mapper
from edge_ocr.audit.sharing import Uses
from edge_ocr.audit.values import Known
from edge_ocr.audit.verdict import Claim, Verdict, borne_out
from edge_ocr.audit.zipped import unpack_photos
from edge_ocr.batch import map_on_cluster, map_on_cores
from edge_ocr.cli.flags import add_jobs_flag, natural, positive
from edge_ocr.errors import ConfigError, DataError
from edge_ocr.progress import with_progress
from edge_ocr.readers.options import Options
from edge_ocr.tables import Row, as_text, sheets


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("sheet", type=Path, metavar="SHEET", help="a CSV or XLSX file of typed values and photos")
    text = "the folder of the photos, or a ZIP file of them"
    add("--photos", type=Path, required=True, metavar="DIR", help=text)
    text = "for the rows and their verdicts; to resume, give the same command again"
    add("--out", type=Path, required=True, metavar="FILE.csv", help=text)
    add("--report", type=Path, metavar="FILE.html", help="for a clerk: the doubtful rows' crops")
    text = "units by which a typed value may be off, and still agree (default: 1)"
    add("--tolerance", type=natural, default=1, metavar="N", help=text)
    text = "of each meter, decimals included, where the sheet does not say"
    add("--digits", type=positive, metavar="N", help=text)
    add("--decimals", type=natural, metavar="N", help="how many of them follow the point")
    add("--model", type=Path, metavar="FILE", help="from `edge-ocr learn` or `edge-ocr train`")
    add("--learn", action="store_true", help="first learn these meters from the sheet itself")
    text = "Each is found by itself. To name one, give its heading, its letter or its number."
    add = parser.add_argument_group("columns", text).add_argument
    for role in ROLES:
        add(f"--{role}-column", metavar="COLUMN")
    add("--worksheet", type=positive, metavar="N", help="default: the first that names photos")
    add = parser.add_argument_group("large batches").add_argument
    add_jobs_flag(parser, 1)
    add("--cluster", metavar="ADDRESS", help="of a Dask scheduler, whose workers do the reading")


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    defaults = Claim(
        Path(),
        known=Known(arguments.digits, arguments.decimals),
        tolerance=arguments.tolerance,
        models=models_in(arguments.model),
    )
    with ExitStack() as stack:
        photos = stack.enter_context(closing(Photos(_folder_of_photos(arguments))))
        worksheet, layout = _find_table(arguments, photos, defaults)
        _tell(f"the columns are {layout}")
        rows = partial(_rows, arguments.sheet, worksheet, layout.first_line)
        journal = stack.enter_context(closing(Journal(_beside(arguments.out, "resume"))))
        uses = stack.enter_context(closing(Uses()))
        auditor = Auditor(layout, photos, uses, defaults, Assignment(defaults.models))
        total, encoding = _survey(auditor, rows())
        if arguments.learn:
            auditor = _after_learning(auditor, rows(), arguments.model)

        report = stack.enter_context(closing(Report(layout)))
        table = csv.writer(stack.enter_context(arguments.out.open("w", 1, encoding, newline="")))
        table.writerow([*map(_as_cell, layout.headings), *ADDED])
        audited_rows = auditor.audit(rows(), journal, _mapper(arguments))
        for audited in with_progress(audited_rows, total, "auditing", is_logged=True):
            table.writerow(_cells(audited, len(layout.headings)))
            report.add(audited)
        if arguments.report:
            with arguments.report.open("w", encoding="utf-8") as file:
                report.write(file, arguments.sheet, arguments.report.absolute().parent)
    print(f"{total} rows: {', '.join(f'{report.totals[one]} {one}' for one in Verdict)}")
    if shared := report.totals["shared"]:
        print(f"{shared} of them share a photo with another consumer")
    return 0


def _mapper(arguments: argparse.Namespace) -> Mapper:
    if arguments.cluster:
        return partial(map_on_cluster, address=arguments.cluster)
    return partial(map_on_cores, jobs=arguments.jobs)


def _folder_of_photos(arguments: argparse.Namespace) -> Path:
    if not arguments.photos.is_file():
        return arguments.photos
    folder = _beside(arguments.out, "photos")
    unpack_photos(arguments.photos, folder)
    _tell(f"the photos are unpacked in {folder}")
    return folder


def _beside(out: Path, suffix: str) -> Path:
    return out.with_name(f"{out.name}.{suffix}")


def _survey(auditor: Auditor, rows: Iterator[Row]) -> tuple[int, str]:
    """Find each row's photo. Gives the number of rows, and the encoding that they need."""
    total = 0
    is_ascii = "".join(auditor.layout.headings).isascii()
    for row in with_progress(rows, None, "finding photos"):
        auditor.survey(row)
        total += 1
        is_ascii = is_ascii and "".join(row.cells).isascii()
    # Excel takes a file for UTF-8 only if it begins with a byte-order mark.
    return total, "utf-8" if is_ascii else "utf-8-sig"


def _after_learning(auditor: Auditor, rows: Iterator[Row], start: Path | None) -> Auditor:
    """Give the auditor the learned models. A sheet with too little to teach is still audited."""
    digits, decimals, _ = auditor.defaults.known
    options = Options(profile="meter", digits=digits, decimals=decimals, model=start)
    try:
        assignment, outcome = learn_from(auditor.labelled(rows), options)
    except DataError as error:
        _tell(f"nothing was learned: {error}")
        return auditor
    _tell(outcome)
    return replace(auditor, assignment=assignment or auditor.assignment)


def _check(arguments: argparse.Namespace) -> None:
    """Before any work is done, or any file written."""
    Options(profile="meter", digits=arguments.digits, decimals=arguments.decimals)
    written = [path for path in (arguments.out, arguments.report) if path]
    files = [path for path in (arguments.sheet, arguments.photos, arguments.model) if path]
    if len({path.resolve() for path in (*files, *written)}) < len(files) + len(written):
        raise ConfigError("the sheet, the photos, --out and --report must be different files")
    if arguments.out.suffix.lower() in (".xlsx", ".xls"):
        raise ConfigError(f"--out is a CSV file, so call it {arguments.out.stem}.csv")
    for path in written:
        if path.is_dir():
            raise ConfigError(f"{path} is a folder; give the name of a file")
        path.parent.mkdir(parents=True, exist_ok=True)


def _find_table(arguments: argparse.Namespace, photos: Photos, claim: Claim) -> tuple[int, Layout]:
    """The worksheet's number, and its layout."""

    def agreeing(row: Row, photo: int, columns: Sequence[int]) -> list[int]:
        numbers = {at: number_in(row.cell(at)) for at in columns}
        right = borne_out(claim._replace(photo=photos.of(row, photo)), numbers.values())
        return [at for at, number in numbers.items() if number in right]

    samples = {n: [*islice(rows, SAMPLE)] for n, rows in enumerate(_sheets(arguments.sheet), 1)}
    fitting = [n for n, sample in samples.items() if photo_column(sample, photos) is not None]
    number = arguments.worksheet or next(iter(fitting), 1)
    if not samples.get(number):
        raise DataError(f"{arguments.sheet} has no rows{f' in worksheet {number}' * (number > 1)}")
    if len(fitting) > 1 and not arguments.worksheet:
        _tell(f"only worksheet {number} is audited; give --worksheet {fitting[1]} for the next")
    named = {role: name for role in ROLES if (name := getattr(arguments, f"{role}_column"))}
    try:
        return number, layout_of(samples[number], photos, named, agreeing)
    except DataError as error:
        raise DataError(f"{arguments.sheet}: {error}") from error


def _sheets(path: Path) -> Iterator[Iterator[Row]]:
    return sheets(path, lenient=True, forgiving=True)


def _rows(path: Path, worksheet: int, first_line: int) -> Iterator[Row]:
    for rows in islice(_sheets(path), worksheet - 1, worksheet):
        yield from (row for row in rows if row.line >= first_line)


def _cells(audited: Audited, width: int) -> list[str]:
    """Cells beyond the last heading join the last column, so that the verdicts stay in line."""
    row, finding = audited.row, audited.finding
    own = [*map(row.cell, range(width - 1)), ",".join(row.cells[width - 1 :]).rstrip(",")]
    confidence = f"{finding.confidence:.3f}" if finding.read else ""
    added = finding.read, confidence, finding.verdict, finding.reason, finding.code
    return [*map(_as_cell, [*own, *added])]


def _as_cell(text: str) -> str:
    return text if re.fullmatch(r"[+-]?[\d.]*", text) else as_text(text)


def _tell(message: str) -> None:
    print(f"edge-ocr: {message}", file=sys.stderr)
