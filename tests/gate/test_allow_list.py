from datetime import datetime

import pytest

from edge_ocr.errors import DataError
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


def test_a_list_with_no_plate_is_refused_but_an_empty_one_is_not(listed):
    with pytest.raises(DataError, match="none of its 2 entries is a plate"):
        listed("Sl No,Name,Flat\n1,Asha,A-12\n2,Ravi,B-3\n")
    assert not listed("Sl No,Name,Vehicle No\n").allows(MARK)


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
