"""What the guard's screen shows of the vehicle at the barrier, and of a pass."""

from typing import Any

from edge_ocr.dates import hours_as_text
from edge_ocr.gate.allowlist import Decision
from edge_ocr.gate.passes import Pass, Refusal
from edge_ocr.gate.vehicle import Vehicle
from edge_ocr.gate.visits import Visits
from edge_ocr.sources.clock import Moment


def card_of(
    vehicle: Vehicle, visits: Visits, moment: Moment, decision: Decision | None
) -> dict[str, Any]:
    """The `decision` is None at a gate with no list."""
    state = _state(vehicle, visits, moment, decision)
    is_behind = any(other.is_in_view for other in visits.traffic.ahead_of(vehicle))
    is_refused = state in ("refused", "blocked")
    listing = decision.listing if decision and (vehicle.published or vehicle.elected) else None
    return {
        "state": state,
        "text": vehicle.text if state != "reading" else "",
        "flat": (listing and listing.flat) or None,
        "pass": listing and limits_of(listing.pass_),
        "refusal": (decision.refusal or "not_listed") if decision and is_refused else None,
        "direction": vehicle.direction,
        "is_behind_hidden": state == "waiting" and "waiting" in vehicle.told and not is_behind,
        "is_event": bool(vehicle.published and vehicle.entry_id),
        "visit": vehicle.entry_id and vehicle.visit,
        "id": vehicle.entry_id,
    }


def limits_of(pass_: Pass) -> dict[str, Any]:
    return {
        "since": pass_.since and str(pass_.since),
        "since_time": pass_.since_time and f"{pass_.since_time:%H:%M}",
        "until": pass_.until and str(pass_.until),
        "until_time": pass_.until_time and f"{pass_.until_time:%H:%M}",
        "hours": hours_as_text(pass_.hours) or None,
        "weekdays": None if pass_.weekdays is None else sorted(pass_.weekdays),
        "once": pass_.is_for_one_entry,
    }


def _state(vehicle: Vehicle, visits: Visits, moment: Moment, decision: Decision | None) -> str:
    is_held = vehicle.told & {"waiting", "old_frame"}
    if (is_held or vehicle.published) and visits.is_due(vehicle, moment):
        return "waiting"
    if not vehicle.published:
        return "doubtful" if vehicle.entry_id and not vehicle.elected else "reading"
    if decision is None:
        return "seen"
    if decision.refusal is Refusal.BLOCKED:
        return "blocked"
    return "allowed" if decision.is_allowed else "refused"
