"""What a line says: amounts, codes, dates, phone numbers and the lines of an address."""

import string
from functools import cache

import numpy as np
from numpy.random import Generator

from edge_ocr.matching.keywords import ADDRESSEE, PIN_LABEL, SENDER
from edge_ocr.scripts import to_native
from edge_ocr.synthetic.augment import one_of
from tools.synthetic.chance import by_weight
from tools.synthetic.writing import CROSSED_OUT

LATIN_CHARACTERS = string.ascii_letters + string.digits + ".,-=:/()#₹$%&*+@"

_COMMON = "aaaaabbcddeeeeefgghhhiiiijkklllmmnnnnoooopprrrrssstttuuuvwxyzq"
_LABELS = ("No.", "No", "Rs.", "#", "₹")

# Consonants, lone vowels, vowel signs, the virama, and marks that stand as letters of their own.
_INDIC = {
    "kannada": ("ಕಖಗಘಚಛಜಟಠಡಢಣತಥದಧನಪಫಬಭಮಯರಲವಶಷಸಹಳ", "ಅಆಇಈಉಊಎಏಐಒಓ", "ಾಿೀುೂೆೇೈೊೋೌ", "್"),
    "devanagari": ("कखगघचछजझटठडढणतथदधनपफबभमयरलवशषसह", "अआइईउऊएओ", "ािीुूेैोौं", "्"),
}

# Each keyword's syllables are parted by spaces, and its words by an underscore.
INDIC_KEYWORDS = {
    "kannada": {
        ADDRESSEE: ("ಗೆ", "ಇ ವ ರಿ ಗೆ", "ಇ ವ ರಿ ಗೆ", "ರ ವ ರಿ ಗೆ"),
        SENDER: ("ಇಂ ದ", "ಇಂ ದ", "ಇ ವ ರಿಂ ದ"),
        PIN_LABEL: ("ಪಿ ನ್", "ಪಿ ನ್ _ ಕೋ ಡ್"),
    },
    "devanagari": {
        ADDRESSEE: ("से वा _ में", "से वा _ में", "प्र ति"),
        SENDER: ("प्रे ष क", "प्रे ष क", "भे ज ने _ वा ला"),
        PIN_LABEL: ("पि न", "पि न _ को ड"),
    },
}


@cache
def syllables(script: str) -> tuple[str, ...]:
    """A fair sample of a script's syllables, with the plain consonants twice."""
    consonants, vowels, signs, virama = _INDIC[script]
    rng = np.random.default_rng(0)
    signed = [one_of(consonants, rng) + one_of(signs, rng) for _ in range(130)]
    joined = [one_of(consonants, rng) + virama + one_of(signed, rng) for _ in range(30)]
    # The anusvara is a ring beside its letter, just like a 0.
    ringed = [one_of(consonants + vowels, rng) + "ಂ" for _ in range(25 * (script == "kannada"))]
    # Other words have the keywords' syllables too.
    keywords = " ".join(word for words in INDIC_KEYWORDS[script].values() for word in words)
    common = dict.fromkeys(keywords.replace("_", "").split())
    return (*consonants, *consonants, *vowels, *signed, *joined, *ringed, *common)


def numerals(count: int, rng: Generator) -> str:
    """With more zeros, ones and repeats than chance gives, as real numbers have."""
    text = ""
    while len(text) < count:
        luck = rng.random()
        text += (
            one_of("001", rng)
            if luck < 0.1
            else text[-1:]
            if luck < 0.17
            else str(rng.integers(10))
        )
    return text


def number(script: str, rng: Generator) -> str:
    forms = {"plain": 7, "amount": 3.5, "thousands": 2, "spaced": 1.5, "parted": 1.3, "short": 1.7}

    def some(least: int, most: int) -> str:
        return numerals(int(rng.integers(least, most + 1)), rng)

    match by_weight(rng, forms):
        case "amount":
            whole = "0" if rng.random() < 0.15 else some(1, 4)
            text = f"{whole}.{one_of(('00', some(2, 2), some(1, 3)), rng)}"
        case "thousands":
            text = some(1, 3) + one_of("...,", rng) + one_of(("000", some(3, 3), some(3, 3)), rng)
        case "spaced":
            text = f"{some(2, 5)} {some(3, 5)}"
        case "parted":
            text = one_of("--/.:,", rng).join(some(1, 4) for _ in range(rng.integers(2, 4)))
        case "short":
            text = some(1, 3)
        case _:
            text = some(4, 10)
    if rng.random() < 0.16:
        text += one_of((".", ".", ",", "-", ".-", "/-", "=", "=", ".=", " -"), rng)
    if rng.random() < 0.04:
        text = one_of("---.", rng) + text
    return to_native(text, script)


def word(script: str, rng: Generator) -> list[str]:
    if script != "latin":
        return [one_of(syllables(script), rng) for _ in range(rng.integers(2, 6))]
    if rng.random() < 0.2:
        return list(one_of(_LABELS, rng))
    letters = "".join(one_of(_COMMON, rng) for _ in range(rng.integers(2, 9)))
    letters = by_weight(rng, {letters.title(): 5, letters.upper(): 3, letters: 2})
    return list(f"({letters[:3]})" if rng.random() < 0.04 else letters)


def any_line(script: str, by_hand: bool, rng: Generator) -> list[str]:
    """The letters may be Latin where the numerals are not, and the other way round."""
    tongue = script if rng.random() < 0.8 or not by_hand else one_of((*_INDIC, "latin"), rng)
    figure = list(number(script, rng))
    match by_weight(rng, {"number": 13, "after": 3.5, "before": 1, "words": 2.2, "mixed": 0.6}):
        case "after":
            link = one_of((" ", " ", " ", "-", " - ", "- ", ", ", ": ", ".", ""), rng)
            text = [*word(tongue, rng), *link, *figure]
        case "before":
            text = [*figure, *one_of((" ", ", ", ""), rng), *word(tongue, rng)]
        case "words":
            text = [*word(tongue, rng), *one_of((" ", " ", ", ", ". "), rng), *word(tongue, rng)]
        case "mixed":  # never with a letter that is written just as a numeral is
            text = figure
            text.insert(int(rng.integers(len(text) + 1)), one_of("ABCDEFHKLMNPRSTUVWXYakmx", rng))
        case _:
            text = figure
    if by_hand and rng.random() < 0.07:
        place = one_of((0, len(text), int(rng.integers(len(text)))), rng)
        text[place:place] = one_of((CROSSED_OUT, f" {CROSSED_OUT} "), rng)
    return text
