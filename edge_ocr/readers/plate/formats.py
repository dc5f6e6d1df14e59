"""Which marks exist, as patterns, and the grammar that patterns make."""

import re
import string
from collections.abc import Sequence
from functools import cache

from edge_ocr.errors import ConfigError

# With the codes that were replaced but are still on the road: DD, DN, OR, TS and UA.
STATES = """
AN AP AR AS BR CG CH DD DL DN GA GJ HP HR JH JK KA KL LA LD
MH ML MN MP MZ NL OD OR PB PY RJ SK TG TN TR TS UA UK UP WB
"""

_SMALL = "AN AR DD DN LA LD ML MN MZ NL SK TR"
"""With so few vehicles that a blurred MN is more likely an MH."""

_SERIES = "[ABCDEFGHIJKLMNOPQRSTUVWXYZ]"
_UNISSUED = 6.0
"""Nats against an I or O in the series. A clear one must be rejected, and not become a D or Q."""
_WILDCARDS = {"@": string.ascii_uppercase, "#": string.digits}
_WILDCARDS["?"] = _WILDCARDS["@"] + _WILDCARDS["#"]
_TOKEN = re.compile(r"\[([A-Z0-9]+)\]|([A-Z0-9@#?])")

Pattern = tuple[str, ...]
"""The characters that each place allows."""
State = frozenset[Pattern]
"""What may still follow."""


def parse_pattern(text: str) -> Pattern:
    """`@` is a letter, `#` a numeral, `?` either and `[ABC]` one of those. The rest is as is."""
    plain = re.sub(r"(?<!\[)[ .-](?![^\[]*\])", "", text.upper())
    if _TOKEN.sub("", plain) or not 2 <= len(_places(plain)) <= 14:
        raise ConfigError(
            f"the pattern {text!r} must be 2 to 14 of: A to Z, 0 to 9, @, #, ? and [ABC]"
        )
    return _places(plain)


def _places(plain: str) -> Pattern:
    return tuple(listed or _WILDCARDS.get(one, one) for listed, one in _TOKEN.findall(plain))


def _indian() -> dict[Pattern, float]:
    """Each pattern, with the nats by which it is rarer than the usual mark."""
    numbers = {"####": 0.0, "###": 7.0, "##": 9.0, "#": 11.0}
    middles = {f"##{_SERIES * 2}": 0.0, f"##{_SERIES}": 0.0, "##": 2.5, f"##{_SERIES * 3}": 5.0}
    parsed = cache(_places)
    patterns = {parsed(f"##BH####{_SERIES * n}"): 2.0 for n in (2, 1)}
    for state in STATES.split():
        own = dict(middles)
        # Three states drop the office's leading zero by rule, and owners elsewhere now and then.
        unusual = {"DL": 0.0, "GJ": 3.0, "BR": 3.0}.get(state, 5.0)
        own |= {f"[123456789]{_SERIES * n}": unusual for n in (1, 2)}
        if state == "DL":  # which puts a letter for the kind of vehicle before the series
            own |= {f"{office}{_SERIES * 3}": 0.0 for office in ("[123456789]", "##")}
        for middle, rarity in own.items():
            for number, shortness in numbers.items():
                if "[" in middle[1:] or len(number) == 4:
                    pattern = (*state, *parsed(middle + number))
                    patterns[pattern] = rarity + shortness + (state in _SMALL.split())
    return patterns


class Formats:
    """A Grammar. Without patterns of the user's, it is that of Indian marks."""

    def __init__(self, patterns: Sequence[str] | None) -> None:
        self.is_indian, self._patterns = patterns is None, patterns and tuple(patterns)
        self._costs = _indian() if patterns is None else {parse_pattern(p): 0.0 for p in patterns}
        self.start: State = frozenset(self._costs)
        self.after, self._starting = cache(self._after), cache(self._patterns_starting)
        self._states: dict[State, State] = {}

    def __reduce__(self) -> tuple[object, ...]:
        """A worker process makes its own, as the caches cannot be sent."""
        return formats_of, (self._patterns,)

    def is_complete(self, state: State) -> bool:
        return () in state

    def ends_short(self, text: str) -> bool:
        """Whether `text` would still be a mark with one more character."""
        state: State | None = self.start
        for character in text:
            state = state and self.after(state, character)
        return any(state or ())

    def rarity(self, text: str) -> float | None:
        """In nats; None if no pattern allows it."""
        if self.is_indian and re.search(r"^00|[A-Z]0+$|0000$", text[2:]):
            return None
        costs = (
            self._costs[pattern]
            for pattern in self._starting(text[:2])
            if len(pattern) == len(text) and all(map(str.__contains__, pattern, text))
        )
        cost = min(costs, default=None)
        return None if cost is None else cost + _UNISSUED * bool(self.objection(text))

    def objection(self, text: str) -> str | None:
        """Why no such mark is issued, though it has the form of one."""
        return (
            "no series has an I or an O" if self.is_indian and set(text[2:]) & set("IO") else None
        )

    def _after(self, state: State, label: str) -> State | None:
        following = frozenset(rest[1:] for rest in state if rest and label in rest[0])
        # Equal states are one object, which saves memory and makes them quick to compare.
        return self._states.setdefault(following, following) or None

    def _patterns_starting(self, start: str) -> list[Pattern]:
        return [pattern for pattern in self._costs if all(map(str.__contains__, pattern, start))]


@cache
def formats_of(patterns: tuple[str, ...] | None) -> Formats:
    return Formats(patterns)
