"""Fit the `digits` profile's judge, on real lines and drawn ones."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from edge_ocr.arrays import Grey
from edge_ocr.matching.modelfile import shipped_model
from edge_ocr.readers.digits import MEASUREMENTS, DigitsProfile
from edge_ocr.readers.options import Options
from edge_ocr.sources.images import load_image
from edge_ocr.training.labels import labelled_images
from tools.bench.real_trials import half_of
from tools.bench.writing_sets import WRITING
from tools.models.drawn_sets import drawn
from tools.models.judge import Example, Labelled, fit, save
from tools.models.steps import BuildCache
from tools.synthetic.snapshots import any_number

__all__ = ["MEASUREMENTS", "build", "examples"]

DRAWN = 3000
REAL_WEIGHT = 4.0
FAULT_WEIGHT = 0.1
"""What must be refused is drawn far more often than it is met."""


def build(build_cache: BuildCache, path: Path) -> None:
    save(fit(examples(build_cache), MEASUREMENTS), path)


def examples(build_cache: BuildCache) -> list[Example]:
    return [*_real(build_cache.data), *_drawn(build_cache)]


def _real(data: Path) -> Iterator[Example]:
    for trial in (one for one in WRITING if one.folder in ("real-lines", "no-reading")):
        for image in filter(trial.wanted, labelled_images(data / trial.folder)):
            if (options := trial.options(image)).profile == "digits":
                truth = image.text, image.columns.get("script", "")
                found = _labelled(load_image(image.path), *truth, options, image.group != "cheque")
                yield Example(trial.title, half_of(image), found, REAL_WEIGHT)


def _drawn(build_cache: BuildCache) -> Iterator[Example]:
    for at, one in enumerate(drawn(build_cache, any_number, "numbers", DRAWN)):
        options = Options() if at % 4 else replace(Options(), script=one.script)  # type: ignore[arg-type]
        found = _labelled(one.picture, one.text, one.script, options)
        yield Example("drawn numbers", 0, found, 1 if one.text else FAULT_WEIGHT)


def _labelled(
    picture: Grey, text: str, script: str, options: Options, has_points: bool = True
) -> list[Labelled]:
    """The tallest number is the wanted one. What a plain rule refuses is not judged."""
    profile = DigitsProfile(options, [shipped_model("numerals")])
    found = profile.candidates(picture)
    if text and any(map(profile.objection_to, found)):
        return []
    labelled = []
    for one in found:
        read = one.text if has_points else one.text.replace(".", "")
        is_right = read == text and one.found[0].script == script
        is_wanted = is_right or (bool(text) and not one.evidence["small_print"])
        labelled.append(Labelled(one.text, one.evidence, is_wanted, is_right))
    return labelled
