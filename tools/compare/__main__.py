"""Compare this checkout with released commits, on every labelled set and in every framing.

The exit status is 1 if the checkout reads any set worse than a release, beyond noise.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools.bench.real_trials import Trial
from tools.bench.rig import ROOT, print_table
from tools.compare.cases import ALL_FRAMINGS, TRIALS, cases_of
from tools.compare.losses import Pair, changes
from tools.compare.runs import CHECKOUT, Result, Version

RELEASES = ("573f432", "56dd005")
ALL = "all"

Results = dict[str, list[Result]]
"""For each version."""
Table = dict[tuple[str, str], Results]
"""For each set and framing."""


def main() -> int:
    arguments = _arguments()
    versions = [Version(name, arguments.work) for name in (*arguments.against, CHECKOUT)]
    trials = [trial for trial in TRIALS if trial.title in arguments.sets]
    table: Table = {}
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for trial in trials:
            table |= _read(trial, arguments.framings, arguments.data, versions, pool)
            print(f"Read {trial.title}", file=sys.stderr)
    _print_pictures(table, arguments.against, arguments.both_halves)
    _print_counts(table, arguments.against)
    losses = [*_losses(table, arguments.against)]
    print("", *losses or ["Nothing is lost beyond noise."], sep="\n")
    return int(bool(losses))


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.compare", description=__doc__)
    add = parser.add_argument
    titles = [trial.title for trial in TRIALS]
    add("data", type=Path, help="the folder of labelled sets")
    add("--against", nargs="*", default=RELEASES, metavar="COMMIT", help=" ".join(RELEASES))
    add("--sets", nargs="+", choices=titles, default=titles, metavar="SET", help="; ".join(titles))
    add("--framings", nargs="+", choices=ALL_FRAMINGS, default=ALL_FRAMINGS)
    add("--both-halves", action="store_true", help="name the other half's pictures too")
    add("--jobs", type=int, default=2, help="processes to read with")
    add("--work", type=Path, default=ROOT / "build/compare", help="where the answers are kept")
    return parser.parse_args()


def _read(
    trial: Trial,
    framings: Sequence[str],
    data: Path,
    versions: Sequence[Version],
    pool: ThreadPoolExecutor,
) -> Table:
    """One set in each framing, and then in all of them together. Each version reads it at once."""
    cases = [case for framing in framings for case in cases_of(trial, framing, data)]
    for version in versions:
        _ = version.folder  # unpacked before the threads need it
    parts = {name: [case for case in cases if case.framing == name] for name in framings}
    begun = {
        (framing, version.name): pool.submit(version.results, own)
        for framing, own in parts.items()
        for version in versions
        if own
    }
    table: Table = defaultdict(lambda: defaultdict(list))
    for (framing, version_name), future in begun.items():
        table[trial.title, framing][version_name] = future.result()
    if len(table) > 1:
        for (_, version_name), future in begun.items():
            table[trial.title, ALL][version_name] += future.result()
    return table


def _print_pictures(table: Table, releases: Sequence[str], both_halves: bool) -> None:
    for (title, framing), results in table.items():
        for release in releases if framing != ALL else ():
            found = changes(results[release], results[CHECKOUT])
            lost = {pair.after.case.image.path: pair for one in found for pair in one.lost}
            gained = {pair.after.case.image.path: pair for one in found for pair in one.gained}
            for path, pair in (gained | lost).items():
                if both_halves or pair.after.half == 0:
                    verb = "lost" if path in lost else "gained"
                    print(f"{verb}: {title}, {framing}, {path.name}: {_described(pair, release)}")


def _described(pair: Pair, release: str) -> str:
    before, after = (
        f"{one.text or 'nothing'} ({'accepted' if one.is_accepted else one.reason})" for one in pair
    )
    label = pair.after.case.image.text[:40] or "nothing"
    return f"it shows {label}; {release} read {before[:120]}; now {after[:120]}"


def _print_counts(table: Table, releases: Sequence[str]) -> None:
    print("\nEach cell has the counts that are right / accepted / accepted but wrong.\n")
    headings = [
        "Set",
        "Framing",
        "Count",
        *releases,
        "Checkout",
        "Studied half",
        "Other half",
        "ms",
    ]
    every: Results = defaultdict(list)
    for (_, framing), results in table.items():
        for name, own in results.items() if framing != ALL else ():
            every[name] += own
    rows = [[*key, *_cells(results, releases)] for key, results in table.items()]
    print_table(headings, [*rows, [ALL, ALL, *_cells(every, releases)]])


def _cells(results: Results, releases: Sequence[str]) -> list[object]:
    own = results[CHECKOUT]
    halves = [[one for one in own if one.half == half] for half in (0, 1)]
    return [
        len(own),
        *(_counts(results[name]) for name in (*releases, CHECKOUT)),
        *(f"{len(half)}: {_counts(half)}" for half in halves),
        round(1000 * sum(one.seconds for one in own) / len(own)),
    ]


def _counts(results: Sequence[Result]) -> str:
    right = sum(one.is_right for one in results)
    accepted = sum(one.is_accepted for one in results)
    return f"{right} / {accepted} / {sum(one.is_wrong for one in results)}"


def _losses(table: Table, releases: Sequence[str]) -> Iterable[str]:
    for (title, framing), results in table.items():
        for release in releases:
            for measure, gained, lost, is_a_loss in changes(results[release], results[CHECKOUT]):
                if is_a_loss:
                    counts = f"{len(lost)} lost and {len(gained)} gained"
                    yield f"LOSS against {release}: {title}, {framing}, {measure}: {counts}"


if __name__ == "__main__":
    sys.exit(main())
