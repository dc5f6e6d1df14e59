"""What the plate profile's judge is fitted on: real vehicles, and drawn ones with faults."""

from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from edge_ocr.readers.options import Options
from edge_ocr.readers.plate.evidence import MEASUREMENTS
from edge_ocr.readers.plate.formats import shapes_of
from edge_ocr.readers.plate.profile import PlateProfile
from edge_ocr.readers.plate.search import Candidate
from edge_ocr.readers.reader import models_of
from edge_ocr.reading import Box
from edge_ocr.sources.images import load_image
from edge_ocr.training import labels
from tools.bench.plate_sets import ANY_MARK, PLATES
from tools.bench.real_trials import half_of
from tools.models.judge import Example, Labelled, fit, save
from tools.models.materials import plate_datasets
from tools.models.steps import BuildCache
from tools.synthetic.plate_scenes import GateScene, gate_scenes

SCENES = 1800
DRAWN_WEIGHT = 0.5
"""Of a drawn picture, beside a real one."""


def build(build_cache: BuildCache, path: Path) -> None:
    save(fit(examples(build_cache), MEASUREMENTS), path)


def examples(build_cache: BuildCache) -> list[Example]:
    return [*_real(build_cache.data), *map(_drawn, _scenes(build_cache))]


def _real(data: Path) -> Iterator[Example]:
    for trial in (trial for trial in PLATES if trial.folder != "plates-kannada"):
        for image in filter(trial.wanted, labels.labelled_images(data / trial.folder)):
            found = _profile(trial.options(image)).candidates(load_image(image.path))
            judged = [_labelled(one, image.text, _is_in_its_box(one, image)) for one in found]
            if half_of(image) == 0 and trial.folder != "no-reading":
                # Only one plate of a picture is labelled, and none that is illegible.
                pairs = zip(judged, found, strict=True)
                judged = [
                    j for j, one in pairs if j.is_wanted or (image.text and not _is_a_mark(one))
                ]
            yield Example(trial.title, half_of(image), judged)


def _is_in_its_box(candidate: Candidate, image: labels.Labelled) -> bool:
    lines = candidate.registration.lines
    if not image.columns.get("x"):  # cut out already
        width = lines[0].cut.picture.shape[1]
        return bool(image.text) and any(3 * line.row.length > width for line in lines)
    box = Box(*(int(image.columns[key]) for key in "xywh"))
    return any(box.meets(Box(round(line.row.x), round(line.row.y), 1, 1)) for line in lines)


def _is_a_mark(candidate: Candidate) -> bool:
    return candidate.registration.formats.is_indian and candidate.registration.fit > 0.5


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
    return Example(f"drawn, {scene.fault}", 0, judged, DRAWN_WEIGHT)


def _labelled(candidate: Candidate, text: str, is_on_the_plate: bool) -> Labelled:
    is_right = bool(text) and shapes_of(candidate.text) == shapes_of(text)
    return Labelled(candidate.text, candidate.evidence, is_on_the_plate or is_right, is_right)


@cache
def _profile(options: Options) -> PlateProfile:
    return PlateProfile(options, models_of(options))
