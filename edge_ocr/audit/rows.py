"""Give each row of a sheet its verdict, in order, in memory that does not grow with the sheet."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from edge_ocr.audit.cells import is_formula, number_in, other_number_in, written
from edge_ocr.audit.columns import Layout
from edge_ocr.audit.journal import Journal
from edge_ocr.audit.models import Assignment
from edge_ocr.audit.photos import NoPhotoError, Photos
from edge_ocr.audit.sharing import Use, Uses
from edge_ocr.audit.values import Known
from edge_ocr.audit.verdict import Claim, Finding, Verdict, examine
from edge_ocr.readers.meter.options import MeterOptions
from edge_ocr.tables import Row, is_blank

if TYPE_CHECKING:
    from edge_ocr.learning.photos import LabelledPhoto

MAX_NAMED = 3
"""The most other consumers that are named as having the same photo."""

Mapper = Callable[..., Iterator[Any]]
"""It works as `map` does, perhaps on other cores or other machines."""


class Audited(NamedTuple):
    row: Row
    photo: Path | None
    finding: Finding
    is_shared: bool = False


@dataclass(frozen=True)
class Auditor:
    layout: Layout
    photos: Photos
    uses: Uses
    defaults: Claim
    """What holds for a row that does not say otherwise."""
    assignment: Assignment = field(default_factory=Assignment)

    def survey(self, row: Row) -> None:
        """Every row is surveyed before any is judged, so that both users of a photo are named."""
        with suppress(NoPhotoError, OSError):
            self.uses.add(self.photos.of(row, self.layout.columns["photo"]), self._use(row))

    def labelled(self, rows: Iterable[Row]) -> Iterator[tuple[bytes, "LabelledPhoto"]]:
        """Give the photo of each surveyed row that has one and a typed value, with its digest."""
        from edge_ocr.learning.photos import LabelledPhoto

        for row in rows:
            with suppress(NoPhotoError):
                claim = self._claim(row)
                if claim.digest and claim.typed is not None:
                    digits, decimals, _ = claim.known
                    text = written(claim.typed)
                    yield claim.digest, LabelledPhoto(claim.photo, text, None, digits, decimals)

    def audit(self, rows: Iterable[Row], journal: Journal, mapper: Mapper) -> Iterator[Audited]:
        begun: deque[tuple[Row, Claim | None, Finding | None]] = deque()

        def to_examine(row: Row) -> Claim | None:
            try:
                known = journal.get(claim := self._claim(row))
            except NoPhotoError as error:
                begun.append((row, None, Finding(Verdict.MISSING, str(error), code=error.code)))
                return None
            begun.append((row, claim, known))
            return None if known else claim

        for found in mapper(_examine_if_any, map(to_examine, rows)):
            row, claim, known = begun.popleft()
            finding = known or found
            if claim is None or finding.verdict is Verdict.MISSING:
                yield Audited(row, None, finding)
                continue
            if found:
                journal.put(claim, found)
            others = self.uses.others(self._use(row), finding.read, finding.thumbnail)
            finding = self._with_others(self._with_bad_cells(finding, row), claim, others)
            yield Audited(row, claim.photo, finding, bool(others))

    def _claim(self, row: Row) -> Claim:
        def number(role: str) -> float | None:
            return number_in(self.layout.cell(row, role))

        def count(role: str, least: int) -> int | None:
            stated = number(role)
            is_sound = stated is not None and stated in range(least, MeterOptions.MAX_DIGITS + 1)
            return int(stated or 0) if is_sound else getattr(self.defaults.known, role)

        digest = self.uses.digest_at(row.line)
        return self.defaults._replace(
            photo=self.photos.of(row, self.layout.columns["photo"]),
            digest=digest,
            models=self.assignment.models_for(digest),
            typed=number("value"),
            known=Known(count("digits", 1), count("decimals", 0), number("previous")),
        )

    def _use(self, row: Row) -> Use:
        """A row that names no consumer is taken to be for one of its own."""
        consumer = self.layout.cell(row, "consumer")
        consumer = "" if is_blank(consumer) else f" (consumer {consumer})"
        return Use(row.line, consumer, number_in(self.layout.cell(row, "value")))

    def _with_bad_cells(self, finding: Finding, row: Row) -> Finding:
        cell = self.layout.cell(row, "value")
        if is_blank(cell):
            code, reason = "no_value", "no value was typed"
        elif is_formula(cell):
            code, reason = "bad_value", "the typed value is a formula with no stored result"
        elif number_in(cell) is None:
            code, reason = "bad_value", "the typed value is not a number"
        elif finding.verdict is not Verdict.AGREES and self._fits_otherwise(cell, finding):
            code = "ambiguous_value"
            reason = f"{cell} may mean what the photo shows; write it with no mark for thousands"
        elif any(row.cells[len(self.layout.headings) :]) and finding.verdict is Verdict.DIFFERS:
            code = "shifted_row"
            reason = f"the row has more cells than headings, and may be shifted; {finding.reason}"
        else:
            return finding
        return replace(finding, verdict=Verdict.UNSURE, reason=reason, code=code, excess=0)

    def _fits_otherwise(self, cell: str, finding: Finding) -> bool:
        """Say whether a cell's second meaning has the numerals that were read."""
        other = other_number_in(cell)
        if other is None or not finding.read:
            return False
        meanings = float(finding.read), int(finding.read.replace(".", ""))
        return any(abs(int(other) - int(one)) <= self.defaults.tolerance for one in meanings)

    def _with_others(self, finding: Finding, claim: Claim, others: Sequence[Use]) -> Finding:
        """A photo that bears out two consumers' values proves neither."""
        if not others:
            return finding
        named = ", ".join(f"row {other.line}{other.consumer}" for other in others[:MAX_NAMED])
        more = " and more" * (len(others) > MAX_NAMED)
        note = f"in the original sheet, the same photo is used in {named}{more}"
        gaps = (abs(one.typed - (claim.typed or 0)) for one in others if one.typed is not None)
        if finding.verdict is Verdict.AGREES and any(gap <= 2 * claim.tolerance for gap in gaps):
            finding = replace(finding, verdict=Verdict.UNSURE, code="shared_photo")
        return replace(finding, reason="; ".join(filter(None, (finding.reason, note))))


def _examine_if_any(claim: Claim | None) -> Finding | None:
    """A row that needs no reading passes through too, so that rows never pile up behind it."""
    return claim and examine(claim)
