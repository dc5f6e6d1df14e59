"""`edge-ocr evaluate`"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from edge_ocr.api import open_reader
from edge_ocr.cli.flags import add_jobs_flag, add_reader_flags, options_from
from edge_ocr.drawing import contact_sheet, save_png
from edge_ocr.publish.messages import to_json
from edge_ocr.training.evaluate import image_outcomes, pack_outcomes
from edge_ocr.training.labels import labelled_images
from edge_ocr.training.scores import Outcome, Score, confusions

MAX_GROUPS = 12
MAX_CONFUSIONS = 10
GLYPH_CELL, PHOTO_CELL = (84, 64), (460, 170)
MAX_ON_SHEET = 150


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path, metavar="PACK_OR_FOLDER", help="an .npz, or a folder with labels.csv")
    add_reader_flags(parser)
    add("--sheet", type=Path, metavar="FILE.png", help="draw the failures on a contact sheet")
    add_jobs_flag(parser, 1)
    add("--json", action="store_true", help="print the scores and every failure as JSON")


def run(arguments: argparse.Namespace) -> int:
    reader, is_folder = open_reader(options_from(arguments)), arguments.data.is_dir()
    if is_folder:
        outcomes = image_outcomes(labelled_images(arguments.data), reader, arguments.jobs)
    else:
        outcomes = pack_outcomes(arguments.data, reader)
    names = sorted({outcome.group for outcome in outcomes})
    groups = {
        name: Score.of([outcome for outcome in outcomes if outcome.group == name])
        for name in (names if 1 < len(names) <= MAX_GROUPS else [])
    }
    # Wrong and accepted is the worst, and comes first.
    failures = sorted((o for o in outcomes if not o.right), key=lambda o: not o.accepted)
    (_print_json if arguments.json else _print_table)(Score.of(outcomes), groups, failures)
    if arguments.sheet:
        _draw(failures, arguments.sheet, PHOTO_CELL if is_folder else GLYPH_CELL)
    undecoded = [outcome for outcome in outcomes if outcome.picture is None]
    for outcome in undecoded:
        print(f"edge-ocr: {outcome.name}: {outcome.reason}", file=sys.stderr)
    return int(bool(undecoded))


def _print_table(overall: Score, groups: dict[str, Score], failures: Sequence[Outcome]) -> None:
    width = max(map(len, ["all", *groups]))
    print(f"{'':{width}}  count    right  accepted  wrong of accepted  characters")
    for name, score in [("all", overall), *groups.items()]:
        shares = f"{score.right:7.2%}  {score.accepted:8.2%}  {score.wrong_of_accepted:17.2%}"
        print(f"{name:{width}}  {score.count:5}  {shares}  {score.characters:10.2%}")
    if mixed := confusions(failures).most_common(MAX_CONFUSIONS):
        print(
            "Confusions:",
            ", ".join(f"{true} as {read} ({n})".replace("\n", "\\n") for (true, read), n in mixed),
        )


def _print_json(overall: Score, groups: dict[str, Score], failures: Sequence[Outcome]) -> None:
    shown = ("name", "truth", "guess", "accepted", "reason")
    report = {
        **asdict(overall),
        "groups": {name: asdict(score) for name, score in groups.items()},
        "confusions": [[*pair, count] for pair, count in confusions(failures).most_common()],
        "failures": [{key: getattr(outcome, key) for key in shown} for outcome in failures],
    }
    print(to_json(report))


def _draw(failures: Sequence[Outcome], path: Path, cell: tuple[int, int]) -> None:
    shown = [(o, o.picture()) for o in failures[:MAX_ON_SHEET] if o.picture]
    if not shown:
        print("Nothing was misread, so no contact sheet was drawn.", file=sys.stderr)
        return
    captions = [
        f"{o.truth or '-'} > {o.guess or '-'}{'!' * o.accepted} {o.name * (cell == PHOTO_CELL)}"
        for o, _ in shown
    ]
    save_png(contact_sheet([picture for _, picture in shown], captions, cell), path)
