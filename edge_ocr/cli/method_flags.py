"""The flags of `train` that choose among the published methods' parts."""

import argparse
import re
from typing import get_args

from edge_ocr.cli.flags import positive
from edge_ocr.errors import ConfigError
from edge_ocr.features.recipe import FEATURE_SETS, Recipe
from edge_ocr.matching.rule import Rule, Vote
from edge_ocr.training.train import Keep

POWERS = {"euclidean": 2.0, "manhattan": 1.0, "minkowski": 3.0}
NEIGHBOURS = 5
MAX_ZONES = 32


def add_method_flags(parser: argparse.ArgumentParser) -> None:
    add, usual = parser.add_argument_group("methods (see docs/methods.md)").add_argument, Recipe()
    text = f"one or more of {', '.join(FEATURE_SETS)} (default: {' '.join(usual.features)})"
    add("--features", nargs="+", choices=list(FEATURE_SETS), metavar="SET", help=text)
    add("--grid", type=_grid, metavar="ROWSxCOLUMNS", help="of zones (default: 6x6)")
    text = "which prototypes (default: learned; all, with another vote or distance)"
    add("--keep", choices=get_args(Keep), help=text)
    add("--vote", choices=get_args(Vote), help="among the neighbours (default: nearest)")
    add("-k", type=positive, metavar="N", help=f"neighbours that vote ({NEIGHBOURS})")
    add("--fuzziness", type=float, metavar="M", help="of the fuzzy vote (2)")
    add("--distance", choices=list(POWERS), default="euclidean", help="(default: euclidean)")
    add("--power", type=float, metavar="P", help="of the Minkowski distance (3)")


def recipe_from(arguments: argparse.Namespace) -> Recipe:
    features = tuple(dict.fromkeys(arguments.features or Recipe.features))
    if arguments.grid and not any(FEATURE_SETS[name].per_zone for name in features):
        raise ConfigError("--grid is for the features directional, zones and zoning")
    return Recipe(features, grid=arguments.grid or Recipe.grid)


def rule_from(arguments: argparse.Namespace) -> Rule:
    vote: Vote = arguments.vote or ("majority" if (arguments.k or 1) > 1 else "nearest")
    if vote == "nearest" and arguments.k not in (None, 1):
        raise ConfigError("-k needs --vote majority or --vote fuzzy")
    if arguments.fuzziness is not None and vote != "fuzzy":
        raise ConfigError("--fuzziness needs --vote fuzzy")
    if arguments.power is not None and arguments.distance != "minkowski":
        raise ConfigError("--power needs --distance minkowski")
    try:
        return Rule(
            vote,
            1 if vote == "nearest" else arguments.k or NEIGHBOURS,
            POWERS[arguments.distance] if arguments.power is None else arguments.power,
            Rule.fuzziness if arguments.fuzziness is None else arguments.fuzziness,
        )
    except ValueError as cause:
        raise ConfigError(str(cause)) from cause


def _grid(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"([0-9]+)(?:[xX×,]([0-9]+))?", text)
    rows, columns = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
    if not (0 < rows <= MAX_ZONES and 0 < columns <= MAX_ZONES):
        raise argparse.ArgumentTypeError(f"{text!r} is not a grid from 1x1 to 32x32")
    return rows, columns
