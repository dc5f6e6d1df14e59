"""The routes that change a gate's list: one vehicle, all of them, or its columns' roles."""

import json
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import Any

from bottle import request

from edge_ocr.channels.entries import Act
from edge_ocr.dates import Hours, parse_date_and_time, parse_schedule
from edge_ocr.errors import DataError, RefusedError
from edge_ocr.gate.answers import load_answers
from edge_ocr.gate.columns import Role
from edge_ocr.gate.marks import key_of
from edge_ocr.gate.passes import Pass, Refusal
from edge_ocr.gate.roster import MAX_BYTES, Roster, load_roster
from edge_ocr.readers.plate.formats import formats_of
from edge_ocr.station.kinds import kind_of
from edge_ocr.web.access import OWNER
from edge_ocr.web.app import Json, query, role
from edge_ocr.web.gate_books import Books
from edge_ocr.web.screens import Screen

MOST_NAMED = 200
"""The most vehicles, and the most doubtful rows, that a preview names."""


class Lists:
    def __init__(self, screen: Screen, books: Books) -> None:
        self._screen = screen
        self._books = books

    def add(self, asked: Json) -> Json:
        pass_ = _pass_of(asked)
        is_owner = role() == OWNER
        station = self._screen.console.station
        names = [reader.name for reader in self._screen.readers]

        def add_at_every_lane(gate: Any) -> Act:
            act: Act = gate.add_pass(pass_, asked.get("replace") is True, is_owner)
            for name in names:
                lane: Any = station.channel(name, kind_of("plate"))
                lane.enrol(act.fields["text"])
            return act

        return self._screen.act(add_at_every_lane)

    def remove(self, asked: Json) -> Json:
        is_owner = role() == OWNER
        return self._screen.act(lambda gate: gate.remove(str(asked.get("text")), is_owner))

    def upload(self) -> Json:
        """With `preview` in the query, it only says what the upload would do."""
        from edge_ocr.gate.roster_uploads import understood, uploaded_list

        raw = _uploaded_bytes()
        formats = formats_of(self._screen.reader.patterns)
        answers = self._answers_with(_parsed(query("roles") or "{}"))
        if query("preview"):
            _, roster = understood(raw, formats, answers)
            return _described(roster) | self._changes(roster)
        content, roster = uploaded_list(raw, formats, answers)
        plates = len({entry.plate for entry in roster.entries})
        told = _described(roster) | self._changes(roster) | {"warnings": roster.warnings}
        del roster  # the loop reads the new list for itself
        return told | self._screen.act(lambda gate: gate.upload(content, plates, answers))

    def columns(self) -> Json:
        """How the list is understood, or would be with the `roles` in the query."""
        roster = self._books.loaded()
        path = self._screen.reader.allow_list
        if path and (chosen := _parsed(query("roles") or "{}")):
            formats = formats_of(self._screen.reader.patterns)
            roster = load_roster(path, formats, self._answers_with(chosen))
        return _described(roster) | self._changes(roster)

    def set_roles(self, asked: Json) -> Json:
        answers = self._answers_with(asked.get("roles"))
        return self._screen.act(lambda gate: gate.set_roles(answers))

    def _answers_with(self, chosen: object) -> dict[str, Role]:
        """The stored answers with the `chosen` ones. A role of null leaves it to the device."""
        path = self._screen.reader.allow_list
        state_dir = self._screen.console.config.device.state_dir
        stored = load_answers(state_dir, path) if path else {}
        roles = [*Role, None]
        if not (isinstance(chosen, dict) and all(one in roles for one in chosen.values())):
            raise DataError(f"roles must give each column's key one of {', '.join(Role)}")
        return {key: Role(one) for key, one in (stored | chosen).items() if one}

    def _changes(self, new: Roster) -> Json:
        """The vehicles that `new` would let in, keep out, and give other limits."""
        before = self._passes(self._books.roster)
        after = self._passes(new)
        changes = {
            "added": [after[key] for key in after if key not in before],
            "removed": [before[key] for key in before if key not in after],
            "changed": [after[key] for key in after if _differ(before.get(key), after[key])],
        }
        return {
            kind: {
                "count": len(vehicles),
                "plates": [passes[0].plate for passes in vehicles[:MOST_NAMED]],
            }
            for kind, vehicles in changes.items()
        }

    def _passes(self, roster: Roster) -> dict[str, list[Pass]]:
        """The passes that hold now or will, by their plate's key."""
        formats = formats_of(self._screen.reader.patterns)
        now = datetime.now()
        found: dict[str, list[Pass]] = {}
        blocked = set()
        for listing in roster.listings:
            pass_ = listing.pass_
            key = key_of(pass_.plate, formats)
            if pass_.barred is Refusal.BLOCKED:
                blocked.add(key)
            elif not pass_.barred and pass_.end >= now:
                found.setdefault(key, []).append(pass_)
        return {key: passes for key, passes in found.items() if key not in blocked}


def _differ(before: Iterable[Pass] | None, after: Iterable[Pass]) -> bool:
    def limits(passes: Iterable[Pass]) -> set[Pass]:
        return {pass_._replace(plate="", label=None) for pass_ in passes}

    return before is not None and limits(before) != limits(after)


def _described(roster: Roster) -> Json:
    columns = [
        {
            "key": column.key,
            "heading": column.heading,
            "number": column.index + 1,
            "role": column.role,
            "sample": [cell[:60] for cell in column.sample],
            "holds": column.holds,
        }
        for column in roster.distinct_columns
    ]
    return {
        "columns": columns,
        "plates": len({entry.plate for entry in roster.entries}),
        "doubts": [doubt._asdict() for doubt in roster.doubts[:MOST_NAMED]],
        "doubt_count": len(roster.doubts),
    }


def _uploaded_bytes() -> bytes:
    is_form = request.content_type.startswith("multipart/")
    part = next(iter(request.files.values()), None) if is_form else None
    raw: bytes = (part.file if part else request.body).read(MAX_BYTES + 1)
    return raw


def _parsed(roles: str) -> object:
    try:
        return json.loads(roles)
    except (ValueError, RecursionError) as cause:
        raise DataError("roles must be a JSON object") from cause


def _pass_of(asked: Json) -> Pass:
    since, since_time = _day(asked, "since")
    until, until_time = _day(asked, "until")
    pass_ = Pass(
        plate=str(asked.get("text")),
        label=str(asked.get("label") or ""),
        since=since,
        until=until,
        since_time=since_time,
        until_time=until_time,
        hours=_schedule(asked, "hours")[1],
        weekdays=_schedule(asked, "weekdays")[0],
        is_for_one_entry=bool(asked.get("once")),
    )
    if pass_.end < datetime.now():
        raise RefusedError("bad_date", f"{asked['until']} has passed")
    if pass_.end < pass_.start:
        raise RefusedError("bad_order", "the last day comes before the first")
    return pass_


def _day(asked: Json, key: str) -> tuple[date | None, time | None]:
    if not asked.get(key):
        return None, None
    try:
        moment = datetime.fromisoformat(str(asked[key]))
        return parse_date_and_time(moment.isoformat(timespec="minutes"))
    except (ValueError, OverflowError) as cause:
        raise RefusedError("bad_date", f"{key} must be a date such as 2027-01-31") from cause


def _schedule(asked: Json, key: str) -> tuple[frozenset[int] | None, tuple[Hours, ...]]:
    """Each key may hold only what its name says, or a limit would be lost."""
    if not asked.get(key):
        return None, ()
    example = {"hours": "09:00-17:00", "weekdays": "Mon-Sat"}[key]
    refusal = RefusedError(f"bad_{key}", f"{key} must be such as {example}")
    try:
        weekdays, hours = parse_schedule(str(asked[key]))
    except ValueError as cause:
        raise refusal from cause
    if weekdays is not None if key == "hours" else hours:
        raise refusal
    return weekdays if weekdays and len(weekdays) < 7 else None, hours
