"""A CSV file to edit. Only a row that is changed is written anew."""

import codecs
import csv
import io
from dataclasses import dataclass

from edge_ocr.files import AS_WINDOWS, encoding_of
from edge_ocr.tables import separator_of


@dataclass(eq=False)
class Record:
    cells: list[str]
    line: int = 0
    """Its last line in the file as it was read. A new one has none."""
    text: str | None = None
    """As it stood in the file, until it is changed."""

    def cell(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""

    def set(self, column: int, text: str) -> None:
        if text != self.cell(column):
            self.cells += [""] * (column + 1 - len(self.cells))
            self.cells[column], self.text = text, None


class Sheet:
    def __init__(self, raw: bytes) -> None:
        self._encoding = "utf-8-sig" if raw.startswith(codecs.BOM_UTF8) else encoding_of(raw)
        text = raw.decode(self._encoding, AS_WINDOWS)
        if self._encoding == "utf-8" and text.encode() != raw:
            self._encoding = "cp1252"
        self._ending = "\r\n" if "\r\n" in text else "\n"
        lines = [line.lstrip("\ufeff") for line in io.StringIO(text, newline="")]
        self._separator = separator_of([line.rstrip("\r\n") for line in lines])
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        self.records: list[Record] = []
        for cells in reader:
            start = self.records[-1].line if self.records else 0
            own = "".join(lines[start : reader.line_num]).rstrip("\r\n")
            self.records.append(Record(cells, reader.line_num, own))
        while self.records and not self.records[-1].cells:
            self.records.pop()

    def content(self) -> bytes:
        lines = [self._text_of(record) + self._ending for record in self.records]
        has_columns = any(len(record.cells) > 1 for record in self.records)
        if has_columns and separator_of("".join(lines).splitlines()) != self._separator:
            lines.insert(0, f"sep={self._separator}{self._ending}")
        try:
            return "".join(lines).encode(self._encoding)
        except UnicodeEncodeError:  # such as a label in Kannada
            return "".join(lines).encode("utf-8-sig")

    def _text_of(self, record: Record) -> str:
        if record.text is not None:
            return record.text
        cells = [cell.replace("\r\n", "\n") for cell in record.cells]
        csv.writer(text := io.StringIO(), delimiter=self._separator).writerow(cells)
        return text.getvalue().removesuffix("\r\n")
