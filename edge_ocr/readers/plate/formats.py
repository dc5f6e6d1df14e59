"""Which marks exist, as patterns, and the grammar that patterns make."""

import math
import re
import string
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import product
from sys import intern
from typing import NamedTuple

from edge_ocr.errors import ConfigError

# With the codes that were replaced but are still on the road: DD, DN, OR, TS and UA.
STATES = """
AN AP AR AS BR CG CH DD DL DN GA GJ HP HR JH JK KA KL LA LD
MH ML MN MP MZ NL OD OR PB PY RJ SK TG TN TR TS UA UK UP WB
"""

_SERIES = "[ABCDEFGHIJKLMNOPQRSTUVWXYZ]"
UNUSUAL, RARE = 3.0, 6.0
"""The prior: by how much a form's log odds are less than those of the usual mark."""
LONGEST = 15
_WILDCARDS = {"@": string.ascii_uppercase, "#": string.digits}
_WILDCARDS["?"] = _WILDCARDS["@"] + _WILDCARDS["#"]
_AS_SHAPES, _AS_LETTERS = str.maketrans("OI", "01"), str.maketrans("01", "OI")
_TOKEN = re.compile(r"\[([A-Z0-9]+)\]|([A-Z0-9@#?])")

Pattern = tuple[str, ...]
"""The characters that each place allows."""
State = frozenset[Pattern]
"""What may still follow."""


class Written(NamedTuple):
    text: str
    rarity: float
    """How much less its prior log odds are than those of the usual mark."""
    selectivity: float
    """The log odds against any characters of its length fitting its pattern by chance."""


def shapes_of(text: str) -> str:
    """With O as 0 and I as 1, which no picture tells apart."""
    return text.translate(_AS_SHAPES)


def parse_pattern(text: str) -> Pattern:
    """`@` is a letter, `#` a numeral, `?` either and `[ABC]` one of those. The rest is as is."""
    plain = re.sub(r"(?<!\[)[ .-](?![^\[]*\])", "", text.upper())
    if _TOKEN.sub("", plain) or not 2 <= len(_places(plain)) <= LONGEST:
        raise ConfigError(
            f"the pattern {text!r} must be 2 to {LONGEST} of: A to Z, 0 to 9, @, #, ? and [ABC]"
        )
    return _places(plain)


def _places(plain: str) -> Pattern:
    return tuple(
        intern(listed) or _WILDCARDS.get(one, one) for listed, one in _TOKEN.findall(plain)
    )


def _indian() -> dict[Pattern, float]:
    """Each pattern, with its rarity."""
    one, two, three = _SERIES, _SERIES * 2, _SERIES + _SERIES * 2
    numbers = {"####": 0.0, "###": RARE, "##": RARE + UNUSUAL, "#": 2 * RARE}
    forms = {f"##BH####{one}": UNUSUAL, f"##BH####{two}": UNUSUAL}
    forms["##@######@"] = RARE  # the armed forces', after its arrow
    for mission, kind, serial in product(("#", "##", "###"), ("C[CD]", "UN"), numbers):
        forms[mission + kind + serial] = RARE + UNUSUAL * (mission == "#" or serial == "#")
    for state in STATES.split():
        middles = {f"##{one}": 0.0, f"##{two}": 0.0, f"##{three}": RARE}
        # Three states drop the office's leading zero by rule, and owners elsewhere now and then.
        no_zero = {"DL": 0.0, "GJ": 1.0, "BR": UNUSUAL}.get(state, RARE)
        middles |= {f"[123456789]{series}": no_zero for series in (one, two)}
        if state == "DL":  # which puts a letter for the kind of vehicle before the series
            middles |= {f"[123456789]{three}": 0.0, f"##{three}": 0.0}
        for middle, number in product(middles, numbers):
            forms[state + middle + number] = middles[middle] + numbers[number]
        forms[f"{state}######"] = UNUSUAL  # with no series
        forms[f"{state}VA{two}####"] = RARE  # vintage
        forms[f"{state}##{one}####TC####"] = RARE  # a dealer's trade mark
        for series in (one, two):  # temporary, with its month and year
            forms[f"T[01]###{state}####{series}"] = RARE
    return {_places(form): rarity for form, rarity in forms.items()}


class Formats:
    """A Grammar over shapes. Without patterns of the user's, it is that of Indian marks."""

    def __init__(self, patterns: Sequence[str] | None) -> None:
        self.is_indian, self._patterns = patterns is None, patterns and tuple(patterns)
        self._costs = _indian() if patterns is None else {parse_pattern(p): 0.0 for p in patterns}
        self.start: State = frozenset(self._costs)
        self.lengths = range(min(map(len, self._costs)), max(map(len, self._costs)) + 1)
        self._moves, self._starting = cache(self._moves_from), cache(self._patterns_starting)
        self.cost_of_more = lru_cache(self._cost_of_more)
        self._states: dict[State, State] = {}

    def __reduce__(self) -> tuple[object, ...]:
        """A worker process makes its own, as the caches cannot be sent."""
        return formats_of, (self._patterns,)

    def after(self, state: State, label: str) -> State | None:
        return self._moves(state).get(label)

    def is_complete(self, state: State) -> bool:
        return () in state

    def written(self, shapes: str) -> Written | None:
        """The commonest mark of these shapes. Where a place allows O and 0, its neighbours tell."""
        found = []
        for pattern in self._starting(shapes[:2], len(shapes)):
            if _allows(pattern, shapes) and not self._is_void(text := _spelled(shapes, pattern)):
                rarity = self._costs[pattern] + RARE * bool(self.objection(text))
                found.append(Written(text, rarity, _selectivity(pattern)))
        return min(found, key=lambda one: (one.rarity, one.text), default=None)

    def is_issued(self, text: str) -> bool:
        return self.rarity(text) is not None and not self.objection(text)

    def rarity(self, text: str) -> float | None:
        """None if no pattern allows it."""
        patterns = [] if self._is_void(text) else self._starting(shapes_of(text[:2]), len(text))
        return min((self._costs[one] for one in patterns if _spells(one, text)), default=None)

    def objection(self, text: str) -> str | None:
        """Why no such mark is issued. It still fits, so that a clear O does not become a D or Q."""
        has_i_or_o = self.is_indian and re.search("[IO]", re.sub(r"^(T\d{4})?..", "", text))
        return "no series has an I or an O" if has_i_or_o else None

    def _is_void(self, text: str) -> bool:
        """No office and no number is 0."""
        return self.is_indian and bool(re.search(r"^[A-Z]{2}00|[A-Z]0+$|0000$", text))

    def _cost_of_more(self, text: str, at: int) -> float:
        """How much rarer `text` would be with more characters before its place `at`."""
        if self.is_indian and at < 2 and text[:2].isalpha():
            return math.inf  # nothing but a temporary mark's date stands before a state
        allows = _spells if self.is_indian else _allows  # no hidden part makes a 1 into an I
        costs = (
            self._costs[pattern]
            for length in range(len(text) + 1, self.lengths.stop)
            for pattern in self._starting(shapes_of(text[: min(at, 2)]), length)
            if allows(pattern, text[:at]) and allows(pattern[at - len(text) + length :], text[at:])
        )
        return min(costs, default=math.inf) - (self.rarity(text) or 0)

    def _moves_from(self, state: State) -> dict[str, State]:
        rests: dict[str, list[Pattern]] = defaultdict(list)
        for pattern in filter(None, state):
            rests[pattern[0]].append(pattern[1:])
        following: dict[str, set[Pattern]] = defaultdict(set)
        for allowed, own in rests.items():
            for label in {*allowed, *shapes_of(allowed)}:
                following[label].update(own)
        # Equal states are one object, which saves memory and makes them quick to compare.
        states = {label: frozenset(own) for label, own in following.items()}
        return {label: self._states.setdefault(one, one) for label, one in states.items()}

    def _patterns_starting(self, start: str, length: int) -> Sequence[Pattern]:
        if not start:
            return [pattern for pattern in self._costs if len(pattern) == length]
        return [one for one in self._starting(start[:-1], length) if _allows(one, start)]


def _spells(pattern: Pattern, text: str) -> bool:
    """Whether a mark of this pattern can start with `text`."""
    return all(map(str.__contains__, pattern, text))


def _allows(pattern: Pattern, text: str) -> bool:
    """As `_spells`, with O as 0 and I as 1."""
    return all(map(str.__contains__, map(_shapes_allowed, pattern), shapes_of(text)))


_shapes_allowed = lru_cache(256)(shapes_of)


def _selectivity(pattern: Pattern) -> float:
    return math.log(len(_WILDCARDS["?"]) ** len(pattern) / math.prod(map(len, pattern)))


def _spelled(shapes: str, pattern: Pattern) -> str:
    """Each 0 or 1 as the pattern needs it, or else of the kind of the nearest other character."""
    known, text = [at for at, shape in enumerate(shapes) if shape not in "01"], ""
    for at, (shape, allowed) in enumerate(zip(shapes, pattern, strict=True)):
        letter = shape.translate(_AS_LETTERS)
        if letter != shape and {letter, shape} <= {*allowed}:
            nearest = min(known, key=lambda o: (abs(o - at), shapes[o].isalpha()), default=at)
            allowed = letter if shapes[nearest].isalpha() else shape
        text += shape if shape in allowed else letter
    return text


@lru_cache(8)
def formats_of(patterns: tuple[str, ...] | None) -> Formats:
    return Formats(patterns)
