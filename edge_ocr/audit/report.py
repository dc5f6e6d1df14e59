"""The clerk's report: one HTML file with the totals, and then the doubtful rows, worst first."""

import base64
import math
import os
from collections import Counter
from collections.abc import Iterator
from html import escape
from itertools import islice
from pathlib import Path
from string import Template
from typing import TextIO
from urllib.parse import quote

import cv2
import msgspec
import numpy as np

from edge_ocr.audit.cells import written
from edge_ocr.audit.columns import Layout
from edge_ocr.audit.rows import Audited
from edge_ocr.audit.verdict import Finding, Verdict
from edge_ocr.colour import in_colour
from edge_ocr.errors import ImageError
from edge_ocr.files import printable
from edge_ocr.progress import with_progress
from edge_ocr.sources.images import load_with_chroma
from edge_ocr.sources.listing import scratch_database
from edge_ocr.tables import Row
from edge_ocr.vision.quads import map_of, size_of, tilted

PAGE = 50
"""The number of rows on a page."""
CROP_SIDE = 360
CROP_ROOM = (1.6, 2.2)
"""A crop's width and height, over its counter's."""
LARGEST_VIEW = 1600
"""Pixels on a side of the photo from which a crop is cut."""

_LISTED = {
    Verdict.DIFFERS: ("The rows that differ, the largest difference first.", "No row differs."),
    Verdict.UNSURE: ("The unsure rows, the most doubtful first.", "No row is unsure."),
    Verdict.MISSING: ("The rows with no usable photo.", "No photo is missing."),
}
"""The verdicts whose rows are listed, with the words above the list, and those for an empty one."""
_START = Template((Path(__file__).parent / "report.html").read_text("utf-8"))
_Stored = tuple[Row, bytes, Finding]


class Report:
    """Gathers the audited rows, in a temporary file, and then writes the page."""

    def __init__(self, layout: Layout) -> None:
        self.totals: Counter[str] = Counter()
        self._layout = layout
        self._rows = scratch_database()
        self._rows.execute("CREATE TABLE rows (verdict, is_shared, badness, audited)")
        self._too_high = 0.0
        self._too_low = 0.0

    def add(self, audited: Audited) -> None:
        row, photo, finding, is_shared = audited
        self.totals.update([finding.verdict.value, *["shared"] * is_shared])
        self._too_high += max(finding.excess, 0)
        self._too_low += max(-finding.excess, 0)
        if finding.verdict in _LISTED:
            comes_first = is_shared and finding.verdict is Verdict.UNSURE
            badness = abs(finding.excess) or 1 - finding.support
            plain = Row(row.line, [*map(str, row.cells)])
            stored = msgspec.msgpack.encode((plain, bytes(photo) if photo else b"", finding))
            entry = finding.verdict.value, comes_first, badness, stored
            self._rows.execute("INSERT INTO rows VALUES (?, ?, ?, ?)", entry)

    def write(self, file: TextIO, sheet: Path, folder: Path) -> None:
        """Write the page. Its links to the whole photos lead from `folder`."""
        file.write(
            _START.substitute(
                {verdict.value: f"{self.totals[verdict]:,}" for verdict in Verdict},
                sheet=escape(printable(sheet.name)),
                rows=f"{sum(self.totals[verdict] for verdict in Verdict):,}",
                shared=f"{self.totals['shared']:,}",
                too_high=f"{self._too_high:,.0f}",
                too_low=f"{self._too_low:,.0f}",
                first=next((one for one in _LISTED if self.totals[one]), Verdict.DIFFERS),
                columns=escape(str(self._layout)),
            )
        )
        listed = sum(self.totals[verdict] for verdict in _LISTED)
        stored = with_progress(self._in_order(), listed, "report")
        articles = (self._article(*one, folder) for one in stored)
        for verdict, (title, nothing) in _LISTED.items():
            count = self.totals[verdict]
            pages = max(math.ceil(count / PAGE), 1)
            for page in range(1, pages + 1):
                links = self._links(verdict, page, pages)
                file.write(f'<section id="{verdict}-{page}">\n')
                file.write(f"<p>{title if count else nothing}</p>\n{links}")
                file.writelines(islice(articles, min(PAGE, count - (page - 1) * PAGE)))
                file.write(f"{links}</section>\n")
        file.write("</body>\n</html>\n")

    def close(self) -> None:
        self._rows.close()

    def _in_order(self) -> Iterator[_Stored]:
        query = """SELECT audited FROM rows WHERE verdict = ?
            ORDER BY is_shared DESC, badness DESC, rowid"""
        for verdict in _LISTED:
            for (stored,) in self._rows.execute(query, [verdict.value]):
                yield msgspec.msgpack.decode(stored, type=_Stored)

    def _links(self, verdict: Verdict, page: int, pages: int) -> str:
        """Make the links to a verdict's other pages, and to the other verdicts."""

        def link(name: str, to: int) -> str:
            is_useful = 1 <= to <= pages and to != page
            return f'<a href="#{verdict}-{to}">{name}</a>' if is_useful else f"<span>{name}</span>"

        links = [
            f'<a href="#{other}-1">{self.totals[other]:,} {other}</a>'
            for other in _LISTED
            if other is not verdict and self.totals[other]
        ]
        if pages > 1:
            before = link("First", 1), link("Previous", page - 1)
            after = link("Next", page + 1), link("Last", pages)
            links = [*before, f"<b>Page {page} of {pages}</b>", *after, *links]
        return f"<nav>{''.join(links)}</nav>\n"

    def _article(self, row: Row, photo: bytes, finding: Finding, folder: Path) -> str:
        layout = self._layout
        values = [("Typed", layout.cell(row, "value") or "nothing")]
        if finding.excess:
            gap = "Too high by" if finding.excess > 0 else "Too low by"
            values += [("Read", finding.read), (gap, written(abs(finding.excess)))]
        elif finding.corners:
            values.append(("Best guess", finding.read))
        own = [(heading, row.cell(at)) for at, heading in enumerate(layout.headings)]
        picture = ""
        if photo:
            path = Path(os.fsdecode(photo))
            link = quote(os.fsencode(os.path.relpath(path, folder)))
            picture = f'<a href="./{link}" title="Open the whole photo">{_image(path, finding)}</a>'
        return f"""<article class="{finding.verdict}">{picture}
<div><h2><span>{finding.verdict}</span> {escape(layout.cell(row, "consumer"))}
<small>row {row.line}</small></h2><dl class="values">{_terms(values)}</dl>
<p>{escape(finding.reason[:1].upper() + finding.reason[1:])}.</p><dl>{_terms(own)}</dl></div>
</article>
"""


def _terms(pairs: list[tuple[str, str]]) -> str:
    escaped = ((escape(term), escape(text)) for term, text in pairs if text)
    return "".join(f"<div><dt>{term}</dt><dd>{text}</dd></div>" for term, text in escaped)


def _image(path: Path, finding: Finding) -> str:
    """The counter, upright and with some of what is round it, or else the whole photo."""
    try:
        picture, chroma = load_with_chroma(path)
    except ImageError:
        return "The photo can no longer be opened."
    view = in_colour(picture, chroma, longest=LARGEST_VIEW if finding.corners else CROP_SIDE)
    if finding.corners:
        counter = np.array(finding.corners) * len(view) / len(picture)
        width, height = np.multiply(size_of(counter), CROP_ROOM).tolist()
        across, down = counter[1] + counter[2] - counter[0] - counter[3]
        quad = tilted(counter.mean(axis=0), width, height, math.atan2(down, across))
        size = 2 * CROP_SIDE, round(2 * CROP_SIDE * min(max(height / width, 0.1), 1))
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        view = cv2.warpPerspective(view, map_of(quad, *size), size, flags=flags)
        view = cv2.resize(view, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    jpeg = cv2.imencode(".jpg", view, [cv2.IMWRITE_JPEG_QUALITY, 75])[1].tobytes()
    source = f"data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"
    return f'<img loading="lazy" alt="The meter" src="{source}">'
