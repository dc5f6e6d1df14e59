"""Fit the `pin` profile's judge, on drawn mail and strips, and the few real pictures of PINs."""

from collections.abc import Iterator
from pathlib import Path

from edge_ocr.arrays import Grey
from edge_ocr.matching.modelfile import shipped_model
from edge_ocr.readers.numbers.lines import LineReader
from edge_ocr.readers.pin.candidate import MEASUREMENTS, candidates_in, lines_in
from edge_ocr.sources.images import load_image
from edge_ocr.training.labels import labelled_images
from tools.bench.real_trials import half_of
from tools.models.digits_judge import FAULT_WEIGHT
from tools.models.drawn_sets import drawn
from tools.models.judge import Example, Labelled, fit, save
from tools.models.steps import BuildCache
from tools.synthetic.mail import any_mail
from tools.synthetic.sheet import Point
from tools.synthetic.snapshots import any_pin

__all__ = ["MEASUREMENTS", "build", "examples"]

MAIL, STRIPS = 900, 1800
FITTED, ONLY_MEASURED = ("real-addresses", "no-reading"), ("pin-latin", "pin-kannada")


def build(build_cache: BuildCache, path: Path) -> None:
    save(fit(examples(build_cache), MEASUREMENTS), path)


def examples(build_cache: BuildCache) -> list[Example]:
    reader = LineReader(shipped_model("numerals"), "auto", "mail")
    strips = drawn(build_cache, any_pin, "pins", STRIPS)
    mail = drawn(build_cache, any_mail, "mail", MAIL)
    return [
        *_real(build_cache.data, reader),
        *(
            Example("drawn strips", 0, _labelled(reader, *one), 1 if one.text else FAULT_WEIGHT)
            for one in strips
        ),
        *(Example("drawn mail", 0, _labelled(reader, *one)) for one in mail),
    ]


def _real(data: Path, reader: LineReader) -> Iterator[Example]:
    for name in (*FITTED, *ONLY_MEASURED):
        for image in labelled_images(data / name):
            if name in FITTED or half_of(image):
                truth = image.text, image.columns.get("script", "")
                found = _labelled(reader, load_image(image.path), *truth)
                yield Example(name, half_of(image), found)


def _labelled(
    reader: LineReader, picture: Grey, pin: str, script: str, place: Point | None = None
) -> list[Labelled]:
    """`place` is on the line of the addressee's PIN, where there is other writing too."""
    labelled, found = [], [*candidates_in(lines_in(picture, reader), reader, None)]
    for one in found:
        row = one.line.cut.row
        is_there = place is None or abs(row.offset_of(*place)[1]) < row.height
        is_alike = len(found) == 1 or sum(map(str.__eq__, one.text, pin)) >= 3
        is_wanted = bool(pin) and is_there and is_alike
        is_right = one.text == pin and one.found[0].script == script
        labelled.append(Labelled(one.text, one.evidence, is_wanted or is_right, is_right))
    return labelled
