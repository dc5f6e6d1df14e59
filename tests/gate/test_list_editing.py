import csv
import io
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st

from edge_ocr.errors import DataError, RefusedError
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


MARKS = ("KA01MJ1234", "TN47AZ5926", "MH12DE1433", "DL1CAA1111", "GJ5K4821")
WORDS = ("", "Asha", "#204 Ravi", "#101", "#102", "two\nlines\n", 'a;b, "c"', "=1", "ಅತಿಥಿ", "name")
DAYS = ("", "", "01/31/2027", "01/11/2027", "2027-03-04", "2019", "permanent", "Mysuru")
CELLS = {"Name": WORDS, "Flat": WORDS, "From": DAYS, "Validity": DAYS}
CELLS["Plate"] = (*MARKS, f"{MARKS[0]}\n", " / ".join(MARKS[1:3]), "XXXX", "")


@st.composite
def tables(draw):
    others = draw(st.sets(st.sampled_from(sorted(CELLS))))
    headings = draw(st.permutations(sorted({"Plate", *others})))
    row = st.tuples(*(st.sampled_from(CELLS[heading]) for heading in headings))
    rows = [headings] * draw(st.booleans()) + draw(st.lists(row, max_size=5))
    csv.writer(text := io.StringIO(), delimiter=draw(st.sampled_from(",;\t"))).writerows(rows)
    return text.getvalue().encode(draw(st.sampled_from(("utf-8", "utf-8-sig", "utf-16"))))


entries = st.builds(
    Entry,
    st.sampled_from(MARKS),
    st.sampled_from([word for word in WORDS if word and "\n" not in word]) | st.none(),
    since=st.none(),
    until=st.sampled_from((None, date(2031, 2, 3))),
)


@settings(max_examples=80, phases=[Phase.generate])
@given(tables(), st.lists(entries | st.sampled_from(MARKS), min_size=1, max_size=4))
def test_after_any_edits_every_other_row_means_what_it_did(tmp_path_factory, table, edits):
    (path := tmp_path_factory.getbasetemp() / "edited.csv").write_bytes(table)
    try:
        load_roster(path, INDIAN)
    except DataError:
        reject()
    for edit in edits:
        plate, before = getattr(edit, "plate", edit), load_roster(path, INDIAN).entries
        content = path.read_bytes()
        if isinstance(edit, Entry):
            with suppress(RefusedError):  # a row that cannot be added safely changes nothing
                add_entry(path, edit, INDIAN)
        elif any(entry.plate == plate for entry in before):
            remove_plate(path, plate, INDIAN)
        after = load_roster(path, INDIAN).entries
        assert [e for e in after if e.plate != plate] == [e for e in before if e.plate != plate]
        own = [entry for entry in after if entry.plate == plate]
        if isinstance(edit, Entry):
            is_added = any(e._replace(label=edit.label and e.label) == edit for e in own)
            assert is_added or path.read_bytes() == content
        else:
            assert not own


def test_a_date_keeps_its_order_when_the_row_that_told_it_goes(tmp_path):
    (path := tmp_path / "list.csv").write_text(
        "plate,until\nKA01MJ1234,01/31/2027\nTN47AZ5926,01/11/2027\n"
    )
    remove_plate(path, "KA01MJ1234", INDIAN)
    assert path.read_text() == "plate,until\nTN47AZ5926,2027-01-11\n"


def test_an_addition_waits_for_the_owner_to_finish_saving(tmp_path):
    rows, path = [f"KA01MJ{number}\n" for number in range(1000, 1400)], tmp_path / "list.csv"
    with path.open("w") as saving:
        saving.writelines(rows[:200])
        saving.flush()
        with pytest.raises(RefusedError, match="somebody is saving the list"):
            add_entry(path, Entry("TN47AZ5926"), INDIAN)
        saving.writelines(rows[200:])
    add_entry(path, Entry("TN47AZ5926"), INDIAN)
    assert len(load_roster(path, INDIAN).entries) == 401
