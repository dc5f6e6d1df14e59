"""A seeded day at the counter, which tries to break the promises in docs/postal.md."""

import json
import random
from itertools import count

import numpy as np
import pytest

from edge_ocr.channels.entries import Entry
from edge_ocr.config.file import ReaderSettings
from edge_ocr.errors import RefusedError
from edge_ocr.kiosk.channel import KioskChannel
from edge_ocr.reading import Box, Glyph, Reading, Status
from edge_ocr.sources.clock import Moment
from edge_ocr.sources.frames import Frame

NO_PIN, EMPTY = Reading("pin", Status.REJECTED, "no PIN"), Reading("pin", Status.EMPTY, "empty")


class Counter:
    """A kiosk whose reader is replaced by the truth, and the PINs that a sorter has filed."""

    def __init__(self, confirm, folder):
        self.settings, self.folder = ReaderSettings(profile="pin", confirm=confirm), folder
        self.numbers, self.filed = count(), {}
        self.start({})

    def start(self, state):
        self.kiosk = KioskChannel(self.settings, json.loads(json.dumps(state)), self.folder)

    def show(self, reading, scene):
        """For long enough to settle. Gives the ids of the readings that were published."""
        self.kiosk._read_anew = lambda *_: reading
        picture = np.random.default_rng(scene).integers(0, 255, (8, 8), np.uint8)
        frame, before = (
            Frame(np.kron(picture, np.ones((16, 32), np.uint8)), Moment(0), ""),
            {*self.filed},
        )
        for _ in range(self.settings.confirm + 2):
            for seen, _ in self.kiosk.look(frame):
                entry = Entry(0, "main", 0, seen, None, f"id-{next(self.numbers)}")
                self.kiosk.note(entry, frame)
                if seen.accepted:
                    self.filed[entry.id] = seen.text
        return self.filed.keys() - before

    def answer(self, asked, pin):
        fields = self.kiosk.answer(asked, pin).fields
        self.filed[fields.get("corrects") or fields["id"]] = pin


def letter(rng, pin):
    x, y = rng.randrange(100), rng.randrange(90)
    patch = np.zeros((8, 8), np.uint8)
    glyphs = [Glyph(c, 1, Box(x + 20 * n, y, 16, 24), picture=patch) for n, c in enumerate(pin)]
    sure = Reading("pin", Status.ACCEPTED, None, pin, pin, "latin", 1, tuple(glyphs))
    return rng.choice([sure, sure.rejected("unclear"), NO_PIN])


@pytest.mark.parametrize("seed", range(6))
def test_each_letter_is_filed_once_under_its_last_pin(seed, tmp_path):
    rng, pins = random.Random(seed), map(str, count(560001))
    counter, truth, stale = Counter(1 + seed % 3, tmp_path), [], []
    for number in range(1, 25):
        read = letter(rng, next(pins))
        if not read.glyphs or rng.random() < 0.5:
            counter.show(EMPTY, 0)
        counter.show(read, number)
        pin = read.text if read.accepted else None
        for _ in range(rng.randrange(6)):
            view = counter.kiosk.view()
            assert view.get("text") == pin
            match rng.choice(["hand", "restart", "answer", "late answer"]):
                case "hand":
                    counter.show(NO_PIN, 1000)
                    assert "text" not in counter.kiosk.view()
                case "restart" if read.glyphs:
                    counter.start(counter.kiosk.tracker.state)
                case "answer":
                    counter.answer(view["id"], pin := next(pins))
                    stale.append(view["id"])
                case "late answer" if stale:
                    with pytest.raises(RefusedError):
                        counter.answer(rng.choice(stale), next(pins))
            assert not counter.show(read, number)
        stale.append(counter.kiosk.view()["id"])
        truth += [pin] * bool(pin)
        assert [*counter.filed.values()] == truth
