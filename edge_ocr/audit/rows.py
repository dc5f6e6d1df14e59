"""Give each row of a sheet its verdict, in order, in memory that does not grow with the sheet."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from edge_ocr.audit.cells import number_in
from edge_ocr.audit.columns import Layout
from edge_ocr.audit.journal import Journal
from edge_ocr.audit.photos import Photos, Use, Uses
from edge_ocr.audit.values import Known
from edge_ocr.audit.verdict import Claim, Finding, Verdict, examine
from edge_ocr.errors import ImageError
from edge_ocr.readers.meter.options import MeterOptions
from edge_ocr.tables import Row, is_blank

MAX_NAMED = 3
"""Of the other consumers that have the same photo."""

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

    def survey(self, row: Row) -> None:
        """Every row is surveyed before any is judged, so that both users of a photo are named."""
        with suppress(ImageError, OSError):
            self.uses.add(self.photos.find(self.layout.cell(row, "photo")), self._use(row))

    def audit(self, rows: Iterable[Row], journal: Journal, mapper: Mapper) -> Iterator[Audited]:
        begun: deque[tuple[Row, Claim | None, Finding | None]] = deque()

        def to_examine(row: Row) -> Claim | None:
            try:
                known = journal.get(claim := self._claim(row))
            except ImageError as error:
                begun.append((row, None, Finding(Verdict.MISSING, str(error))))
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

        return self.defaults._replace(
            photo=self.photos.find(self.layout.cell(row, "photo")),
            digest=self.uses.digest_at(row.line),
            typed=number("value"),
            known=Known(count("digits", 1), count("decimals", 0), number("previous")),
        )

    def _use(self, row: Row) -> Use:
        """A row that names no consumer is taken to be for one of its own."""
        consumer = self.layout.cell(row, "consumer")
        consumer = "" if is_blank(consumer) else f" (consumer {consumer})"
        return Use(row.line, consumer, number_in(self.layout.cell(row, "value")))

    def _with_bad_cells(self, finding: Finding, row: Row) -> Finding:
        if number_in(cell := self.layout.cell(row, "value")) is None:
            reason = "no value was typed" if is_blank(cell) else "the typed value is not a number"
        elif any(row.cells[len(self.layout.headings) :]) and finding.verdict is Verdict.DIFFERS:
            reason = f"the row has more cells than headings, and may be shifted; {finding.reason}"
        else:
            return finding
        return replace(finding, verdict=Verdict.UNSURE, reason=reason, excess=0)

    def _with_others(self, finding: Finding, claim: Claim, others: Sequence[Use]) -> Finding:
        """A photo that bears out two consumers' values proves neither."""
        if not others:
            return finding
        named = ", ".join(f"row {other.line}{other.consumer}" for other in others[:MAX_NAMED])
        more = " and more" * (len(others) > MAX_NAMED)
        note = f"in the original sheet, the same photo is used in {named}{more}"
        gaps = (abs(one.typed - (claim.typed or 0)) for one in others if one.typed is not None)
        if finding.verdict is Verdict.AGREES and any(gap <= 2 * claim.tolerance for gap in gaps):
            finding = replace(finding, verdict=Verdict.UNSURE)
        return replace(finding, reason="; ".join(filter(None, (finding.reason, note))))


def _examine_if_any(claim: Claim | None) -> Finding | None:
    """A row that needs no reading passes through too, so that rows never pile up behind it."""
    return claim and examine(claim)
