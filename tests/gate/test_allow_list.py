from datetime import datetime

import pytest

from edge_ocr.gate.allowlist import AllowList
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.sources.clock import Moment
from tests.vehicles import vehicle

MARK, OTHER = "KA01MJ1234", "TN47AZ5926"
SOCIETY = """Green Park, list of vehicles

Sl No;Name;Vehicle No;Valid from;Valid till
1;José;ka-01 mj 1234;;
2;Visitor;TN 47 AZ 5926;05/01/2027;7-Jan-27
3;Typo;KA01MJ12X4;;
4;Two;MH12DE1433 / DL1CAA1111;;
5;Vague;GJ5K4821;;next week
"""


@pytest.fixture
def listed(tmp_path):
    def load(text, encoding="utf-8", patterns=None):
        (path := tmp_path / "allowed.csv").write_text(text, encoding)
        return AllowList(path, formats_of(patterns))

    return load


def on(day):
    return Moment(datetime(2027, 1, day, 23).timestamp())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_housing_societys_list(listed, caplog, encoding):
    allowed = listed(SOCIETY, encoding)
    assert all(map(allowed.allows, (MARK, "MH12DE1433", "DL1CAA1111")))
    assert not any(map(allowed.allows, ("1", "GJ5K4821")))
    assert allowed.label_of(MARK) == "José"
    assert [allowed.allows(OTHER, on(day)) for day in (4, 5, 7, 8)] == [False, True, True, False]
    typo, vague = (record.message for record in caplog.records if record.levelname == "WARNING")
    assert "line 6: 'KA01MJ12X4' fits no plate format" in typo
    assert "line 8: 'next week' is not a date" in vague


def test_a_visitor_is_not_allowed_while_the_clock_is_not_set(listed):
    allowed, guess = listed(SOCIETY), on(6)._replace(is_estimate=True)
    assert (allowed.allows(MARK, guess), allowed.allows(OTHER, guess)) == (True, False)


def test_dates_are_month_first_if_one_can_only_be_so(listed):
    allowed = listed(f"plate,until\n{MARK},01/05/2027\n{OTHER},01/31/2027\n")
    assert [allowed.allows(MARK, on(day)) for day in (5, 6)] == [True, False]


def test_the_column_is_found_without_a_heading_also_among_names_that_fit(listed):
    assert listed(f"1,Asha,{MARK}\n2,Ravi,{OTHER}\n").allows(MARK)
    allowed = listed("Ramesh,RK550AO\nSuresh,1B19839\n", patterns=("??????", "???????"))
    assert (allowed.allows("RK550A0"), allowed.allows("RAMESH")) == (True, False)


@pytest.mark.parametrize(
    ("text", "allowed", "doubts"),
    [
        (f"plate,since\n{MARK},2019\n{OTHER},Jan 2021", [MARK, OTHER], []),
        (f"plate,from,to\n{MARK},Mysuru,Hassan", [MARK], []),
        (f"plate,validity\n{MARK},permanent\n{OTHER},annual", [MARK], [(3, "bad_day")]),
        (f"plate,validity\n{MARK},Permanent\n{OTHER},01/01/2020", [MARK], []),
        (f"plate,until\n{MARK},31/02/2040\n{OTHER},", [OTHER], [(2, "bad_day")]),
        (f"plate,until\n{MARK},next week", [], [(2, "bad_day")]),
        (f"flat,plate\n#101,{MARK}\n#B-12,{OTHER}", [MARK, OTHER], []),
        (f"flat,plate\n#101,{MARK}", [MARK], []),
        (f"flat,plate\n101,{MARK}\n#102,{OTHER}", [MARK], [(3, "commented")]),
        (f"name,plate\n#Asha,{MARK}\n#Ravi,{OTHER}", [], [(2, "commented"), (3, "commented")]),
        (f"# sold\n#{MARK}\n{OTHER}", [OTHER], []),
        (f"KA01M1234,{OTHER}", ["KA01M1234"], [(1, "other_column")]),
        ("plate\nXXXX", [], [(2, "bad_plate")]),
        ("Sl No,Name,Vehicle No\n", [], []),
        ('plate\n"KA01\nMJ1234"', [MARK], []),
    ],
)
def test_what_the_first_release_loaded_keeps_its_meaning(listed, text, allowed, doubts):
    loaded = listed(text)
    assert [*filter(loaded.allows, (MARK, OTHER, "KA01M1234"))] == allowed
    assert [doubt[:2] for doubt in loaded.roster.doubts] == doubts


@pytest.mark.parametrize("marks", [("DL01CAB1234", "DL1CAB1234"), ("KA01M0012", "KA01M12")])
def test_a_mark_matches_with_or_without_its_zeros(listed, marks):
    for written, read in (marks, marks[::-1]):
        assert listed(written).allows(read)
        assert not listed(written).allows(f"{read[:-1]}0")


def test_it_matches_exactly_reloads_and_fails_shut(listed, tmp_path):
    allowed = listed("Owner;Plate\nflat 1;ka-01 mj 1234\nflat 2;KA ೦೫ N ೯೮೭೬\n")
    marks = MARK, "KA05N9876", "KA01MJ123", "KA01MJ1284"
    assert [*map(allowed.allows, marks)] == [True, True, False, False]
    (tmp_path / "allowed.csv").write_text(f"{OTHER}\n")
    assert (allowed.allows(MARK), allowed.allows(OTHER)) == (False, True)
    (tmp_path / "allowed.csv").unlink()
    assert not allowed.allows(OTHER)


def test_the_doctor_counts_the_plates_and_names_the_bad_lines(device, cli):
    (device.folder / "allowed.csv").write_text(SOCIETY, "utf-8")
    device.configure('profile = "plate"\nallow_list = "allowed.csv"')
    device.show(vehicle(MARK))
    out = cli("doctor", device.path).out
    assert "4 plates loaded" in out
    assert "line 6: 'KA01MJ12X4' fits no plate format" in out
