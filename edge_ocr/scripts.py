"""The numerals of each script."""

NUMERALS = {
    "latin": "0123456789",
    "kannada": "೦೧೨೩೪೫೬೭೮೯",
    "devanagari": "०१२३४५६७८९",
}

NOT_A_CHARACTER = ""
"""The label of prototypes learned from wrong cuts, letters and clutter."""

_SCRIPT_OF = {numeral: script for script, numerals in NUMERALS.items() for numeral in numerals}
_TO_ASCII = str.maketrans("".join(NUMERALS.values()), NUMERALS["latin"] * len(NUMERALS))


def script_of(label: str) -> str | None:
    """The script of a numeral; None for any other label."""
    return _SCRIPT_OF.get(label)


def script_of_text(text: str) -> str:
    """The script that most of `text` is in: each has a block of 128 code points."""
    blocks = [ord(character) // 128 for character in text]
    return max(NUMERALS, key=lambda script: blocks.count(ord(NUMERALS[script][0]) // 128))


def to_ascii(text: str) -> str:
    """`text` with every numeral written as 0 to 9."""
    return text.translate(_TO_ASCII)


def to_native(text: str, script: str) -> str:
    """`text` with every numeral written in `script`."""
    return to_ascii(text).translate(str.maketrans(NUMERALS["latin"], NUMERALS[script]))


def on_one_line(text: str) -> str:
    """With control characters escaped, so that a page's text, or an odd name, keeps to one line."""
    return "".join(c if c >= " " else repr(c)[1:-1] for c in text)
