"""Rebuild the models in models/ from the data that models/README.md credits."""

import argparse
import shutil
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from edge_ocr.errors import EdgeOcrError, MissingExtraError
from edge_ocr.matching.model import Model
from edge_ocr.matching.modelfile import save_model
from tools.models import judge, meter, numerals, plate, text, views_judge
from tools.models.steps import BuildCache

ROOT = Path(__file__).parents[2]

WORK = ROOT / "build/models"

JUDGES = {
    "digits": "digits_judge",
    "pin": "pin_judge",
    "meter": "meter_judge",
    "dial": "meter_dial_judge",
    "plate": "plate_judge",
}
"""The module that has each one's examples. They are read with the filters that are in models/."""

Builder = Callable[[BuildCache, Path], None]


def _in_one_step(build: Callable[[Path], Model]) -> Builder:
    return lambda build_cache, path: save_model(build(build_cache.data), path)


def _with_filters(name: str, build_cache: BuildCache, path: Path) -> None:
    if find_spec("torch") is None:
        raise MissingExtraError("PyTorch", "models")
    from tools.models import finder, matcher
    from tools.models.plans import counter, line, plate

    if name in finder.PLANS:
        finder.build(finder.PLANS[name], build_cache, path)
    else:
        plans = line.LINE, line.MAIL, counter.COUNTER, counter.DIAL, plate.PLATE
        matcher.build(next(plan for plan in plans if plan.name == name), build_cache, path)


def _judge(name: str, build_cache: BuildCache, path: Path) -> None:
    module = import_module(f"tools.models.{JUDGES[name]}")
    judge.save(judge.fit(module.examples(build_cache), module.MEASUREMENTS), path)


def _views_judge(name: str, build_cache: BuildCache, path: Path) -> None:
    views_judge.build(import_module(f"tools.models.{JUDGES[name]}").photos(build_cache), path)


BUILDERS: dict[str, Builder] = {
    **{
        f"{name}.filters": partial(_with_filters, name)
        for name in (
            "finder",
            "line",
            "mail",
            "counter",
            "dial",
            "plate-finder",
            "plate",
        )
    },
    "numerals.model": _in_one_step(numerals.build),
    "meter-latin.model": _in_one_step(meter.build_latin),
    "meter-kannada.model": _in_one_step(meter.build_kannada),
    "plate-latin.model": _in_one_step(plate.build_latin),
    "plate-kannada.model": _in_one_step(plate.build_kannada),
    **{f"{name}.model": _in_one_step(partial(text.build_print, name)) for name in text.PRINT},
    "text-handwritten.model": _in_one_step(text.build_handwriting),
    **{f"{name}.judge": partial(_judge, name) for name in JUDGES},
    **{f"{name}-views.judge": partial(_views_judge, name) for name in JUDGES if name != "dial"},
}


def main() -> None:
    files = {file.replace(".judge", "-judge").partition(".")[0]: file for file in BUILDERS}
    parser = argparse.ArgumentParser(prog="python -m tools.models", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="the folder that holds glyphs/ and fonts/")
    add("--only", nargs="+", choices=list(files), metavar="NAME", help=", ".join(files))
    add("--work", type=Path, default=WORK, help="where finished steps are kept")
    add("--out", type=Path, default=ROOT / "models", help="where the models go")
    add("--from-shipped", action="store_true", help="train on from the filters in models/")
    add("--steps", type=int, help="how many steps to train filters for")
    add("--shards", type=int, help="how many shards of pictures to draw for them")
    add("--rate", type=float, help="the learning rate: 0.004, or 0.001 with --from-shipped")
    text = "with --from-shipped: the share of the shipped line matcher to average into the result"
    add("--keep", type=float, default=0, help=text)
    arguments = parser.parse_args()
    rate = arguments.rate or (0.001 if arguments.from_shipped else 0.004)
    training = arguments.from_shipped, arguments.steps, arguments.shards, rate, arguments.keep
    build_cache = BuildCache(arguments.data, arguments.work, *training)
    arguments.out.mkdir(parents=True, exist_ok=True)
    for file in (files[name] for name in arguments.only or files):
        try:
            made = build_cache.made(file, partial(BUILDERS[file], build_cache))
        except EdgeOcrError as error:
            sys.exit(str(error))
        print("Wrote", shutil.copy(made, arguments.out))


if __name__ == "__main__":
    main()
