"""Lines that are kept ready, because a scene needs many and each takes time to write."""

from collections import deque

from numpy.random import Generator

from edge_ocr.synthetic.augment import one_of
from tools.synthetic import texts
from tools.synthetic.chance import by_weight
from tools.synthetic.dataset import SCRIPT_SHARES, Dataset
from tools.synthetic.writing import UNIT, Writing

KEPT = 60


class Stock:
    def __init__(self, dataset: Dataset, rng: Generator) -> None:
        self.dataset = dataset
        self._lines, self._prints, self._boxes = (deque[Writing](maxlen=KEPT) for _ in range(3))
        for _ in range(KEPT):
            self.renew(rng, 1)

    def renew(self, rng: Generator, chance: float = 0.25) -> None:
        script, by_hand = by_weight(rng, SCRIPT_SHARES), rng.random() < 0.7
        self._lines.append(self._words(script, by_hand, rng))
        if rng.random() < chance:
            self._prints.append(self._words(script, False, rng))
            self._boxes.append(self.dataset.in_boxes(script, by_hand, rng))

    def line(self, rng: Generator, short: bool = False) -> Writing:
        return _joined(self._lines, short, rng)

    def print(self, rng: Generator, short: bool = False) -> Writing:
        return _joined(self._prints, short, rng)

    def boxes(self, rng: Generator) -> Writing:
        return one_of(self._boxes, rng)

    def _words(self, script: str, by_hand: bool, rng: Generator) -> Writing:
        text = texts.any_line(script, by_hand, rng)
        if rng.random() < 0.4:
            text = [*texts.word(script, rng), " ", *texts.word(script, rng)]
        return self.dataset.write(text, script, by_hand, rng)


def _joined(lines: deque[Writing], short: bool, rng: Generator) -> Writing:
    line = one_of(lines, rng)
    if short or rng.random() < 0.5:
        return line
    return line.then(one_of(lines, rng), UNIT * rng.uniform(0.4, 1.8))
