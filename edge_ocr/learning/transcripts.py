"""The ways in which a typed value may stand in a photo, in the line matcher's signs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, product

from edge_ocr.errors import DataError
from edge_ocr.matching.plates import plate_sign, spellings_of
from edge_ocr.matching.signs import FOREIGN, POINT
from edge_ocr.readers.options import Options, Script
from edge_ocr.scripts import NUMERALS, script_of, to_ascii, to_native

Signs = tuple[str, ...]
"""The signs that one character may be. A wheel's numeral is any of several tenths of a turn."""

MOST_UNTYPED_ZEROS = 6
MOST_UNTYPED_DECIMALS = 3
SHORTEST_ROW = 2
"""The fewest characters in one row of a plate that has two."""

ANY_WHEEL: Signs = (
    *(f"{tenth / 10:.1f}" for tenth in range(100)),
    *(f"[{digit}]" for digit in range(10)),
)


@dataclass(frozen=True)
class Transcript:
    """One row's characters, from left to right."""

    typed: tuple[Signs, ...]
    script: Script = "latin"
    zeros: tuple[Signs, ...] = ()
    """What may stand before the typed characters. Any number of the first may be missing."""
    decimals: tuple[Signs, ...] = ()
    """What may follow the typed characters. Any number of the last may be missing."""
    point: int | None = None
    """For a counter whose value was typed with a point: how many typed numerals follow it."""

    @property
    def characters(self) -> tuple[Signs, ...]:
        return self.zeros + self.typed + self.decimals


def normalised(text: str, options: Options) -> str:
    """A typed value as a reading would give it. Raises DataError if no reading could."""
    plain = re.sub(r"\s", "", to_ascii(text)).upper()
    if options.profile == "plate":
        plain = re.sub(r"[.\-]", "", plain)
    elif re.fullmatch(r"[0-9]{1,3}(,[0-9]{2,3})*,[0-9]{3}(\.[0-9]+)?", plain):
        plain = plain.replace(",", "")
    form = {"plate": r"[A-Z0-9]+", "pin": r"[0-9]{6}"}.get(options.profile, r"[0-9]+(\.[0-9]+)?")
    is_too_long = len(plain.replace(POINT, "")) > options.own.MAX_DIGITS
    if text.strip() and (is_too_long or not re.fullmatch(form, plain)):
        raise DataError(f"{text!r} is not a reading for the {options.profile} profile")
    return plain


def transcripts_of(text: str, options: Options) -> list[tuple[Transcript, ...]]:
    """Each way to write `text`, as its rows from the top. Only a plate may have two."""
    plain = normalised(text, options)
    scripts = _scripts_of(text, options)
    if options.profile == "plate":
        return [rows for script in scripts for rows in _plate_rows(plain, script)]
    if options.profile == "meter":
        return [(_counter(plain, script, options),) for script in scripts]
    return [(_number(plain, script, options),) for script in scripts]


def _scripts_of(text: str, options: Options) -> list[Script]:
    """People type 0 to 9 for the numerals of any script, but never the other way round."""
    known: list[Script] = ["latin", "kannada"]
    if options.profile in ("digits", "pin"):
        known.append("devanagari")
    typed = [script for script in known[1:] if script in map(script_of, text)]
    return [options.script] if options.script in known else typed or known


def _number(plain: str, script: Script, options: Options) -> Transcript:
    typed = tuple((sign,) for sign in to_native(plain, script))
    if options.profile == "pin":
        return Transcript(typed, script)
    numerals = tuple(NUMERALS[script])
    zeros, decimals = _untyped_counts(plain, options)
    point = () if POINT in plain or not decimals else ((POINT,),)
    return Transcript(typed, script, (numerals[:1],) * zeros, point + (numerals,) * decimals)


def _counter(plain: str, script: Script, options: Options) -> Transcript:
    """A counter's point is not among its characters, for only a display shows one."""
    digits = plain.replace(POINT, "")
    zeros, decimals = _untyped_counts(plain, options)
    if options.dials:
        digits = _before_the_dials(plain, options)
        zeros = max((options.digits or 0) - len(options.dials) - len(digits), 0)
        zeros = zeros if options.digits else MOST_UNTYPED_ZEROS
        decimals = 0
    if script != "latin":  # the line matcher finds such wheels, and the glyph matcher reads them
        wheel = (FOREIGN,)
        return Transcript((wheel,) * len(digits), script, (wheel,) * zeros, (wheel,) * decimals)
    shown = "0" * zeros + digits
    wheels = tuple(_wheel(int(digit), shown[at + 1 : at + 2]) for at, digit in enumerate(shown))
    decimals = max(decimals, 1)  # many a counter ends with a wheel that nobody reads
    point = None if options.dials else len(plain.partition(POINT)[2]) or None
    return Transcript(wheels[zeros:], script, wheels[:zeros], (ANY_WHEEL,) * decimals, point)


def _before_the_dials(plain: str, options: Options) -> str:
    """The numerals that the wheels show. Unless told otherwise, the dials are the decimals."""
    dials = len(options.dials or ())
    whole, point, fraction = plain.partition(POINT)
    decimals = dials if options.decimals is None else options.decimals
    untyped = 0 if not point and len(whole) == options.digits else decimals - len(fraction)
    if not (wheels := (whole + fraction)[: len(whole + fraction) + untyped - dials]):
        raise DataError(f"{plain!r} leaves no numeral for the wheels before the dials")
    return wheels


def _untyped_counts(plain: str, options: Options) -> tuple[int, int]:
    """The most leading zeros, and the most decimals, that may have been left out."""
    whole, _, fraction = plain.partition(POINT)
    if options.digits is None:
        decimals = MOST_UNTYPED_DECIMALS if options.decimals is None else options.decimals
        return MOST_UNTYPED_ZEROS, max(decimals - len(fraction), 0)
    spare = max(options.digits - len(whole) - len(fraction), 0)
    if options.decimals is None:
        return spare, spare
    decimals = min(max(options.decimals - len(fraction), 0), spare)
    return spare - decimals, decimals


def _wheel(digit: int, following: str) -> Signs:
    """Where a wheel may stand. It turns only while the one to its right goes from 9 to 0."""
    behind, ahead = {"": (4, 9), "9": (2, 9), "0": (5, 2)}.get(following, (2, 2))
    tenths = range(10 * digit - behind, 10 * digit + ahead + 1)
    return (*(ANY_WHEEL[tenth % 100] for tenth in tenths), f"[{digit}]")


def _plate_rows(plain: str, script: Script) -> Iterator[tuple[Transcript, ...]]:
    for letters in _plate_letterings(plain, script):
        splits = range(SHORTEST_ROW, len(plain) - SHORTEST_ROW)
        for rows in [(letters,), *((letters[:at], letters[at:]) for at in splits)]:
            yield tuple(
                Transcript(tuple((plate_sign(label),) for label in chain(*row)), script)
                for row in rows
            )


def _plate_letterings(plain: str, script: Script) -> Iterator[tuple[list[str], ...]]:
    """Each character's labels. Beside Kannada numerals, letters may be spelled out in Kannada."""
    yield tuple([character] for character in to_native(plain, script))
    if script == "kannada":
        yield from product(*(spellings_of(one) or [[to_native(one, script)]] for one in plain))
