import io
import random
import re
import shutil
import subprocess
import zipfile
from datetime import date, datetime

import pytest
from openpyxl import Workbook
from openpyxl.styles import Font

from edge_ocr.errors import DataError
from edge_ocr.tables import Limits, Row, TableTooLargeError, is_workbook, sheets, table_rows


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
    with pytest.raises(DataError, match=r'line 2: a quotation mark \("\) opens a cell'):
        list(table_rows(io.BytesIO(b'a,1\n"Ram" Rao,2\n')))


def with_part(edit, part="xl/worksheets/sheet1.xml", book=None):
    """A workbook in which one part's XML has been edited."""
    if book is None:
        book = Workbook()
        book.active.append([1])
    file = io.BytesIO()
    with zipfile.ZipFile(saved(book)) as old, zipfile.ZipFile(file, "w", 8, True, 1) as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name).decode()) if name == part else old.read(name))
    return file


def with_rows(rows, after=""):
    return with_part(lambda _: f"<worksheet><sheetData>{rows}</sheetData>{after}</worksheet>")


def test_every_sheet_comes_with_its_name_and_a_hidden_one_only_if_asked_for():
    book = Workbook()
    for title in ("Tower A", "Old", "Tower B"):
        book.create_sheet(title)["A4"] = title
    book["Old"].sheet_state = "hidden"
    found = [(one.name, one.is_hidden, [*one]) for one in sheets(saved(book), hidden=True)]
    assert found[1:] == [
        (title, title == "Old", [Row(4, [title])]) for title in ("Tower A", "Old", "Tower B")
    ]
    assert [one.name for one in sheets(saved(book))] == ["Sheet", "Tower A", "Tower B"]


def society():
    book = Workbook()
    for cells in (
        ["Vehicles"],
        ["Rao", "KA01AB1234", date(2020, 3, 31)],
        [None, "KA01AB5678"],
        [],
        [None, "KA01AB9012"],
        [None, "KA02CD3456"],
    ):
        book.active.append(cells)
    for merged in ("A1:C1", "A2:A5", "C2:C5"):
        book.active.merge_cells(merged)
    book.active["B3"].font = Font(strike=True)
    book.active["B6"].hyperlink = "https://example.org/a.jpg"
    return book


def check_society(rows):
    assert [(line, ",".join(cells).rstrip(",")) for line, cells in rows] == [
        (1, "Vehicles"),
        (2, "Rao,KA01AB1234,2020-03-31"),
        (3, "Rao,KA01AB5678,2020-03-31"),
        (5, "Rao,KA01AB9012,2020-03-31"),
        (6, ",KA02CD3456"),
    ]
    assert [row.span(0) for row in rows] == [3, 1, 1, 1, 1]
    assert [row.line for row in rows if row.is_repeated(2)] == [3, 5]
    assert [row.line for row in rows if row.is_struck(1)] == [3]
    assert [row.link(1) for row in rows] == ["", "", "", "", "https://example.org/a.jpg"]


def test_merged_struck_and_linked_cells_are_known():
    check_society([*table_rows(saved(society()))])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_html_table_saved_as_xls_is_read(encoding):
    page = """<html><style>td {color: red}</style><![if !excel]><body><TABLE>
        <tr><th colspan=3>Vehicles
        <tr><td rowspan="4"> Rao&nbsp;</td><td>KA01AB1234<td rowspan=4>2020-03-31</tr>
        <tr><td><s>KA01AB5678</s><tr><td>
        <tr><td><b>KA01</b>AB9012
        <tr><td></td><td><a href="https://example.org/a.jpg">KA02CD3456</a></table>
        <table><tr><td>ಕನ್ನಡ<br>two"""
    first, second = ([*sheet] for sheet in sheets(io.BytesIO(page.encode(encoding))))
    check_society(first)
    assert second == [Row(1, ["ಕನ್ನಡ\ntwo"])]
    assert is_workbook(page.encode(encoding))
    assert not is_workbook(b"<5 years,plate\n")


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_what_libreoffice_saves_is_read_alike(tmp_path):
    society().save(tmp_path / "list.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--convert-to", "xlsx", "--outdir", "out", "list.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    check_society([*table_rows(tmp_path / "out" / "list.xlsx")])


def test_a_formula_with_no_stored_value_is_not_taken_for_a_blank():
    cells = (
        "<c><f>A9+1</f><v/></c>"
        "<c><f>A9+2</f><v>7</v></c>"
        '<c t="str"><f>IF(A9,"x","")</f><v></v></c>'
        "<c><f>A9+3</f><v>0</v></c>"
    )
    (row,) = table_rows(with_rows(f"<row>{cells}</row>"))
    assert row.cells == ["=A9+1", "7", "", "=A9+3"]
    assert [row.is_uncomputed(at) for at in range(4)] == [True, False, False, True]


def test_a_hyperlink_formula_gives_its_target_even_if_it_was_filled_down():
    formula = 'HYPERLINK("B1/"&amp;A1&amp;".jpg","Photo")'
    rows = "".join(
        f'<row><c><v>{id_}</v></c><c t="str"><f t="shared" si="0">{own}</f><v>Photo</v></c></row>'
        for id_, own in ((17, formula), (18, ""))
    )
    assert [row.link(1) for row in table_rows(with_rows(rows))] == ["B1/17.jpg", "B1/18.jpg"]
    assert Row(1, ['=hyperlink("a ""b"".jpg";"x")']).link(0) == 'a "b".jpg'
    assert Row(1, ["5", '=HYPERLINK(A2&".jpg")']).link(1) == ""


SMALL = Limits(cells=50_000, size=2**22)
TOO_MUCH = {
    "16,384 cells": lambda: with_rows(f"<row>{'<c/>' * 20_000}</row>"),
    "50,000 cells": lambda: with_rows(f"<row>{'<c/>' * 100}</row>" * 600),
    "has more than 50,000": lambda: with_rows('<row><c r="XFD1"><v>1</v></c></row>' * 9),
    "4 MiB": lambda: with_rows(" <row/>" * 2**20),
    "32,767 characters": lambda: with_rows(f"<row><c><is><t>{'x' * 2**20}</t></is></c></row>"),
    "than 32,767": lambda: with_rows(f"<row><c><is><t>{'x' * 40_000}</t></is></c></row>"),
    "64 deep": lambda: with_rows("<a>" * 100),
    "131,072 characters": lambda: io.BytesIO(b"," * 2**20),
    "than 50,000 cells": lambda: io.BytesIO(b"a,b\n" * 30_000),
    "than 16,384": lambda: io.BytesIO(b"<table><tr><td colspan=999999>a"),
    "more than 50,000": lambda: io.BytesIO(b"<table>" + b"<tr><TD>a" * 60_000),
}


@pytest.mark.parametrize("limit", TOO_MUCH)
def test_too_much_is_refused_with_the_limit(limit):
    with pytest.raises(TableTooLargeError, match=f"^upload is too large: .*{limit}"):
        list(table_rows(TOO_MUCH[limit](), name="upload", limits=SMALL))


def test_an_entity_is_never_expanded():
    file = with_part(lambda _: '<!DOCTYPE a [<!ENTITY b "c">]><worksheet>&b;</worksheet>')
    with pytest.raises(DataError, match="DOCTYPE"):
        list(table_rows(file))


def test_damage_within_a_workbook_is_a_data_error_and_never_a_traceback():
    chance = random.Random(0)
    parts = [name for name in zipfile.ZipFile(saved(society())).namelist() if "theme" not in name]

    def damaged(text):
        quoted = chance.choice([*re.finditer(r'(?<==")[^"]*|(?<=>)[^<]+', text)])
        wrong = chance.choice(["", "-1", "x", "1e999", "nan", "9" * 30, "A0:B", "<", "../.."])
        return text[: quoted.start()] + wrong + text[quoted.end() :]

    refused = 0
    for _ in range(150):
        try:
            list(table_rows(with_part(damaged, chance.choice(parts), society())))
        except DataError:
            refused += 1
    assert 0 < refused < 150
