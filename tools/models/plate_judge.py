"""What the plate profile's judges are fitted on: real vehicles, and drawn ones with faults."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import cache
from itertools import islice

import numpy as np
from numpy.random import Generator

from edge_ocr.readers.judge import Measurement
from edge_ocr.readers.options import Options
from edge_ocr.readers.plate import evidence
from edge_ocr.readers.plate.formats import shapes_of
from edge_ocr.readers.plate.profile import PlateProfile
from edge_ocr.readers.plate.search import Candidate
from edge_ocr.readers.reader import models_of
from edge_ocr.reading import Box
from edge_ocr.synthetic.augment import one_of
from tools.bench.plate_sets import ANY_MARK, PLATES
from tools.compare.cases import AS_TAKEN
from tools.models.judge import Example, Labelled
from tools.models.materials import plate_datasets
from tools.models.photos import Photo, drawn_photo, real_photos
from tools.models.steps import BuildCache
from tools.synthetic.plate_scenes import SPOILERS, GateScene, gate_scenes

MEASUREMENTS = {**evidence.MEASUREMENTS, "drawn": Measurement(0, about="right")}
"""Drawn pictures go wrong more often than real ones, and this offset takes that up."""

SCENES = 1800
DRAWN_WEIGHT, SPOILED_WEIGHT = 0.25, 0.3
"""Of a drawn picture, and of a real one that is spoiled, beside a real one."""

NO_PLATES = "no-reading, plate"
_FITTED = [trial for trial in PLATES if trial.folder != "plates-kannada"]


def photos(build_cache: BuildCache, halves: Sequence[int] = (0,)) -> Iterator[Photo]:
    """Real ones, some of them spoiled, and some of the drawn ones."""
    rng = np.random.default_rng(0)
    for photo in real_photos(_FITTED, build_cache.data, halves):
        yield photo
        if spoiled := [*_spoiled(photo, rng)]:
            yield one_of(spoiled, rng)
    for scene in _scenes(build_cache)[: SCENES // 5]:
        yield drawn_photo("drawn", scene.picture, _options_for(scene), scene.text, DRAWN_WEIGHT)


def examples(build_cache: BuildCache, halves: Sequence[int] = (0,)) -> list[Example]:
    rng = np.random.default_rng(0)
    found = []
    for photo in real_photos(_FITTED, build_cache.data, halves):
        found.append(Example(photo.source, photo.half, _judged(photo), photo.weight))
        for spoiled in _spoiled(photo, rng):
            judged = _as_drawn(_judged(spoiled), 1 / 2)
            found.append(Example(photo.source, 0, judged, spoiled.weight))
    return [*found, *map(_drawn, _scenes(build_cache))]


def _spoiled(photo: Photo, rng: Generator) -> Iterator[Photo]:
    """A studied photo again, with its plate spoiled in each way."""
    box = _box_of(photo)
    for spoil in SPOILERS.values() if box and not photo.half else ():
        assert box is not None
        yield photo._replace(picture=spoil(photo.picture, box, rng), weight=SPOILED_WEIGHT)


def _box_of(photo: Photo) -> Box | None:
    if photo.image is None or photo.framing != AS_TAKEN or not photo.image.columns.get("x"):
        return None
    return Box(*(int(photo.image.columns[key]) for key in "xywh"))


def _judged(photo: Photo) -> list[Labelled]:
    """Only one plate of a picture is labelled, so the fit is not told that another is none."""
    text = photo.image.text if photo.image else ""
    box = _box_of(photo)
    judged = []
    for candidate in _profile(photo.options).candidates(photo.picture):
        one = candidate.registration
        rows = [line.row for line in one.lines]
        if box:
            is_on_it = any(box.meets(Box(round(row.x), round(row.y), 1, 1)) for row in rows)
        elif photo.framing == AS_TAKEN:  # it is cut out already, or there is none
            is_on_it = bool(text) and any(3 * r.length > photo.picture.shape[1] for r in rows)
        else:
            is_on_it = SequenceMatcher(None, one.text, text).ratio() > 0.5 and bool(text)
        labelled = _labelled(candidate, text, is_on_it)
        may_be_another = (one.formats.is_indian and one.fit > 0.5) or not text
        is_unknown = may_be_another or photo.framing != AS_TAKEN
        if labelled.is_wanted or photo.half or photo.source == NO_PLATES or not is_unknown:
            judged.append(labelled)
    return judged


def _scenes(build_cache: BuildCache) -> list[GateScene]:
    def drawn() -> list[GateScene]:
        dataset = plate_datasets(build_cache).learning
        return list(islice(gate_scenes(dataset, np.random.default_rng(3)), SCENES))

    return build_cache.kept("plate-scenes.pickle", drawn)


def _options_for(scene: GateScene) -> Options:
    return Options(profile="plate", patterns=None if scene.is_indian else ANY_MARK)


def _drawn(scene: GateScene) -> Example:
    judged = []
    for one in _profile(_options_for(scene)).candidates(scene.picture):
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
