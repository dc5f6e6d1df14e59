"""A list never grants more than it says, and never drops a vehicle in silence."""

import io
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.styles import Font

from edge_ocr.errors import DataError, RefusedError
from edge_ocr.gate.allowlist import AllowList
from edge_ocr.gate.answers import FILE_NAME, save_answers
from edge_ocr.gate.columns import Role
from edge_ocr.gate.marks import plain
from edge_ocr.gate.passes import Pass
from edge_ocr.gate.roster import MAX_ROWS
from edge_ocr.gate.roster_edits import add_entry, remove_plate, uploaded_list
from edge_ocr.matching.plates import SPELLINGS, spellings_of
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.sources.clock import Moment

CAR, BIKE, OTHER = "KA01MJ1234", "KA05ZY7364", "TN47AZ5926"
INDIAN = formats_of(None)
THURSDAY = "2027-01-07"


@pytest.fixture
def listed(tmp_path):
    def load(content):
        path = tmp_path / "allowed.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return AllowList(path, INDIAN, tmp_path)

    return load


def verdict(allowed, plate=CAR, when=f"{THURSDAY} 10:00"):
    decision = allowed.decide(plate, Moment(datetime.fromisoformat(when).timestamp()))
    return decision.refusal or ("allowed" if decision.is_allowed else "not listed")


def doubts(allowed):
    return [(doubt.line, doubt.code) for doubt in allowed.roster.doubts]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("headings", "roles"),
    [
        ("Sl No,Flat Owner,Door No,4 Wheeler,Sticker Valid Upto", "unused label flat plate until"),
        ("Name of Tenant,Mobile,Vehicle Type,RegNo,Lease End", "label unused unused plate until"),
        ("ಮನೆ ಸಂಖ್ಯೆ,ಹೆಸರು,ಸ್ಥಿತಿ,ವಾಹನ ಸಂಖ್ಯೆ,ಮುಕ್ತಾಯ ದಿನಾಂಕ", "flat label status plate until"),
        ("फ़्लैट,नाम,कब से,गाड़ी नंबर,कब तक", "flat label since plate until"),
        (
            "Days,Timings,No of entries,Number,Insurance Expiry",
            "weekdays hours entries plate unused",
        ),
        ("Block,Blacklisted?,W.E.F.,Vehicle,Date of visit", "unused status since plate day"),
    ],
)
def test_a_role_is_found_from_a_heading_in_three_languages(listed, headings, roles):
    columns = listed(f"Green Park\n{headings}\n,,,{CAR},\n").roster.distinct_columns
    assert [column.role for column in columns] == roles.split()


@pytest.mark.parametrize(
    ("heading", "cell", "expected", "code"),
    [
        ("Status", "Active tenant", "allowed", None),
        ("Status", "", "allowed", None),
        ("Status", "BLACK-LISTED", "blocked", None),
        ("Status", "Not allowed", "blocked", None),
        ("Status", "Moved out", "not_active", None),
        ("Status", "Active till March", "row_unclear", "bad_status"),
        ("Status", "?", "row_unclear", "bad_status"),
        ("ಸ್ಥಿತಿ", "ನಿರ್ಬಂಧಿಸಲಾಗಿದೆ", "blocked", None),
        ("ಸ್ಥಿತಿ", "ಸಕ್ರಿಯ", "allowed", None),
        ("स्थिति", "अमान्य", "not_active", None),
        ("स्थिति", "अवैध", "row_unclear", "bad_status"),
        ("Blocked", "Yes", "blocked", None),
        ("Blocked", "No", "allowed", None),
        ("Approved", "No", "not_active", None),
        ("Approved", "", "row_unclear", "bad_status"),
        ("Valid Till", "Blocked", "blocked", "bad_day"),
        ("Valid Till", "Cancelled", "not_active", "bad_day"),
        ("Valid Till", "31st March", "row_unclear", "bad_day"),
        ("Valid Till", "31012024", "row_unclear", "bad_day"),
        ("Valid Till", "#N/A", "row_unclear", "bad_day"),
        ("Valid Till", "31st March 2027", "allowed", None),
        ("Valid Till", "Dec 2026", "pass_ended", None),
        ("Valid Till", "೬ ಜನವರಿ ೨೦೨೭", "pass_ended", None),
        ("Valid Till", "07/01/2027 9:30 AM", "pass_ended", None),
        ("Valid Till", "07/01/2027 00:00:00", "allowed", None),
        ("Validity", "01/02/2027 to 28/02/2027", "pass_not_begun", None),
        ("From", "Pending", "not_active", "bad_day"),
        ("From", "after the AGM", "row_unclear", "bad_day"),
        ("From", "March 2099", "pass_not_begun", "vague_day"),
        ("To", "Flat 12", "allowed", None),
        ("Hours", "9-11 am", "allowed", None),
        ("Hours", "7-9 am, 4-6 pm", "outside_hours", None),
        ("Hours", "9:00-5:00", "row_unclear", "bad_hours"),
        ("Hours", "mornings", "row_unclear", "bad_hours"),
        ("Hours", "Mon-Fri 9:00-17:00, Sat 9:00-13:00", "row_unclear", "bad_hours"),
        ("Days", "Mon to Sat", "allowed", None),
        ("Days", "Fri-Wed", "wrong_weekday", None),
        ("Days", "daily except Thursday", "wrong_weekday", None),
        ("Days", "ಸೋಮವಾರ, ಗುರುವಾರ", "allowed", None),
        ("Days", "सोम से बुध", "wrong_weekday", None),
        ("Days", "alternate", "row_unclear", "bad_weekdays"),
        ("Comes", "weekends", "wrong_weekday", None),
        ("Entries", "3", "row_unclear", "bad_entries"),
        ("Remarks", "blocked by the committee", "blocked", "remark"),
        ("Name", "Ravi (sold)", "not_active", "remark"),
        ("Blocked on", "01/02/2026", "row_unclear", "bad_status"),
        ("Remarks", "parks on the left side", "allowed", None),
    ],
)
def test_a_cell_limits_its_row_or_is_named(listed, heading, cell, expected, code):
    allowed = listed(f'Vehicle No,{heading}\n{CAR},"{cell}"\n')
    assert verdict(allowed) == expected
    assert doubts(allowed) == ([(2, code)] if code else [])


@pytest.mark.parametrize(
    ("table", "held", "refused"),
    [
        ("From,Until\n07/01/2027 09:00,07/01/2027 11:00", ["07 09:00", "07 11:00"], ["07 11:01"]),
        ("In time,Out time\n9 am,11.30 am", ["07 09:00", "09 11:30"], ["07 08:59", "07 20:56"]),
        ("Days,Hours\nThu,22:00-06:00", ["07 23:00", "08 05:00"], ["07 05:00", "08 23:00"]),
        ("From,Hours\n2027-01-07,10 pm to 6 am", ["08 05:00"], ["07 05:00"]),
    ],
)
def test_a_pass_holds_in_its_hours_only(listed, table, held, refused):
    headings, cells = table.splitlines()
    allowed = listed(f"plate,{headings}\n{CAR},{cells}\n")
    holds = [verdict(allowed, when=f"2027-01-{when}") == "allowed" for when in held + refused]
    assert holds == [True] * len(held) + [False] * len(refused)
    assert not allowed.allows(CAR, Moment(0.0))


def test_a_block_outweighs_any_other_row_and_a_cancelled_row_does_not(listed):
    rows = f"{CAR},Active\n{CAR},Blocked\n{BIKE},Cancelled\n{BIKE},Active"
    allowed = listed(f"plate,status\n{rows}")
    assert (verdict(allowed, CAR), verdict(allowed, BIKE)) == ("blocked", "allowed")


def test_each_column_of_plates_has_its_own_last_day_if_they_take_turns(listed):
    allowed = listed(f"Car,Valid till,Scooter,Valid till\n{CAR},2020-01-01,{BIKE},\n")
    assert (verdict(allowed, CAR), verdict(allowed, BIKE)) == ("pass_ended", "allowed")


def test_two_rows_of_headings_and_a_second_table_in_one_file(listed):
    allowed = listed(
        f"Flat,Vehicles,,Validity,\n,Car,Bike,From,To\nA-1,{CAR},{BIKE},,2020-01-01\n"
        f"Tower B\nVehicle No,Name\n{OTHER},Meena\nBlocked vehicles\nMH12DE1433,Ravi\n"
    )
    verdicts = [verdict(allowed, plate) for plate in (CAR, BIKE, OTHER, "MH12DE1433")]
    assert verdicts == ["pass_ended", "pass_ended", "allowed", "blocked"]
    assert (allowed.label_of(OTHER), doubts(allowed)) == ("Meena", [])


def test_a_date_that_could_be_either_is_named_where_a_list_has_both_orders(listed):
    allowed = listed(f"plate,until\n{CAR},01/31/2027\n{BIKE},31/01/2027\n{OTHER},02/03/2027\n")
    assert [verdict(allowed, one) for one in (CAR, BIKE)] == ["allowed", "allowed"]
    assert doubts(allowed) == [(4, "bad_day")]


def test_an_unused_column_that_may_matter_is_a_question_until_it_is_answered(listed, tmp_path):
    allowed = listed(f"plate,Good for,Old vehicle,Notes,Colour\n{CAR},1/1/2020,{BIKE},sold,red\n")
    questions = {column.key: column.holds for column in allowed.roster.questions}
    assert questions == {"good for": "dates", "old vehicle": "plates", "notes": "words"}
    assert (verdict(allowed, CAR), verdict(allowed, BIKE)) == ("not_active", "not listed")
    answers = {"good for": Role.UNTIL, "old vehicle": Role.UNUSED, "notes": Role.UNUSED}
    save_answers(tmp_path, tmp_path / "allowed.csv", answers)
    assert (verdict(allowed), allowed.roster.questions, doubts(allowed)) == ("pass_ended", [], [])
    (tmp_path / FILE_NAME).write_text("{")
    assert verdict(allowed) == "not listed"
    assert FILE_NAME in allowed.error


@settings(max_examples=60, derandomize=True)
@given(st.data())
def test_a_plate_may_be_written_as_native_prints_it(data):
    series = data.draw(st.text(sorted(SPELLINGS), min_size=1, max_size=2))
    spelled = ["".join(data.draw(st.sampled_from(spellings_of(letter)))) for letter in series]
    is_ambiguous = series == "JD"  # its start is also a name of Z
    assert is_ambiguous or plain(f"ಕೆಎ ೦೧ {''.join(spelled)} ೧೨೩೪") == f"KA01{series}1234"


@pytest.mark.parametrize("is_uploaded", [False, True])
def test_a_workbook_means_the_same_as_a_file_and_as_an_upload(listed, is_uploaded):
    book = workbook(
        Notes=[["Keep this up to date"]],
        Tower_A=[
            ["Name", "Vehicle No", "Valid Till"],
            ["Two\nlines", CAR, date(2020, 1, 1)],
            [None, BIKE],
            [],
            ["Ravi", "KA01MJ12X4"],
            ["Struck", "GJ5K4821"],
            ["Formula", "KL07BX2250", "=TODAY()+30"],
        ],
        Tower_B=[["Scooter", "Flat"], [OTHER, "B-1"]],
        Blacklist=[["MH12DE1433"]],
        Spare=[["DL1CAA1111"]],
    )
    book["Tower A"].merge_cells("A2:A3")
    book["Tower A"].merge_cells("C2:C3")
    book["Tower A"]["B6"].font = Font(strike=True)
    book["Spare"].sheet_state = "hidden"
    allowed = listed(uploaded_list(saved(book), INDIAN)[0] if is_uploaded else saved(book))
    plates = BIKE, OTHER, "MH12DE1433", "GJ5K4821", "DL1CAA1111"
    verdicts = ["pass_ended", "allowed", "blocked", "not listed", "not listed"]
    assert [verdict(allowed, plate) for plate in plates] == verdicts
    assert allowed.label_of(BIKE) == "Two lines"
    assert [(doubt.sheet, *doubt[:2]) for doubt in allowed.roster.doubts] == [
        ("Tower A", 5, "bad_plate"),
        ("Tower A", 6, "bad_plate"),
        ("Tower A", 7, "bad_day"),
        ("Spare", 1, "hidden_sheet"),
    ]


def test_an_edit_keeps_to_its_vehicle_and_to_a_sheet_that_allows(listed, tmp_path):
    book = workbook(
        Cars=[["Name", "Car No", "Bike No"], ["Asha", CAR, BIKE]], Blocked=[["MH12DE1433"]]
    )
    allowed = listed(uploaded_list(saved(book), INDIAN)[0])
    hours = ((datetime(1, 1, 1, 9).time(), datetime(1, 1, 1, 11).time()),)
    maid = Pass(OTHER, "Maid", hours=hours, weekdays=frozenset({0, 3}), is_for_one_entry=True)
    add_entry(tmp_path / "allowed.csv", maid, INDIAN)
    remove_plate(tmp_path / "allowed.csv", CAR, INDIAN)
    assert [listing.pass_ for listing in allowed.roster.listings] == [
        Pass(BIKE, "Asha"),
        maid,
        Pass("MH12DE1433", barred="blocked"),
    ]


def test_a_list_past_the_limit_is_refused_from_a_file_as_from_an_upload(listed):
    for content in (f"{CAR}\n" * (MAX_ROWS + 1), f"{CAR},{'x' * 1000}\n" * 2100):
        with pytest.raises(DataError, match="20,000 rows and 2 MiB"):
            listed(content)
        with pytest.raises(RefusedError) as refusal:
            uploaded_list(content.encode(), INDIAN)
        assert refusal.value.code == "list_too_large"


def test_the_doctor_shows_the_roles_and_the_pin_that_is_high_at_boot(device, cli, pins):
    (device.folder / "allowed.csv").write_text(f"Car No,Status,Since when\n{CAR},Blocked,\n{BIKE}")
    reader = 'profile = "plate"\nallow_list = "allowed.csv"\npublish_columns = ["Flat"]\nrelay = '
    device.configure(f"{reader}4")
    out = cli("doctor", device.path).out
    assert "Car No: plates; Status: status" in out
    assert f"line 2: {CAR} is blocked" in out
    assert "publish_columns names 'Flat'" in out
    assert "GPIO 4 is pulled high while a Pi boots" in out
    device.configure(f"{reader}23")
    assert "is pulled" not in cli("doctor", device.path).out
