"""What the plate profile's judge is fitted on: real vehicles, and drawn ones with faults."""

from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from edge_ocr.arrays import Grey
from edge_ocr.readers.judge import Measurement
from edge_ocr.readers.options import Options
from edge_ocr.readers.plate import evidence
from edge_ocr.readers.plate.formats import shapes_of
from edge_ocr.readers.plate.profile import PlateProfile
from edge_ocr.readers.plate.search import Candidate
from edge_ocr.readers.reader import models_of
from edge_ocr.reading import Box
from edge_ocr.sources.images import load_image
from edge_ocr.training import labels
from tools.bench.plate_sets import ANY_MARK, PLATES
from tools.bench.real_trials import Trial, half_of
from tools.models.judge import Example, Labelled, fit, save
from tools.models.materials import plate_datasets
from tools.models.steps import BuildCache
from tools.synthetic.plate_scenes import SPOILERS, GateScene, gate_scenes

MEASUREMENTS = {**evidence.MEASUREMENTS, "drawn": Measurement(0, about="right")}
"""Drawn pictures go wrong more often than real ones, and this offset takes that up."""

SCENES = 1800
DRAWN_WEIGHT, SPOILED_WEIGHT = 0.25, 0.3
"""Of a drawn picture, and of a real one that is spoiled, beside a real one."""


def build(build_cache: BuildCache, path: Path) -> None:
    save(fit(examples(build_cache), MEASUREMENTS), path)


def examples(build_cache: BuildCache) -> list[Example]:
    trials = (trial for trial in PLATES if trial.folder != "plates-kannada")
    real = [example for trial in trials for example in _real(trial, build_cache.data)]
    return [*real, *map(_drawn, _scenes(build_cache))]


def _real(trial: Trial, data: Path) -> Iterator[Example]:
    """Each picture, and each studied one again with its plate spoiled in each way."""
    rng = np.random.default_rng(0)
    for image in filter(trial.wanted, labels.labelled_images(data / trial.folder)):
        picture, half = load_image(image.path), half_of(image)
        box = Box(*(int(image.columns[key]) for key in "xywh")) if image.columns.get("x") else None
        yield Example(trial.title, half, _judged(picture, box, image, trial))
        if half or box is None:
            continue
        for spoil in SPOILERS.values():
            spoiled = _judged(spoil(picture, box, rng), box, image, trial)
            yield Example(trial.title, 0, _as_drawn(spoiled, 1 / 2), SPOILED_WEIGHT)


def _judged(picture: Grey, box: Box | None, image: labels.Labelled, trial: Trial) -> list[Labelled]:
    """Only one plate of a picture is labelled, so the fit is not told that another is none."""
    judged = []
    for candidate in _profile(trial.options(image)).candidates(picture):
        one, rows = candidate.registration, [line.row for line in candidate.registration.lines]
        if box:
            is_on_it = any(box.meets(Box(round(row.x), round(row.y), 1, 1)) for row in rows)
        else:  # it is cut out already, or there is none
            is_on_it = bool(image.text) and any(3 * r.length > picture.shape[1] for r in rows)
        may_be_another = (one.formats.is_indian and one.fit > 0.5) or not image.text
        labelled = _labelled(candidate, image.text, is_on_it)
        if (
            labelled.is_wanted
            or half_of(image)
            or trial.folder == "no-reading"
            or not may_be_another
        ):
            judged.append(labelled)
    return judged


def _scenes(build_cache: BuildCache) -> list[GateScene]:
    def drawn() -> list[GateScene]:
        dataset = plate_datasets(build_cache).learning
        return list(islice(gate_scenes(dataset, np.random.default_rng(3)), SCENES))

    return build_cache.kept("plate-scenes.pickle", drawn)


def _drawn(scene: GateScene) -> Example:
    options, judged = Options(profile="plate", patterns=None if scene.is_indian else ANY_MARK), []
    for one in _profile(options).candidates(scene.picture):
        is_on_it = any(row.holds(line.row) for row in scene.rows for line in one.registration.lines)
        judged.append(_labelled(one, scene.text, is_on_it))
    return Example(f"drawn, {scene.fault}", 0, _as_drawn(judged, 1), DRAWN_WEIGHT)


def _as_drawn(judged: list[Labelled], share: float) -> list[Labelled]:
    return [one._replace(evidence={**one.evidence, "drawn": share}) for one in judged]


def _labelled(candidate: Candidate, text: str, is_on_the_plate: bool) -> Labelled:
    is_right = bool(text) and shapes_of(candidate.text) == shapes_of(text)
    return Labelled(candidate.text, candidate.evidence, is_on_the_plate or is_right, is_right)


@cache
def _profile(options: Options) -> PlateProfile:
    return PlateProfile(options, models_of(options))
