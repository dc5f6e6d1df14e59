"""The real photos that judges are fitted on, each as it was taken and in another framing."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Chroma, Grey
from edge_ocr.readers.options import Options
from edge_ocr.reading import Reading
from edge_ocr.sources.images import array_with_chroma, load_with_chroma
from edge_ocr.synthetic.augment import one_of
from edge_ocr.training.labels import Labelled
from tools.bench.real_trials import Trial, half_of, judged
from tools.compare.cases import ALL_FRAMINGS, AS_TAKEN, Case, cases_of
from tools.framings import FRAMINGS

TURNED = ("sideways", "upside-down")
FRAMED_WEIGHT = 0.5
"""Of a photo in another framing, beside one as it was taken."""


class Photo(NamedTuple):
    source: str
    half: int
    picture: Grey
    chroma: Chroma | None
    options: Options
    is_right: Callable[[Reading], bool]
    """Whether it would be right to accept a reading."""
    weight: float = 1
    framing: str = AS_TAKEN
    image: Labelled | None = None
    """A drawn photo has none."""


def real_photos(
    trials: Sequence[Trial], data: Path, halves: Sequence[int] = (0,)
) -> Iterator[Photo]:
    for trial in trials:
        rng = np.random.default_rng(0)
        framed: dict[Path, list[Case]] = {}
        for framing in ALL_FRAMINGS:
            for case in cases_of(trial, framing, data, most=None):
                framed.setdefault(case.image.path, []).append(case)
        for as_taken, *others in framed.values():
            chosen = [as_taken, one_of(others, rng)] if others else [as_taken]
            half = _half(trial, as_taken.image)
            if half in halves:
                yield from (_photo(trial, case, half) for case in chosen)


def drawn_photo(source: str, picture: Grey, options: Options, text: str, weight: float) -> Photo:
    """`text` is empty if nothing may be accepted."""
    return Photo(source, 0, picture, None, options, lambda one: one.text == text != "", weight)


def _half(trial: Trial, image: Labelled) -> int:
    """All of a set that is meant for learning may be fitted on."""
    return 0 if trial.folder.startswith("train-") else half_of(image)


def _photo(trial: Trial, case: Case, half: int) -> Photo:
    image, framing, options = case
    if framing in FRAMINGS:
        whole = np.asarray(cv2.imread(str(image.path), cv2.IMREAD_ANYCOLOR))
        picture, chroma = array_with_chroma(FRAMINGS[framing](whole), True)
    else:
        picture, chroma = load_with_chroma(image.path)
    source = image.group if trial.folder.endswith("meters") else trial.title
    weight = 1 if framing == AS_TAKEN else FRAMED_WEIGHT
    is_right = partial(_is_right, case)
    return Photo(source, half, picture, chroma, options, is_right, weight, framing, image)


def _is_right(case: Case, reading: Reading) -> bool:
    return bool(case.image.text) and judged(reading, case.image, case.options)
