"""What `edge-ocr doctor` says of an allow-list."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from edge_ocr.config.file import ReaderSettings
from edge_ocr.gate.allowlist import local_time
from edge_ocr.gate.answers import load_answers
from edge_ocr.gate.columns import Role
from edge_ocr.gate.listing import Roster, column_named
from edge_ocr.gate.passes import Pass, Refusal
from edge_ocr.gate.roster import load_roster
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.sources.clock import Moment

MAX_NAMED = 20
"""The most vehicles that are named for being blocked, or for a pass that does not hold today."""

_ROLES = {
    Role.PLATES: "plates",
    Role.NAME: "name",
    Role.FLAT: "flat",
    Role.SINCE: "first day",
    Role.UNTIL: "last day",
    Role.DAY: "the only day",
    Role.HOURS: "hours",
    Role.WEEKDAYS: "weekdays",
    Role.ENTRIES: "entries",
    Role.STATUS: "status",
    Role.UNUSED: "not used",
}


class ReportLine(NamedTuple):
    verdict: Literal["ok", "warning", "FAILED"]
    detail: str
    cure: str = ""


def list_report(settings: ReaderSettings, state_dir: Path | None) -> list[ReportLine]:
    """How a reader's list was understood. Raises DataError if it cannot be read."""
    path = settings.allow_list
    if path is None:
        return []
    roster = load_roster(path, formats_of(settings.patterns), load_answers(state_dir, path))
    cure = "correct that line, or give the reader patterns that fit it"
    return [
        _count(roster, path),
        *_columns(roster),
        *_missing_columns(roster, settings.publish_columns),
        *_refused_vehicles(roster),
        *(ReportLine("warning", warning, cure) for warning in roster.warnings),
    ]


def _count(roster: Roster, path: Path) -> ReportLine:
    count = len({entry.plate for entry in roster.entries})
    detail = f"{count} plate{'s' * (count != 1)} loaded from {path}"
    if count:
        return ReportLine("ok", detail)
    verdict: Literal["FAILED", "warning"] = "FAILED" if roster.doubts else "warning"
    return ReportLine(verdict, detail, "add the vehicles that may pass")


def _columns(roster: Roster) -> Iterator[ReportLine]:
    told = set()
    for table in roster.tables:
        sheet = table.section.sheet.name
        roles = "; ".join(f"{column.name}: {_ROLES[column.role]}" for column in table.columns)
        detail = (
            f"the columns of sheet {sheet!r} are {roles}" if sheet else f"its columns are {roles}"
        )
        if roles and detail not in told:
            told.add(detail)
            yield ReportLine("ok", detail)
    cure = "give it a role under Columns on the guard's screen, or change its heading"
    for column in roster.questions:
        yield ReportLine("warning", column.question, cure)


def _missing_columns(roster: Roster, names: tuple[str, ...]) -> Iterator[ReportLine]:
    for name in names:
        if column_named(roster.distinct_columns, name) is None:
            detail = f"publish_columns names {name!r}, and the list has no such column"
            yield ReportLine("warning", detail, "use one of the list's headings")


def _refused_vehicles(roster: Roster) -> Iterator[ReportLine]:
    now = local_time(Moment.now())
    refused = [
        f"{listing.place}: {listing.pass_.plate} {why}"
        for listing in roster.listings
        if (why := _in_words(listing.pass_, listing.pass_.refusal(now)))
    ]
    for detail in refused[:MAX_NAMED]:
        yield ReportLine("ok", detail)
    if len(refused) > MAX_NAMED:
        yield ReportLine("ok", f"{len(refused) - MAX_NAMED} more are listed but not allowed today")


def _in_words(pass_: Pass, refusal: Refusal | None) -> str | None:
    reasons: dict[Refusal | None, str] = {
        Refusal.BLOCKED: "is blocked",
        Refusal.NOT_ACTIVE: "is not active, so it is not allowed",
        Refusal.PASS_ENDED: f"is not allowed after {pass_.end:%F %R}",
        Refusal.PASS_NOT_BEGUN: f"is not allowed before {pass_.start:%F %R}",
    }
    return reasons.get(refusal)
