import io
import zipfile
from datetime import date, datetime

import pytest
from openpyxl import Workbook

from edge_ocr.errors import DataError
from edge_ocr.tables import Row, sheets, table_rows


def saved(book):
    book.save(file := io.BytesIO())
    return file


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        ("0012", "@", "0012"),
        (12, "000000", "000012"),
        (123456789012345, "General", "123456789012345"),
        (560001.0, "General", "560001"),
        (0.1 + 0.2, "General", "0.3"),
        (12.5, "#,##0.00", "12.50"),
        (12.56, "0", "12.56"),
        (-3, "00", "-03"),
        (True, "General", "TRUE"),
        (date(2027, 2, 1), "mm-dd-yy", "2027-02-01"),
        (datetime(2027, 2, 1, 18, 30), "dd/mm/yyyy hh:mm", "2027-02-01 18:30:00"),
    ],
)
def test_a_workbooks_cell_keeps_its_zeros_and_its_date(value, number_format, shown):
    book = Workbook()
    book.active.cell(3, 2, value).number_format = number_format
    assert list(table_rows(saved(book))) == [Row(3, ["", shown])]


def test_hidden_and_empty_sheets_are_passed_over(tmp_path):
    book = Workbook()
    hidden = book.create_sheet()
    hidden.append(["old"])
    hidden.sheet_state = "hidden"
    book.create_sheet().append(["new"])
    book.save(tmp_path / "named-wrongly.csv")
    assert [row.cells for row in table_rows(tmp_path / "named-wrongly.csv")] == [["new"]]


def test_an_open_csv_file_is_read_and_left_open():
    file = io.BytesIO("a;b\n೧;2\n".encode("utf-16"))
    assert [row.cells for row in table_rows(file)] == [["a", "b"], ["೧", "2"]]
    assert not file.closed


def test_what_is_no_table_is_refused_with_its_cause():
    with zipfile.ZipFile(other := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
    for content, cause in [
        (other.getvalue(), "not an XLSX workbook"),
        (saved(Workbook()).getvalue()[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "save it as XLSX or CSV"),
        (b"a,b\n1,caf\xe9\n", "line 2 is not UTF-8"),
    ]:
        with pytest.raises(DataError, match=f"^upload.*{cause}"):
            list(table_rows(io.BytesIO(content), name="upload"))


def test_a_stray_quote_is_an_error_or_spoils_only_its_own_row():
    content = b'a,"two\nlines"\n"Ram,1\nb,2\n"c, d",3\n'
    with pytest.raises(DataError, match="line 3"):
        list(table_rows(io.BytesIO(content)))
    rows = [row.cells for sheet in sheets(io.BytesIO(content), forgiving=True) for row in sheet]
    assert rows == [["a", "two\nlines"], ['"Ram', "1"], ["b", "2"], ["c, d", "3"]]
