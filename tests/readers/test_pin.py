import json

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edge_ocr
from edge_ocr.errors import DataError
from edge_ocr.readers.pin.codes import load_pin_list
from edge_ocr.synthetic.camera import on_paper
from edge_ocr.synthetic.envelopes import in_boxes
from tests.letters import PHONE, addressed, boxed, doubtful_pin, tray
from tests.scenes import photo, snap, written


def read(picture, **options):
    return edge_ocr.read(picture, profile="pin", **options)


def accepted_text(picture, **options):
    reading = read(picture, **options)
    assert reading.accepted, reading.reason
    return reading.text


@pytest.mark.parametrize("face", ["sans", "hand", "kannada", "devanagari"])
@pytest.mark.parametrize("style", [{}, {"gap": 14}, {"drop": 30}])
def test_boxes_are_removed_also_where_a_stroke_crosses_them(face, style):
    reading = read(snap(on_paper(boxed("572143", face, **style), 50), degrees=4))
    assert reading.text == "572143"
    assert reading.script == {"sans": "latin", "hand": "latin"}.get(face, face)


@pytest.mark.parametrize(("text", "gap"), [("560 034", 9), ("560034", -2), ("5 60   03  4", 9)])
def test_free_written(text, gap):
    assert read(photo(text, "hand", gap)).text == "560034"


def test_it_reports_region_and_circle():
    reading = read(photo("560001", "kannada")).to_dict()
    assert (reading["native"], reading["region"], reading["circle"]) == (
        "೫೬೦೦೦೧",
        "Southern",
        "Karnataka",
    )
    assert read(photo("248001")).details == {"region": "Northern", "circle": "Uttarakhand"}


@pytest.mark.parametrize("line", ["Bengaluru - 560034", "Delhi-560034", "PIN: 560 034", "560034"])
@pytest.mark.parametrize("turns", [0, 1, 2, 3])
def test_an_envelope_any_way_up(line, turns):
    assert accepted_text(addressed(line, PHONE, turns=turns, degrees=3)) == "560034"


@pytest.mark.parametrize("turns", [0, 2, 3])
def test_boxes_on_an_envelope_and_where_they_are(turns):
    picture = addressed("Mysuru", boxed("570023", "kannada"), PHONE, turns=turns)
    reading = read(picture)
    assert (reading.status, reading.text) == ("accepted", "570023")
    assert all(picture[glyph.box.slices].min() < 120 for glyph in reading.glyphs)


@pytest.mark.parametrize("turns", [0, 2])
def test_a_pin_that_is_also_one_upside_down(turns):
    assert accepted_text(addressed("Chennai", "600096", turns=turns)) == "600096"


@settings(max_examples=15)
@given(
    st.integers(6_000_000_000, 9_999_999_999),
    st.integers(0, 6),
    st.sampled_from(" -"),
    st.integers(0, 3),
)
def test_a_phone_number_never_yields_a_pin(number, split, separator, turns):
    phone = f"{str(number)[:split]}{separator}{str(number)[split:]}".strip(separator)
    reading = read(addressed("Mysuru", f"Ph: {phone}", turns=turns))
    assert (reading.accepted, reading.text) == (False, "")


@pytest.mark.parametrize(
    "text", ["56003", "5600341", "9845012345", "18-12-26", "18.12.26", "060034"]
)
def test_other_numbers_are_not_accepted(text):
    assert not read(photo(text)).accepted


def test_two_different_pins_are_rejected_with_both():
    reading = read(addressed("Mysuru 570023", "Hassan 573201"))
    assert reading.reason == "there is more than one PIN"
    assert {a["text"] for a in reading.alternatives[:2]} == {"570023", "573201"}


def test_an_empty_tray_is_empty():
    assert read(tray()).status == "empty"


def test_the_address_is_in_no_reading():
    published = json.dumps(read(addressed("Bengaluru - 560034", PHONE)).to_dict())
    assert "560034" in published
    assert not any(part in published for part in ("98450", "12345", "Manager", "Bengaluru"))


@pytest.fixture(scope="module")
def doubtful():
    return doubtful_pin()


def test_a_doubtful_reading_gives_alternatives_and_the_place(doubtful):
    reading = read(doubtful)
    assert (reading.status, reading.details["doubtful_place"]) == ("rejected", 4)
    assert {"572341", "572841"} <= {a["text"] for a in reading.details["alternatives"]}


DIRECTORY = """\
circlename,regionname,divisionname,officename,pincode,officetype,delivery,district,statename
"Karnataka Circle",South,Tumkur,"Caf\xe9 B.O",{},BO,Delivery,TUMAKURU,KARNATAKA
"Delhi Circle",NA,"New Delhi","Sansad Marg H.O",110001,HO,Delivery,"NEW DELHI",DELHI
"""


@pytest.mark.parametrize("pin", ["572341", "572841"])
def test_the_list_breaks_a_near_tie_and_adds_the_district(doubtful, tmp_path, pin):
    (tmp_path / "pins.csv").write_bytes(DIRECTORY.format(pin).encode("cp1252"))
    reading = read(doubtful, pin_list=tmp_path / "pins.csv")
    assert (reading.text, reading.details["district"]) == (pin, "TUMAKURU")


def test_the_list_rejects_an_unknown_code_and_never_overrides_a_clear_one(tmp_path):
    (tmp_path / "pins.csv").write_text("572841\n110 001\n")
    reading = read(photo("572341"), pin_list=tmp_path / "pins.csv")
    assert (reading.text, reading.reason) == ("572341", "it is not in the list of PINs")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name,code\nx,1", "column named 'pincode'"),
        ("Pincode\n560001\n56", "line 3"),
        ("", "no PINs"),
    ],
)
def test_a_bad_list_is_named(tmp_path, content, words):
    (tmp_path / "pins.csv").write_text(content)
    with pytest.raises(DataError, match=words):
        load_pin_list(tmp_path / "pins.csv")


def test_a_pin_gets_the_district_of_most_of_its_offices_past_a_title(tmp_path, caplog):
    rows = ["All offices", "Pincode,District", "560001,Rural", *["560001,Urban"] * 2, "n/a,x", ",y"]
    (tmp_path / "pins.csv").write_text("\n".join([*rows, *["560001,NA"] * 3]))
    assert load_pin_list(tmp_path / "pins.csv") == {"560001": ("Urban", None)}
    assert "2 rows with no PIN left out" in caplog.text


def test_where_two_scripts_fit_equally_it_rejects():
    # Between a Latin 2 and a Kannada ೭, followed by zeros that suit either.
    two, seven = written("2"), written("7", "kannada")
    ring = cv2.resize(written("0", "kannada"), (46, 54))
    sized = [cv2.resize(ink, (42, 56)) for ink in (two, seven)]
    shapes = [
        cv2.addWeighted(sized[0], share, sized[1], 1 - share, 0) for share in np.linspace(0, 1, 21)
    ]
    readings = [read(snap(on_paper(in_boxes([shape, *[ring] * 5]), 50))) for shape in shapes]
    torn = min(readings, key=lambda reading: reading.confidence)
    assert torn.status == "rejected"
    assert "give the script" in torn.reason


def test_each_item_is_published_once_when_it_lies_still(device, inbox):
    def letter(x=0):
        return np.roll(addressed("Bengaluru - 560034", PHONE), x, axis=1)

    covered = cv2.rectangle(letter(), (300, 330), (1000, 720), 120, -1)
    device.configure('profile = "pin"\nconfirm = 2')
    device.show(
        letter(-50), letter(-25), letter(), letter(), letter(), covered, covered, letter(), letter()
    )
    device.run()
    device.show(letter(), letter(), letter(20), letter(20), tray(), tray(), letter(), letter())
    device.run()
    assert [payload["source"] for payload in inbox.payloads("/reading")] == ["0003.png", "0016.png"]
    assert all(path.name.startswith("state.db") for path in (device.folder / "state").iterdir())


def test_two_cards_with_one_pin_in_boxes_of_another_size_are_two_items(device, inbox):
    device.configure('profile = "pin"\nconfirm = 1')
    device.show(*(snap(on_paper(boxed("452009"), 90), scale=scale) for scale in (0.7, 1)))
    device.run()
    assert inbox.texts() == ["452009", "452009"]


def test_a_doubtful_item_asks_the_customer_once(device, inbox, doubtful):
    device.configure('profile = "pin"\nconfirm = 2')
    device.show(*[doubtful] * 4)
    device.run()
    (question,) = inbox.payloads("/rejected")
    assert (question["doubtful_place"], inbox.texts()) == (4, [])
