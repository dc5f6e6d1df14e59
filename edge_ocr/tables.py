"""CSV files, as spreadsheets and people write them."""

import csv
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from edge_ocr.errors import DataError
from edge_ocr.files import encoding_of, read_text


def table_rows(path: Path, lenient: bool = False) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with its line number. Commas, semicolons or tabs will do.

    The file is read as it is used, so it may be large. If `lenient`, a byte that is not UTF-8
    becomes a replacement character.
    """
    try:
        with path.open("rb") as start:
            encoding = encoding_of(start.read(4))
        errors = "replace" if lenient else "strict"
        with path.open(encoding=encoding, errors=errors) as file:
            yield from _rows((line.lstrip("\ufeff") for line in file), path)
    except OSError as cause:
        raise DataError(f"{path}: {cause.strerror}") from cause
    except UnicodeError as cause:
        read_text(path, DataError)  # which names the line
        raise DataError(f"{path}: {cause}") from cause


def _rows(lines: Iterator[str], path: Path) -> Iterator[tuple[int, list[str]]]:
    skipped, first = next(((n, line) for n, line in enumerate(lines) if line.strip()), (0, ""))
    if hint := re.fullmatch(r"sep=(.)\n?", first, re.IGNORECASE):  # as Excel writes it
        separator, first = hint[1], "\n"
    else:
        separator = max(",;\t", key=first.count)
    reader = csv.reader(
        chain([first], lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield skipped + reader.line_num, cells
    except csv.Error as cause:
        raise DataError(f"{path}, line {skipped + reader.line_num}: {cause}") from cause
