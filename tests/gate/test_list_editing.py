from datetime import date

import pytest

from edge_ocr.errors import RefusedError
from edge_ocr.gate.roster import Entry, load_roster
from edge_ocr.gate.roster_edits import add_entry, remove_plate
from edge_ocr.readers.plate.formats import formats_of

INDIAN = formats_of(None)
SOCIETY = (
    'Green Park\r\nSl No;Name;Vehicle No;Flat\r\n1;José;ka-01 mj 1234;"A;1"\r\n'
    '2;"Two\r\nlines";MH12DE1433 / DL1CAA1111;B-2\r\n# sold\r\n3;Ravi;GJ5K4821;C-3\r\n'
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_editing_keeps_the_title_the_other_columns_and_the_encoding(tmp_path, encoding):
    (path := tmp_path / "list.csv").write_bytes(SOCIETY.encode(encoding))
    add_entry(path, Entry("TN47AZ5926", "=SUM(A1)", None, date(2031, 1, 31)), INDIAN)
    remove_plate(path, "GJ5K4821", INDIAN)
    remove_plate(path, "MH12DE1433", INDIAN)
    assert path.read_bytes().decode(encoding) == (
        'Green Park\r\nSl No;Name;Vehicle No;Flat;until\r\n1;José;ka-01 mj 1234;"A;1"\r\n'
        '2;"Two\nlines";DL1CAA1111;B-2\r\n# sold\r\n;\'=SUM(A1);TN47AZ5926;;2031-01-31\r\n'
    )
    assert load_roster(path, INDIAN).entries[-1].label == "=SUM(A1)"


@pytest.mark.parametrize("start", ["", "KA01MJ1234\n", "plate\n", "Asha,KA01MJ1234"])
def test_a_bare_list_gains_the_headings_that_a_visitor_needs(tmp_path, start):
    (path := tmp_path / "list.csv").write_text(start)
    before, visitor = load_roster(path, INDIAN).entries, Entry("TN47AZ5926", "ಅತಿಥಿ", None, date.max)
    add_entry(path, visitor, INDIAN)
    assert load_roster(path, INDIAN).entries == [*before, visitor]
    add_entry(path, Entry("TN47AZ5926"), INDIAN)
    assert load_roster(path, INDIAN).entries == [*before, visitor._replace(until=None)]
    remove_plate(path, "TN47AZ5926", INDIAN)
    assert load_roster(path, INDIAN).entries == before
    with pytest.raises(RefusedError, match="not on the list"):
        remove_plate(path, "TN47AZ5926", INDIAN)
