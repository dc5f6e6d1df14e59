"""Who is inside, worked out from a gate's log. It reads nothing and stores nothing.

Each entry of the log belongs to a visit. A visit's plate is the one that a person gave it last,
or else the one that was read. So a correction changes every passage of that visit, however late.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from enum import IntEnum
from typing import NamedTuple

from edge_ocr.config.file import ReaderSettings
from edge_ocr.gate.vehicle import MISREAD_CHARACTERS, TELLING_CHARACTERS
from edge_ocr.storage.history import Record

TELLING_STATUSES = ("accepted", "confirmed", "opened", "taken_off", "put_inside")
"""The entries that have a say in who is inside."""


class _Certainty(IntEnum):
    GUESSED = 0
    READ = 1
    TYPED = 2


class _Identity(NamedTuple):
    """What is known of a visit's vehicle."""

    certainty: _Certainty
    text: str
    label: str | None


def leads_out(reader: ReaderSettings) -> bool:
    """Whether a reader's lane is an exit, by its `leads` or else by its name."""
    is_named_so = re.search(r"exit|(?<![a-z])out(?![a-z])", reader.name.lower())
    return reader.leads == "out" if reader.leads else bool(is_named_so)


def who_is_inside(
    records: Sequence[Record], readers: Sequence[ReaderSettings], key_of: Callable[[str], str]
) -> list[Record]:
    """The entry that let each vehicle in, newest first. `records` are oldest first.

    A vehicle whose plate is only a guess has `is_unsure` in its `more`.
    """
    lanes = {reader.name: reader for reader in readers}
    has_exit = any(map(leads_out, readers))
    visits = _visits_of(records)
    identities = _identities(records, visits)
    inside: dict[str, Record] = {}
    last_corrections = {
        visit: record
        for record, visit in zip(records, visits, strict=True)
        if not _is_sighting(record)
    }
    for record, visit in zip(records, visits, strict=True):
        is_withdrawn = not _is_sighting(record) and record is not last_corrections[visit]
        if is_withdrawn and not record.more.get("opened"):
            continue  # the vehicle was only presumed to pass, under a plate that was not its own
        identity = identities[visit]
        is_unsure = identity.certainty is _Certainty.GUESSED
        key = key_of(identity.text) or visit
        is_in = _is_inside_after(record, lanes[record.reader], has_exit, inside.get(key))
        if is_in is None or not (identity.text or "visit" in record.more):
            continue
        if is_in:
            more = record.more | {"label": identity.label, "is_unsure": is_unsure}
            inside.pop(key, None)
            inside[key] = record._replace(text=identity.text, more=more)
        elif inside.pop(key, None) is None and record.status != "taken_off":
            inside.pop(_likeliest(identity.text, is_unsure, inside), None)
    return list(reversed(inside.values()))


def _visits_of(records: Iterable[Record]) -> list[str]:
    """Each entry's visit. One without stands for itself, or for the entry that it corrects."""
    by_id: dict[str | None, str] = {}
    visits = []
    for record in records:
        own_id = record.more.get("id") or str(record.number)
        visit = record.more.get("visit") or by_id.get(record.more.get("corrects")) or own_id
        by_id[own_id] = visit
        visits.append(visit)
    return visits


def _identities(records: Sequence[Record], visits: Sequence[str]) -> dict[str, _Identity]:
    found: dict[str, _Identity] = {}
    for record, visit in zip(records, visits, strict=True):
        if record.status == "taken_off" and visit in found:
            continue
        certainty = _Certainty.READ if record.text else _Certainty.GUESSED
        if record.status == "confirmed":
            certainty = _Certainty.TYPED
        if visit not in found or certainty >= found[visit].certainty:
            text = record.text or record.more.get("guess", "")
            found[visit] = _Identity(certainty, text, record.more.get("label"))
    return found


def _is_inside_after(
    record: Record, lane: ReaderSettings, has_exit: bool, entry: Record | None
) -> bool | None:
    """None if it changes nothing. `entry` is the one by which the vehicle is inside, if it is."""
    if record.status in ("put_inside", "taken_off"):
        return record.status == "put_inside"
    direction = record.more.get("direction")
    is_two_way = not has_exit and lane.leads is None
    if is_two_way and _is_sighting(record):
        is_against_lane = lane.open_for != "any" and direction not in (None, lane.open_for)
        if is_against_lane and record.status != "opened":
            return False  # the gate lets vehicles out by some other means
    if not _has_passed(record, lane):
        return None
    if is_two_way and entry and direction == "going":
        # A camera that sees rear plates sees every vehicle going, also on its way in.
        is_same_visit = entry.more.get("visit") == record.more.get("visit")
        return is_same_visit or entry.more.get("direction") == "going"
    return not leads_out(lane)


def _is_sighting(record: Record) -> bool:
    """A correction tells what a plate says, and not where its vehicle is now."""
    return "corrects" not in record.more


def _has_passed(record: Record, lane: ReaderSettings) -> bool:
    """With no relay, something else opens for an allowed vehicle. With no list, all may pass."""
    if record.more.get("opened"):
        return True
    if record.status == "opened" or lane.open_for not in ("any", record.more.get("direction")):
        return False
    if lane.allow_list is None:
        return _is_sighting(record)
    is_unknown = "opened" not in record.more  # the first releases did not say
    return bool(record.allowed) and (lane.relay is None or is_unknown)


def _likeliest(text: str, is_unsure: bool, inside: Mapping[str, Record]) -> str:
    """The key of the one vehicle inside that may have this plate, where either is only a guess."""
    fitting = [
        key
        for key, entry in inside.items()
        if (is_unsure or entry.more["is_unsure"]) and _may_be_one(text, entry.text)
    ]
    return fitting[0] if len(fitting) == 1 else ""


def _may_be_one(text: str, other: str) -> bool:
    shorter, longer = sorted((text, other), key=len)
    if len(shorter) <= TELLING_CHARACTERS:
        return False
    shared = sum(block.size for block in SequenceMatcher(None, text, other).get_matching_blocks())
    return shorter in longer or len(longer) - shared <= MISREAD_CHARACTERS
