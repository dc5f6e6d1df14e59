"""Measure accuracy, time and memory, as docs/benchmarks.md reports them."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from edge_ocr.readers.options import Options
from edge_ocr.readers.reader import Reader
from edge_ocr.sources.images import images_in, load_image
from edge_ocr.training.evaluate import image_outcomes, pack_outcomes
from edge_ocr.training.labels import labelled_images
from edge_ocr.training.scores import Outcome, Score
from tools.bench import (
    audit_trials,
    calibration,
    counter_sets,
    gate_days,
    gate_lists,
    gate_queues,
    gate_simulator,
    gate_trials,
    learn_trials,
    meter_trials,
    plate_sets,
    plate_trials,
    real_trials,
    scale_trials,
    text_trials,
    web_trials,
    writing_sets,
)
from tools.bench.rig import DEMO, in_a_frame, milliseconds, use_one_thread

PACKS = [
    ("mnist-test", Options(script="latin")),
    ("kannada-test", Options(script="kannada")),
    ("kannada-mnist-test", Options(script="kannada")),
    ("dig-mnist", Options(script="kannada")),
    ("devanagari-test", Options(script="devanagari")),
    ("devanagari-test", Options(profile="text")),
]
TIMED = 60
"""Pictures of each set, evenly spaced."""


def glyphs(data: Path) -> None:
    for name, options in PACKS:
        outcomes = pack_outcomes(data / "glyphs" / f"{name}.npz", Reader(options))
        print(name, options.profile, _scores(outcomes))


def folder(name: str, options: dict[str, Any], data: Path) -> None:
    images, reader = labelled_images(data / name), Reader(Options(**options))
    pictures = (load_image(image.path) for image in images[:: -(-len(images) // TIMED)])
    print(name, options, _scores(image_outcomes(images, reader, 1)), milliseconds(pictures, reader))


def frames(data: Path) -> None:
    """Time at 1280 x 720."""
    envelopes = [images_in(DEMO / "pin")[at] for at in (0, 1, 4, 5)]
    scenes: list[tuple[dict[str, Any], list[Path]]] = [
        ({"profile": "digits"}, images_in(data / "printed-kannada")[::3]),
        ({"profile": "meter", "digits": 6}, images_in(data / "meter-sequence")[::8]),
        ({"profile": "pin"}, envelopes * 10),
    ]
    for options, paths in scenes:
        pictures = [in_a_frame(load_image(path)) for path in paths]
        timing = milliseconds(pictures, Reader(Options(**options)))
        print(options, timing, flush=True)


def _scores(outcomes: list[Outcome]) -> str:
    count, right, accepted, wrong, _ = vars(Score.of(outcomes)).values()
    return f"{count}: {right:.2%} right, {accepted:.1%} accepted, {wrong:.2%} of those wrong;"


TRIALS: list[tuple[str, Callable[[Path], None]]] = [
    ("glyphs", glyphs),
    ("writing", partial(real_trials.table, writing_sets.WRITING)),
    ("addresses", real_trials.addresses),
    ("mail", writing_sets.mail),
    ("meters", partial(real_trials.table, counter_sets.METERS)),
    ("no-reading", partial(folder, "no-reading", {"profile": "text"})),
    ("plates-kannada", partial(folder, "plates-kannada", {"profile": "plate"})),
    ("plates-real", partial(real_trials.table, plate_sets.PLATES)),
    ("left-out", calibration.left_out),
    ("pairs", gate_trials.pairs),
    ("gate-stories", gate_simulator.stories),
    ("gate-days", gate_days.days),
    ("gate-lists", gate_lists.lists),
    ("gate-queues", gate_queues.queues),
    ("spoiled-pairs", plate_trials.spoiled_pairs),
    ("videos", gate_trials.videos),
    ("gate-times", gate_trials.times),
    ("traffic", gate_trials.traffic),
    ("history", meter_trials.history),
    ("region", meter_trials.region),
    ("teaching", meter_trials.teaching),
    ("learning", learn_trials.gains),
    ("learning-slips", learn_trials.slips),
    ("learning-cost", learn_trials.cost),
    ("page", web_trials.page),
    ("long-history", web_trials.long_history),
    ("uploads", web_trials.uploads),
    ("audit", audit_trials.verdicts),
    ("audit-learn", audit_trials.verdicts_after_learning),
    ("audit-slips", audit_trials.every_slip),
    ("audit-memory", audit_trials.memory),
    ("frames", frames),
    ("scale", scale_trials.scale),
    ("real-pages", text_trials.real_pages),
    ("text", text_trials.text),
    ("text-unseen", text_trials.unseen_text),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of labelled sets")
    parser.add_argument("--only", nargs="+", choices=list(dict(TRIALS)), metavar="TRIAL")
    arguments = parser.parse_args()
    use_one_thread()
    for name, trial in TRIALS:
        if name in (arguments.only or [name]):
            trial(arguments.data)


if __name__ == "__main__":
    main()
