"""The labelled sets of writing and mail, and the options that each is read with."""

import time
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.training.glyphsets import pack_glyphs
from tools.bench.real_trials import Trial, always
from tools.bench.rig import ROOT, print_table
from tools.models.drawn_sets import drawn
from tools.models.materials import datasets
from tools.models.steps import BuildCache
from tools.synthetic.dataset import Dataset
from tools.synthetic.mail import any_mail
from tools.synthetic.shapes import from_inks

ITEMS = 300
TEST_PACKS = ("mnist-test", "kannada-test", "devanagari-test")


def _lines(group: str, **options: Any) -> Trial:
    return Trial(group, "real-lines", always(**options), lambda image: image.group == group)


WRITING = (
    *map(_lines, ("form", "receipt", "cheque", "kannada-grid", "kannada-book", "kannada-word")),
    _lines("devanagari", script="devanagari"),
    *(Trial(n, n, always(profile="pin")) for n in ("real-addresses", "pin-kannada", "pin-latin")),
    Trial("printed-kannada", "printed-kannada", always()),
    *(Trial(f"no-reading, {p}", "no-reading", always(profile=p)) for p in ("digits", "pin")),
)


def mail(data: Path, work: Path = ROOT / "build/models") -> None:
    """Drawn envelopes and parcel labels, each with the sender's PIN and the addressee's."""
    reader, counts = Reader(Options(profile="pin")), Counter[str]()
    draw, seconds = partial(any_mail, two_pins=True), 0.0
    for item in drawn(BuildCache(data, work), draw, "two-pins", ITEMS, _never_met):
        started = time.process_time()
        reading = reader.read(item.picture)
        seconds += time.process_time() - started
        is_right = reading.text == item.pin
        counts.update(right=is_right, accepted=reading.accepted)
        counts.update(wrong=reading.accepted and not (is_right and reading.script == item.script))
    shares = counts["right"] / ITEMS, counts["accepted"] / ITEMS
    row = "two PINs", ITEMS, *shares, int(counts["wrong"]), f"{1000 * seconds / ITEMS:.1f}"
    print_table(("Set", "Count", "Right", "Accepted", "Wrong", "Mean ms"), [row])


def _never_met(build_cache: BuildCache) -> Dataset:
    """The test packs' numerals, and Latin fonts that no matcher or judge has learned from."""
    held_out = datasets(build_cache).held_out
    shapes = dict(held_out.shapes)
    for name in TEST_PACKS:
        samples = pack_glyphs(build_cache.data / "glyphs" / f"{name}.npz").samples
        for numeral in sorted({one.label for one in samples if one.label.isdigit()}):
            inks = [one.ink for one in samples if one.label == numeral]
            shapes[numeral] = [[*from_inks(inks[:: -(-len(inks) // 100)])]]
    return replace(held_out, shapes=shapes)
