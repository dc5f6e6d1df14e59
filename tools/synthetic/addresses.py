"""What the lines of an address say, with the numbers in them that are no PIN."""

from numpy.random import Generator

from edge_ocr.matching.keywords import ABROAD, ADDRESSEE, PHONE, PIN_LABEL, SENDER
from edge_ocr.scripts import to_native
from edge_ocr.synthetic.augment import one_of
from tools.synthetic.chance import by_weight
from tools.synthetic.texts import INDIC_KEYWORDS, numerals, word
from tools.synthetic.writing import KeywordLetter

# What stands in brackets is the keyword.
_LABELS = {
    PHONE: "[Ph]|[Ph]|[Ph]|[Ph]. No|[Phone]|[Phone] No|[Tel]|[Mob]|[Mobile]|[Contact]|[Cell]|[Fax]",
    SENDER: "[From]|[From]|[From]|[From]|[Sender]|[Return] address|[Return] to|[Sold] by|"
    "If [undelivered], [return] to|[Shipped] by|Ship [From]",
    ADDRESSEE: "[To]|[To]|[To]|[To]|Ship [To]|[Deliver] to|[Delivery] address|[Consignee]",
    PIN_LABEL: "[PIN]|[PIN]|[Pin]|[Pin]|[pin]|[Pin] [Code]|"
    "[Pincode]|[Pincode]|[PIN] [code]|[Pin] No",
}
_BOXES = "P.O. [Box]|PO [Box]|Post [Box]|Post [Box] No.|[Box]|[Box] No.|P.O.[Box]|Post [Bag]"
_ABROAD = (
    "[Singapore]|[Singapore]|[Singapore]|[China]|[China]|[Beijing]|[Shanghai]|[Russia]|[Moscow]|"
    "[Romania]|[Kazakhstan]|[Nigeria]|[Colombia]|[Vietnam]|[Belarus]|[Uzbekistan]"
)
_REFERENCES = "[Order]|[Order] No|[Ref]|[Invoice]|[AWB]|[Order] ID"

# Some begin or end as a keyword does.
_TOWNS = (
    "Bengaluru Mysuru Hubballi Chennai Mumbai Pune Delhi Kolkata Indore Jaipur Lucknow Patna Kochi "
    "Hyderabad Bhopal Surat Nagpur Udupi Tumakuru Shillong Guwahati Karnataka Kerala Gujarat Goa "
    "Phagwara Phaltan Telangana Tonk Tollygunge Moga Mohali Morbi Solan Sendhwa Rewa Firozpur "
    "Puri Thane Thrissur Tirupati Raipur Ranchi Dist Post Taluk Patel Bihar Odisha Punjab "
    "Pimpri Pinjore Pilani Singrauli Siliguri Chinchwad Chittoor Belagavi Rourkela Bokaro India "
    "INDIA Maharashtra Rajasthan Pradesh Tamil Nadu Bengal Coimbatore Vijayawada Kanpur Nashik"
)
_STREETS = (
    "Road Street Cross Main Nagar Layout Colony Floor Phase Tower Town Fort Block Sector Near"
)
_NAMES = "Smt. Sri Mr. Mrs. Dr. The Manager Asha Ravi Kumar Rao Singh Philip Tom Mohan Francis Devi"
_DIGIPIN_SYMBOLS = "23456789CFJKLMPT"
_PRINT = (
    "Name Address City State Date Weight Hub Bag code Speed Post Parcel Registered Prepaid COD "
    "Qty Total Amount Item Description Signature Booking Office Surface Express Courier Pieces "
    "Customer Product Price Tax GSTIN Route Counter Thank you Postage Paid Stamp Card Inland"
)


def label(kind: str, rng: Generator, script: str = "latin") -> list[str]:
    ends = (
        ("", ":", ":", ".", ".:", " :", "-", " -") if kind == PHONE else ("", ":", ":", ",", ":-")
    )
    if script == "latin":
        return [*_keyed(_LABELS[kind], kind, rng), *one_of(ends, rng)]
    syllables = one_of(INDIC_KEYWORDS[script][kind], rng).split()
    letters = [" " if one == "_" else KeywordLetter(one, kind) for one in syllables]
    return [*letters, *one_of(ends, rng)]


def other_print(rng: Generator) -> list[str]:
    """A few words, such as a form, a label or a postcard bears."""
    words = ("".join(_word(_PRINT, "latin", rng)) for _ in range(rng.integers(1, 4)))
    return [*" ".join(words), *one_of(("", "", ":", " :"), rng)]


def post_box(rng: Generator) -> list[str]:
    number = f"{rng.integers(1, 10)}{numerals(5, rng)}"
    return [*_keyed(_BOXES, PHONE, rng), *one_of((" ", " ", ": ", " - "), rng), *number]


def country(rng: Generator) -> list[str]:
    """One whose postcodes could be taken for PINs."""
    return _keyed(_ABROAD, ABROAD, rng)


def name(script: str, rng: Generator) -> list[str]:
    return [*_word(_NAMES, script, rng), " ", *_word(_NAMES, script, rng)]


def street(script: str, rng: Generator) -> list[str]:
    words = [*_word(_NAMES, script, rng), " ", *_word(_STREETS, script, rng)]
    if rng.random() < 0.4:
        return words
    return [*to_native(f"{rng.integers(1, 400)}, ", script), *words]


def door(script: str, rng: Generator) -> list[str]:
    """A street with a door number of about six numerals and a slash."""
    first, second = one_of(((3, 3), (3, 3), (2, 4), (4, 2), (2, 3), (3, 2)), rng)
    number = f"{rng.integers(1, 10)}{numerals(first - 1, rng)}/{numerals(second, rng)}"
    before = one_of(("", "", "", "#", "No. ", "D.No. "), rng) if script == "latin" else ""
    after = [*one_of((", ", " "), rng), *_word(_STREETS, script, rng)] * (rng.random() < 0.8)
    return [*before, *to_native(number, script), *after]


def town(pin: str, script: str, rng: Generator) -> list[str]:
    """With `pin` after it, which may be empty or an old zone such as the 1 of Bengaluru - 1."""
    if len(pin) == 6 and rng.random() < 0.2:
        pin = f"{pin[:3]} {pin[3:]}"
    place, number = _word(_TOWNS, script, rng), to_native(pin, script)
    if not pin:
        return place
    match by_weight(rng, {"after": 7, "alone": 1.5, "labelled": 2, "before": 1.2}):
        case "alone":
            return list(number)
        case "labelled":
            return [*label(PIN_LABEL, rng, script), " ", *number]
        case "before":
            return [*place, *" - ", *number, *one_of((", ", " "), rng), *_word(_TOWNS, script, rng)]
    link = one_of((" - ", " - ", " ", " ", "-", "- ", ", "), rng)
    return [*place, *link, *number, *"." * (rng.random() < 0.15)]


def phone(rng: Generator) -> list[str]:
    """A mobile number, or a landline's with or without its area code."""
    forms = {(10,): 3, (5, 5): 2, (6,): 4, (3, 3): 0.5, (5, 6): 1, (7,): 0.5}
    parts = (f"{rng.integers(2, 10)}{numerals(count - 1, rng)}" for count in by_weight(rng, forms))
    return [*label(PHONE, rng), " ", *one_of("  -", rng).join(parts)]


def reference(rng: Generator) -> list[str]:
    number = f"{rng.integers(1, 10)}{numerals(one_of((5, 5, 7, 9), rng), rng)}"
    return [*_keyed(_REFERENCES, PHONE, rng), *one_of((": ", " ", " #"), rng), *number]


def digipin(rng: Generator) -> list[str]:
    """India Post's code for a place: ten symbols, of which six in a row are numerals here."""
    symbols = [one_of(_DIGIPIN_SYMBOLS, rng) for _ in range(10)]
    start = one_of((0, 0, 3, 4, 1, 2), rng)
    symbols[start : start + 6] = (one_of(_DIGIPIN_SYMBOLS[:8], rng) for _ in range(6))
    for beside in {start - 1, start + 6} & {*range(10)}:
        symbols[beside] = one_of(_DIGIPIN_SYMBOLS[8:], rng)
    code = one_of(("-", "-", " ", ""), rng).join(
        "".join(symbols[first:end]) for first, end in ((0, 3), (3, 6), (6, 10))
    )
    heading = [*_keyed("[DIGI]PIN", PHONE, rng), *one_of((": ", " "), rng)]
    return [*heading * (rng.random() < 0.7), *code]


def any_address_line(rng: Generator) -> list[str]:
    """In Latin, for the line matcher to learn from."""
    keyed = {"label": 5, "phone": 3, "pin": 2, "box": 1, "abroad": 2}
    match by_weight(rng, keyed | {"town": 5, "door": 2.5, "words": 4, "other": 2}):
        case "pin":
            return [*label(PIN_LABEL, rng), " ", *numerals(6, rng)]
        case "box":
            return post_box(rng)
        case "abroad":
            return [*country(rng), " ", *numerals(6, rng)]
        case "label":
            heading = label(one_of((SENDER, ADDRESSEE), rng), rng)
            return [*heading, *[" ", *_word(_NAMES, "latin", rng)] * (rng.random() < 0.4)]
        case "phone":
            return phone(rng)
        case "town":
            return town(numerals(6, rng), "latin", rng)
        case "door":
            return door("latin", rng)
        case "words":
            words = name("latin", rng), street("latin", rng), other_print(rng)
            return one_of(words, rng)
    return one_of((digipin, reference), rng)(rng)


def any_indic_line(script: str, rng: Generator) -> list[str]:
    """A heading, a labelled PIN, or other words."""
    match by_weight(rng, {"heading": 3, "pin": 1, "words": 2}):
        case "heading":
            heading = label(one_of((SENDER, ADDRESSEE), rng), rng, script)
            return [*heading, *[" ", *word(script, rng)] * (rng.random() < 0.3)]
        case "pin":
            pin = to_native(numerals(6, rng), one_of((script, "latin"), rng))
            return [*label(PIN_LABEL, rng, script), " ", *pin]
    return name(script, rng)


def _word(choices: str, script: str, rng: Generator) -> list[str]:
    if script != "latin":
        return word(script, rng)
    chosen = one_of(choices.split(), rng)
    return list(chosen.upper() if rng.random() < 0.25 else chosen)


def _keyed(choices: str, kind: str, rng: Generator) -> list[str]:
    chosen, text, is_keyword = one_of(choices.split("|"), rng), list[str](), False
    for letter in chosen.upper() if rng.random() < 0.3 else chosen:
        if letter in "[]":
            is_keyword = letter == "["
        else:
            text.append(KeywordLetter(letter, kind) if is_keyword else letter)
    return text
