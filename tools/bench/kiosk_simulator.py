"""Try to break a kiosk's promises, which docs/postal.md gives, on pictures.

python -m tools.bench.kiosk_simulator [--days 10] [--seed 0]
"""

import argparse
import json
import random
import tempfile
from collections import Counter
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from edge_ocr.channels.entries import Entry
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import RefusedError
from edge_ocr.kiosk.channel import KioskChannel
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame
from tools.bench.kiosk_world import Hand, Letter, Shadow, Tableau

INTERVAL = 0.2
LETTERS = 10
"""The letters of one day."""


class Kiosk:
    """A kiosk with its real reader, and the PINs that a sorter has filed from its messages."""

    def __init__(self, confirm: int, folder: Path) -> None:
        self._settings = ReaderSettings(profile="pin", confirm=confirm)
        self._folder = folder
        self._channel = KioskChannel(self._settings, {}, folder)
        self._frames = count()
        self.filed: dict[str, str] = {}

    @property
    def view(self) -> dict[str, Any]:
        return self._channel.view()

    def restart(self) -> None:
        state = json.loads(json.dumps(self._channel.tracker.state))
        self._channel = KioskChannel(self._settings, state, self._folder)

    def show(self, tableau: Tableau, frames: int = 6) -> None:
        picture = tableau.photo(next(self._frames))
        for _ in range(frames):
            number = next(self._frames)
            frame = Frame(picture, Moment(1.8e9 + INTERVAL * number), "")
            for reading, moment in self._channel.look(frame):
                self._channel.note(
                    Entry(number, "main", moment.time, reading, None, f"id{number}"), frame
                )
                if reading.accepted:
                    self.filed[f"id{number}"] = reading.text

    def answer(self, asked: str, pin: str) -> None:
        fields = self._channel.answer(asked, pin).fields
        self.filed[fields.get("corrects") or fields["id"]] = pin


class Day:
    """Customers lay down letters, and fidget. Each must be filed once, under its last PIN."""

    def __init__(self, seed: int, folder: Path) -> None:
        self._rng = random.Random(seed)
        self._kiosk = Kiosk(self._rng.choice([2, 3]), folder)
        self._tableau = Tableau(tray=self._rng.randrange(40, 110))
        self._typed_pins = map(str, count(700_001))
        self._pin: str | None = None
        """What the letter in the tray has been filed under."""
        self._old_ids: list[str] = []
        self.counts: Counter[str] = Counter()
        self._kiosk.show(self._tableau)

    def live(self, letters: int) -> Counter[str]:
        fidgets = (self._hand, self._nudge, self._shadow, self._restart, self._answer)
        for _ in range(letters):
            before = dict(self._kiosk.filed)
            how = self._next_letter()
            self._pin = self._kiosk.view.get("text")
            self._check(before, how)
            for fidget in (self._answer, *self._rng.choices(fidgets, k=3)):
                fidget()
                self._kiosk.show(self._tableau)
                self.counts["acts"] += 1
                if not self._check(before, fidget.__name__[1:]):
                    break
            self.counts["letters"] += 1
        return +self.counts

    def _next_letter(self) -> str:
        """It may be for the same PIN, and may take the last one's place under a hand."""
        rng = self._rng
        last = self._tableau.letter
        self._old_ids = [self._kiosk.view.get("id", "")]
        letter = Letter.drawn(rng, rng.choice([None, *[str(rng.randrange(560_001, 591_999))] * 3]))
        if last and last.lines and rng.random() < 0.4:
            letter = last.to_another(rng)
        elif rng.random() < 0.15:
            letter = replace(letter, lines=())
        is_swapped = bool(last and last.lines and letter.lines) and rng.random() < 0.5
        if is_swapped:
            self._hand()
        else:
            self._kiosk.show(replace(self._tableau, letter=None))
            self.counts["a PIN on the screen of an empty tray"] += "text" in self._kiosk.view
        self._tableau = self._placed(replace(self._tableau, letter=letter, shadow=None))
        if rng.random() < 0.3:  # it is held for a while as it is laid down
            self._hand()
        self._kiosk.show(self._tableau)
        return "swap" if is_swapped else "new letter"

    def _hand(self) -> None:
        rng = self._rng
        hand = Hand(
            rng.randrange(300, 900),
            rng.randrange(300, 650),
            rng.randrange(70, 190),
            rng.uniform(0.9, 1.7),
        )
        self._kiosk.show(replace(self._tableau, hand=replace(hand, y=hand.y + 200)), 1)
        self._kiosk.show(replace(self._tableau, hand=hand), rng.randint(2, 12))

    def _nudge(self) -> None:
        if self._rng.random() < 0.7:
            self._hand()
        self._tableau = self._placed(self._tableau)

    def _shadow(self) -> None:
        rng = self._rng
        shadow = Shadow(
            rng.uniform(0.1, 0.4),
            rng.uniform(0, 360),
            rng.randrange(-200, 200),
            rng.choice([2, 20, 100]),
        )
        self._tableau = replace(self._tableau, shadow=None if self._tableau.shadow else shadow)

    def _restart(self) -> None:
        self._kiosk.restart()

    def _answer(self) -> None:
        """The customer types a PIN if asked, and may correct one. A late answer is refused."""
        for old_id in self._old_ids:
            try:
                self._kiosk.answer(old_id, "999999")
            except RefusedError:
                continue
            self.counts["a late answer was taken"] += 1
        asked = self._kiosk.view.get("id")
        if asked and (self._pin is None or self._rng.random() < 0.5):
            self._pin = next(self._typed_pins)
            self._kiosk.answer(asked, self._pin)
            self._old_ids.append(asked)

    def _placed(self, tableau: Tableau) -> Tableau:
        shift = (self._rng.randint(-60, 60), self._rng.randint(-35, 35))
        return replace(tableau, shift=shift, degrees=self._rng.uniform(-7, 7))

    def _check(self, before: dict[str, str], act: str) -> bool:
        """`before` is what had been filed when this letter came."""
        filed = self._kiosk.filed
        view = self._kiosk.view
        own = [pin for first_id, pin in filed.items() if first_id not in before]
        promises = {
            "a letter was filed twice": len(own) <= 1,
            "a letter was missed": bool(own) or self._pin is None,
            "an earlier letter's PIN changed": all(filed[key] == before[key] for key in before),
            "the screen lost the PIN": view.get("text") == self._pin,
            "no PIN could be typed": "id" in view,
        }
        broken = [name for name, is_kept in promises.items() if not is_kept]
        self.counts.update(f"{name}, after {act}" for name in broken[:1])
        return not broken


def simulate(seed: int, folder: Path, letters: int = LETTERS) -> Counter[str]:
    """Counts the letters and the acts, and each promise that was broken."""
    return Day(seed, folder).live(letters)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0, help="the first")
    arguments = parser.parse_args()
    counts: Counter[str] = Counter()
    for seed in range(arguments.seed, arguments.seed + arguments.days):
        with tempfile.TemporaryDirectory() as folder:
            found = simulate(seed, Path(folder))
        if broken := found.keys() - {"letters", "acts"}:
            print(f"seed {seed}: {'; '.join(sorted(broken))}", flush=True)
        counts += found
    print(dict(counts))


if __name__ == "__main__":
    main()
