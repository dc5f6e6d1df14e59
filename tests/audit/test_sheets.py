"""`edge-ocr audit` takes a sheet as it is."""

import shutil
import zipfile

import cv2
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from edge_ocr.audit.cells import number_in
from edge_ocr.audit.columns import ADDED
from edge_ocr.audit.photos import Photos
from edge_ocr.errors import ImageError
from tests.audit.conftest import DEMO

AGREES, DIFFERS, UNSURE, MISSING = "agrees", "differs", "unsure", "missing"


def test_the_demo_sheet(audit):
    result = audit(DEMO / "audit.csv", "--photos", DEMO)
    assert result.verdicts == [
        AGREES,
        DIFFERS,
        UNSURE,
        AGREES,
        DIFFERS,
        *[UNSURE] * 2,
        MISSING,
        UNSURE,
    ]
    assert result.out.startswith("9 rows: 2 agrees, 2 differs, 4 unsure, 1 missing")
    assert [*result.rows[1]][-6:] == ["Photo", *ADDED]
    assert [row["reason_code"] for row in result.rows[:2]] == ["", "too_high"]
    assert all(row["reason_code"] for row in result.rows if row["verdict"] != AGREES)
    assert (result.rows[1]["Consumer no"], result.rows[1]["read"]) == ("0040212", "001608")
    assert "72 too high" in result.rows[1]["reason"]


def test_columns_are_found_by_what_they_hold_in_a_workbook(audit, tmp_path):
    book = Workbook()
    book.active.append(["Notes for the clerk"])
    sheet = book.create_sheet()
    for row in (["Division:", "North", "Month:", 7], [], ["ಅ", "ಆ", "ಇ", "ಈ", "ಉ", "ಊ"]):
        sheet.append(row)
    sheet.append([1, 76, 1200, 1100, None, 100])
    for at, (name, value) in enumerate({"a": 1607, "b": 1690, "c": 4827, "d": 4831}.items(), 2):
        sheet.append([at, 75 + at, value, value - 9 * at, f"D:\\July\\{name.upper()}.JPG", 9 * at])
    for cell in sheet["B"][3:]:
        cell.number_format = "000000"
    book.save(tmp_path / "sheet.xlsx")
    result = audit(tmp_path / "sheet.xlsx")
    assert "photo: 'ಉ', value: 'ಇ', previous: 'ಈ', consumer: 'ಆ'" in result.err
    assert result.verdicts == [MISSING, AGREES, DIFFERS, AGREES, AGREES]
    assert result.rows[0]["ಆ"] == "000076"


def test_a_sheet_needs_no_headings_and_an_audit_can_be_audited(audit, tmp_path):
    first = audit("1607;a\n1690;b\n")
    assert (first.verdicts, first.rows[0]["column 1"]) == ([AGREES, DIFFERS], "1607")
    assert audit(first.file.rename(tmp_path / "again.csv")).verdicts == first.verdicts


@pytest.mark.parametrize("name", ["old  READING", "c", "3"])
def test_a_flag_names_a_column(audit, name):
    sheet = "photo,new,old reading\na.jpg,1607,1500\n"
    assert audit(sheet, "--value-column", name).verdicts == [DIFFERS]


@pytest.mark.parametrize(
    ("sheet", "both", "settled"),
    [
        (
            "Previous photo,Present photo,Reading\na.jpg,b.jpg,1609\nc.jpg,e.jpg,4835\n",
            ("Previous photo", "Present photo"),
            "--photo-column",
        ),
        (
            "Previous photo,Present photo,Reading\na.jpg,x.jpg,1609\nc.jpg,y.jpg,4835\n",
            ("Previous photo", "Present photo"),
            "--photo-column",
        ),
        ("Photo,Nov,Dec\na.jpg,1607,1640\nc.jpg,4827,4900\n", ("Nov", "Dec"), "--value-column"),
        ("Photo,Nov,Dec\na.jpg,1607,1607\nc.jpg,4800,4827\n", ("Nov", "Dec"), "--value-column"),
        (
            "Photo,Previous,Present\na.jpg,1607,=B2+9\nc.jpg,4800,=B3+9\n",
            ("Previous", "Present"),
            "--value-column",
        ),
        (
            "Photo,Previous,Present\na.jpg,1607,\nc.jpg,4800,\n",
            ("Previous", "Present"),
            "--value-column",
        ),
    ],
)
def test_where_two_columns_would_do_it_stops_and_names_both(audit, sheet, both, settled):
    result = audit(sheet)
    assert result.status == 2
    assert all(words in result.err for words in (*map(repr, both), settled))
    assert audit(sheet, settled, both[1]).status == 0


def test_two_columns_that_lead_to_the_same_photos_are_no_dilemma(audit):
    rows = ["a.jpg,https://example.org/a.jpg,1500,1607", "c.jpg,,4700,4827"]
    assert audit("\n".join(["File,Address,Nov,Dec", *rows])).verdicts == [AGREES] * 2


@pytest.mark.parametrize("first", ["A-1,Rao,DL,", "A-1,Rao,Door locked,no photo", "A-1,Rao,xx,yy"])
def test_a_first_row_without_a_number_is_a_row(audit, first):
    result = audit(f"Ward: North,Month:,July\nFlat,Name,Units,Snap\n{first}\nA-2,Das,1607,a.jpg\n")
    assert [(row["Flat"], row["verdict"]) for row in result.rows] == [
        ("A-1", MISSING),
        ("A-2", AGREES),
    ]


def test_photos_are_found_by_links_and_formulas(audit, tmp_path):
    book = Workbook()
    book.active.append(["Reading", "Photo"])
    book.active.append([1607, "View"])
    book.active.append([4827, '=HYPERLINK("file:///D:/July/c.jpg","View")'])
    book.active.append([4831, "d.jpg"])
    book.active["B2"].hyperlink = "..\\photos\\a.jpg"
    book.active["B4"].hyperlink = "e.jpg"
    book.save(tmp_path / "sheet.xlsx")
    result = audit(tmp_path / "sheet.xlsx", "--report", tmp_path / "report.html")
    assert result.verdicts == [AGREES, AGREES, MISSING]
    assert result.rows[2]["reason_code"] == "several_photos"


def test_a_consumers_number_without_its_zeros_and_a_zip_of_photos(audit, photos, tmp_path):
    def packed(names):
        with zipfile.ZipFile(tmp_path / "photos.zip", "w") as archive:
            for name, photo in names.items():
                archive.writestr(name, (photos / f"{photo}.jpg").read_bytes())
        return tmp_path / "photos.zip"

    sheet = "<table><tr><td>Sl<td>RR no<td>Reading<tr><td>1<td>3<td>1607<tr><td>2<td>41<td>4827"
    sheet += "<tr><td>3<td>1<td>4831"
    names = {"July/0003.jpg": "a", "../../0041.jpeg": "c", "0001.jpg": "d"}
    assert audit(sheet, "--photos", packed(names)).verdicts == [AGREES] * 3
    assert not list(tmp_path.parent.glob("0041.*"))
    del names["July/0003.jpg"]
    assert audit(sheet, "--photos", packed(names)).verdicts == [MISSING, AGREES, AGREES]
    assert "nor a whole ZIP file" in audit(sheet, "--photos", photos / "a.jpg").err


def test_a_point_that_may_part_thousands_accuses_nobody(audit):
    result = audit("photo;value\na.jpg;1.607\nc.jpg;4.287\n", "--decimals", 0)
    assert [row["reason_code"] for row in result.rows] == ["ambiguous_value", "too_low"]


def test_a_bad_row_is_a_verdict_and_loses_no_cell(audit, photos):
    (photos / "torn.jpg").write_bytes((photos / "a.jpg").read_bytes()[:300])
    result = audit(
        "name,photo,value\n"
        '"Open quote,a.jpg,1607\n'
        "=1+1,b.jpg,1,609\n"
        "x,c.jpg,\n"
        "x,d.jpg,-4831\n"
        "x,torn.jpg,5\n"
        f"x,{'long' * 99}.jpg,5\n"
        "Total\n"
        'last,e.jpg,"೪,೮೩೫ kWh"\n'
    )
    assert result.verdicts == [AGREES, *[UNSURE] * 3, *[MISSING] * 3, AGREES]
    assert [result.rows[1][key] for key in ("name", "value")] == ["'=1+1", "1,609"]
    assert all(row["reason"] for row in result.rows[1:-1])


def test_one_photo_for_two_consumers_is_named_under_any_name_or_size(audit, photos):
    shutil.copy(photos / "a.jpg", photos / "copy.jpg")
    smaller = cv2.resize(cv2.imread(str(photos / "c.jpg")), None, fx=0.8, fy=0.8)
    cv2.imwrite(str(photos / "resaved.jpg"), smaller)
    rows = ["01,a,1607", "02,copy,1607", "03,c,4827", "04,resaved,4827", "05,d,4831", "05,d,4831"]
    result = audit("\n".join(["account,photo,value", *rows]))
    assert result.verdicts == [UNSURE, UNSURE, AGREES, UNSURE, AGREES, AGREES]
    named = [row["reason"].partition("used in ")[2] for row in result.rows[:4]]
    assert named == ["row 3 (consumer 02)", "row 2 (consumer 01)", "", "row 4 (consumer 03)"]


def test_the_point_is_placed_by_the_sheet_or_else_is_in_doubt(audit):
    result = audit(
        "photo,value,last reading,digits,decimals\n"
        "a.jpg,160,,,\nb.jpg,160,,6,1\nc.jpg,4827,,6,1\nd.jpg,483,470,,\ne.jpg,4835,4800,99,x\n"
    )
    assert result.verdicts == [UNSURE, AGREES, DIFFERS, AGREES, AGREES]
    assert "decimal point" in result.rows[0]["reason"]


@pytest.mark.parametrize(
    ("sheet", "flags", "cause"),
    [
        ("", [], "has no rows"),
        ("name,value\nx,5\n", [], "--photo-column"),
        ("photo,account,value\na.jpg,5,locked\n", [], "none holds numbers"),
        ("photo,x,y\na.jpg,5,7\n", [], "--value-column"),
        ("photo,x\na.jpg,5\n", ["--value-column", "units"], "no column has the heading 'units'"),
        ("photo,x\na.jpg,5\n", ["--value-column", "9"], "no column '9'"),
        ("photo,x\na.jpg,5\n", ["--out", "sheet.csv"], "different files"),
    ],
)
def test_a_wrong_call_names_its_cause_and_writes_nothing(
    audit, tmp_path, monkeypatch, sheet, flags, cause
):
    monkeypatch.chdir(tmp_path)
    result = audit(sheet, *flags)
    assert (result.status, cause in result.err, result.file.exists()) == (2, True, False)
    assert (tmp_path / "sheet.csv").read_text() == sheet


def test_a_name_finds_one_photo_in_the_folder_or_none(tmp_path):
    for name in ("in/june/1.jpg", "in/july/1.jpg", "in/july/a b.png", "outside.jpg"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    photos = Photos(tmp_path / "in")
    for cell in (
        "C:\\x\\JULY\\1.jpg",
        '"C:\\x\\july\\1.jpg"',
        "july/1",
        "july/001.jpeg",
        "https://example.org/get?f=july/1.jpg&v=2",
        "https://example.org/ಮೀಟರ್/july/1.jpg?key=a/b#top",
    ):
        assert photos.find(cell) == tmp_path / "in/july/1.jpg"
    assert photos.find("https://example.org/a%20b.png").name == "a b.png"
    for cell in ("1.jpg", "may/1.jpg", "../outside.jpg", str(tmp_path / "outside.jpg"), "\0", "/"):
        with pytest.raises(ImageError):
            photos.find(cell)


@pytest.mark.parametrize(
    "cell",
    [
        "123456.5",
        "0123456.50",
        "1.234565E+05",
        "1,23,456.5",
        "123,456.5",
        "123.456,5",
        "123 456,5 m³",
    ],
)
def test_a_number_however_it_is_written(cell):
    assert number_in(cell) == 123456.5


@given(st.text("0123456789.,' e-²೧٣"))
def test_any_cell_is_a_number_of_zero_or_more_or_none(cell):
    assert 0 <= (number_in(cell) or 0) < 1e19
