"""The changes that a guard or the owner makes to a gate's list from the screen."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from edge_ocr.errors import RefusedError
from edge_ocr.gate.allowlist import AllowList
from edge_ocr.gate.answers import load_answers, save_answers
from edge_ocr.gate.columns import Answers
from edge_ocr.gate.passes import Pass, Refusal
from edge_ocr.gate.roster_edits import add_entry, remove_plate, replace_list
from edge_ocr.readers.plate.formats import Formats


class ListKeeper:
    """Raises RefusedError for a change that would undo something without being meant to."""

    def __init__(self, allowed: AllowList, path: Path, formats: Formats, state_dir: Path) -> None:
        self._allowed = allowed
        self._path = path
        self._formats = formats
        self._state_dir = state_dir

    def add(self, pass_: Pass, replace: bool, is_owner: bool) -> None:
        """With `replace`, the pass takes the place of all that the vehicle has."""
        present = self._passes_of(pass_.plate, is_owner)
        if not replace and (loser := next((one for one in present if _loses(one, pass_)), None)):
            whose = f" as {loser.label}" if loser.label else ""
            message = f"{pass_.plate} is on the list already{whose}; ask to replace that"
            raise RefusedError("already_listed", message)
        add_entry(self._path, pass_, self._formats, self._answers, is_sole=replace)
        self._allowed.renew(pass_)

    def remove(self, plate: str, is_owner: bool) -> None:
        self._passes_of(plate, is_owner)
        remove_plate(self._path, plate, self._formats, self._answers)

    def replace(self, content: bytes, answers: Answers | None) -> None:
        """If the new list cannot be stored, the old one keeps its roles."""
        before = self._answers
        if answers is not None and answers != before:
            self.answer(answers)
        try:
            replace_list(self._path, content)
        except (OSError, RefusedError):
            if self._answers != before:
                self.answer(before)
            raise

    def answer(self, answers: Answers) -> None:
        save_answers(self._state_dir, self._path, answers)

    @property
    def _answers(self) -> Answers:
        return load_answers(self._state_dir, self._path)

    def _passes_of(self, plate: str, is_owner: bool) -> Sequence[Pass]:
        passes = [listing.pass_ for listing in self._allowed.listings_of(plate)]
        if not is_owner and any(one.barred is Refusal.BLOCKED for one in passes):
            raise RefusedError("owner_only", f"{plate} is blocked; only the owner can change that")
        return passes


def _loses(present: Pass, new: Pass) -> bool:
    """Whether the new pass would lift a block, rename a vehicle, or limit one that has no end."""
    if present.barred or present.end < datetime.now():
        return present.barred is Refusal.BLOCKED
    is_renamed = bool(present.label and new.label and present.label != new.label)
    return is_renamed or (new.is_limited and not (present.until or present.is_for_one_entry))
