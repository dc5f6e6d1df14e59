"""The vehicles that may pass, kept in step with their file."""

import logging
import threading
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from weakref import WeakValueDictionary

from edge_ocr.errors import DataError
from edge_ocr.gate import answers
from edge_ocr.gate.listing import Listing, Roster
from edge_ocr.gate.marks import key_of
from edge_ocr.gate.passes import Pass, Refusal
from edge_ocr.gate.roster import load_roster
from edge_ocr.readers.plate.formats import Formats, formats_of
from edge_ocr.sources.clock import Moment

log = logging.getLogger(__name__)

MAX_LOGGED = 50
"""The most doubtful rows that are written to the log each time that a list is read."""
MAX_USED = 2000
"""The most passes for one entry that are remembered as used."""

_shared: WeakValueDictionary[object, "AllowList"] = WeakValueDictionary()


class Decision(NamedTuple):
    """What the list says of one plate at one moment."""

    listing: Listing | None = None
    """The row that decides. None if the plate is not listed."""
    refusal: Refusal | None = None

    @property
    def is_allowed(self) -> bool:
        return self.listing is not None and self.refusal is None


class AllowList:
    """A list that is read again whenever its file, or the owner's answers, change.

    Raises DataError if the file is bad at the start. If it goes bad later, nobody is allowed.
    """

    def __init__(
        self, path: Path, formats: Formats | None = None, state_dir: Path | None = None
    ) -> None:
        self._path = path
        self._formats = formats or formats_of(None)
        self._state_dir = state_dir
        self._lock = threading.RLock()  # the page looks things up while the loop does
        self._version = self._stamps()
        self._error = ""
        self._load()
        self.used: dict[str, str] = {}
        """The visits that came in on a pass for one entry, each with that pass's name."""

    @classmethod
    def shared(cls, path: Path, formats: Formats, state_dir: Path | None) -> "AllowList":
        """The one list of all readers that name this file, so that it is in memory once."""
        key = path.resolve(), formats, state_dir
        found = _shared.get(key)
        if found is None:
            found = _shared[key] = cls(path, formats, state_dir)
        elif found.error:
            raise DataError(found.error)
        return found

    @property
    def roster(self) -> Roster:
        with self._lock:
            self._refresh()
            return self._roster

    @property
    def error(self) -> str:
        """Why the file cannot be read now, or nothing."""
        self._refresh()
        return self._error

    @property
    def version(self) -> str:
        """It changes whenever the list is read anew."""
        return f"{hash(self._version):x}"

    def allows(self, plate: str, moment: Moment | None = None) -> bool:
        return self.decide(plate, moment or Moment.now()).is_allowed

    def decide(self, plate: str, moment: Moment, visit: str | None = None) -> Decision:
        """Any row can let a vehicle in, and any row can block it.

        A pass for one entry holds only for the `visit` that has used it. With no visit, as on the
        way out, its use does not matter.
        """
        listings = self.listings_of(plate)
        now = local_time(moment) if listings else None
        decisions = [Decision(one, self.refusal(one.pass_, now, visit)) for one in listings]
        return min(decisions, key=_precedence, default=Decision())

    def refusal(self, pass_: Pass, now: datetime | None, visit: str | None) -> Refusal | None:
        """Why this one pass does not hold, if it does not."""
        refusal = pass_.refusal(now)
        if refusal or visit is None or not pass_.is_for_one_entry:
            return refusal
        name = self._pass_name(pass_)
        is_used = name in self.used.values() and self.used.get(visit) != name
        return Refusal.PASS_USED if is_used else None

    def use(self, plate: str, moment: Moment, visit: str) -> None:
        """This visit has come in as `plate`, and not as any plate that it was taken for before."""
        used = [(user, name) for user, name in self.used.items() if user != visit]
        listing, refusal = self.decide(plate, moment, visit)
        if listing and listing.pass_.is_for_one_entry and refusal in (None, Refusal.PASS_USED):
            used.append((visit, self._pass_name(listing.pass_)))
        self.used = dict(used[-MAX_USED:])

    def renew(self, pass_: Pass) -> None:
        """This pass has been given anew, so it has not been used."""
        renewed = self._pass_name(pass_)
        self.used = {user: name for user, name in self.used.items() if name != renewed}

    def label_of(self, plate: str) -> str | None:
        return next(filter(None, (one.pass_.label for one in self.listings_of(plate))), None)

    def listings_of(self, plate: str) -> Sequence[Listing]:
        with self._lock:
            self._refresh()
            return self._listings.get(key_of(plate, self._formats), ())

    def _pass_name(self, pass_: Pass) -> str:
        """A pass with other dates is another pass."""
        return f"{key_of(pass_.plate, self._formats)} {pass_.start:%F %R} {pass_.end:%F %R}"

    def _stamps(self) -> object:
        return stamp_of(self._path), self._state_dir and stamp_of(
            self._state_dir / answers.FILE_NAME
        )

    def _refresh(self) -> None:
        with self._lock:
            version = self._stamps()
            if version == self._version:
                return
            self._version = version
            self._error = ""
            try:
                self._load()
            except DataError as error:
                self._error = str(error)
                log.error("%s; nobody is allowed until it is mended", error)

    def _load(self) -> None:
        self._roster = Roster()
        self._listings: dict[str, list[Listing]] = {}
        roles = answers.load_answers(self._state_dir, self._path)
        self._roster = roster = load_roster(self._path, self._formats, roles)
        for listing in roster.listings:
            key = key_of(listing.pass_.plate, self._formats)
            self._listings.setdefault(key, []).append(listing)
        for column in roster.questions:
            log.warning("%s: %s", self._path, column.question)
        for warning in roster.warnings[:MAX_LOGGED]:
            log.warning("%s", warning)
        if len(roster.warnings) > MAX_LOGGED:
            log.warning("`edge-ocr doctor` names %d more", len(roster.warnings) - MAX_LOGGED)
        log.info("%s lists %d plates", self._path, len(self._listings))


def stamp_of(path: Path) -> tuple[int, int, int] | None:
    """It changes whenever the file does."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ctime_ns, status.st_size, status.st_ino


def local_time(moment: Moment) -> datetime | None:
    """None while the clock is not set, or is only an estimate."""
    return datetime.fromtimestamp(moment.time) if moment.is_set and not moment.is_estimate else None


def _precedence(decision: Decision) -> tuple[int, int]:
    """A block comes first, then a pass that is not used up by passing, then any other."""
    if decision.refusal is None:
        return 1, bool(decision.listing and decision.listing.pass_.is_for_one_entry)
    return 2 * (decision.refusal is not Refusal.BLOCKED), list(Refusal).index(decision.refusal)
