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
"""Rows."""
CROP_SIDE = 360
CROP_ROOM = (1.6, 2.2)
"""A crop's width and height, over its counter's."""
LARGEST_VIEW = 1600
"""Pixels on a side of the photo from which a crop is cut."""

_START = Template((Path(__file__).parent / "report.html").read_text("utf-8"))
_Stored = tuple[Row, bytes, Finding]


class Report:
    def __init__(self, layout: Layout) -> None:
        self.totals: Counter[str] = Counter()
        self._layout, self._rows = layout, scratch_database()
        self._rows.execute("CREATE TABLE rows (rank, badness, audited)")
        self._too_high = self._too_low = 0.0

    def add(self, audited: Audited) -> None:
        row, photo, finding, is_shared = audited
        self.totals.update([finding.verdict.value, *["shared"] * is_shared])
        self._too_high += max(finding.excess, 0)
        self._too_low += max(-finding.excess, 0)
        if photo and finding.verdict in (Verdict.DIFFERS, Verdict.UNSURE):
            rank = 0 if finding.verdict is Verdict.DIFFERS else 1 if is_shared else 2
            badness = abs(finding.excess) or 1 - finding.support
            stored = msgspec.msgpack.encode((row, bytes(photo), finding))
            self._rows.execute("INSERT INTO rows VALUES (?, ?, ?)", [rank, badness, stored])

    def write(self, file: TextIO, sheet: Path, folder: Path) -> None:
        """Links to the whole photos lead from `folder`."""
        counts = {verdict.value: self.totals[verdict] for verdict in Verdict}
        listed = counts["differs"] + counts["unsure"]
        pages = -(-listed // PAGE)
        file.write(
            _START.substitute(
                {name: f"{count:,}" for name, count in counts.items()},
                sheet=escape(printable(sheet.name)),
                rows=f"{sum(counts.values()):,}",
                shared=f"{self.totals['shared']:,}",
                too_high=f"{self._too_high:,.0f}",
                too_low=f"{self._too_low:,.0f}",
                first_unsure=min(counts["differs"] // PAGE + 1, pages),
                columns=escape(str(self._layout)),
            )
        )
        ordered = self._rows.execute("SELECT audited FROM rows ORDER BY rank, badness DESC, rowid")
        stored = (msgspec.msgpack.decode(one, type=_Stored) for (one,) in ordered)
        rows = with_progress((self._article(*one, folder) for one in stored), listed, "report")
        for page in range(1, pages + 1):
            links = f"<nav>{''.join(_links(page, pages))}</nav>\n"
            file.writelines([f'<section id="page-{page}">', links, *islice(rows, PAGE), links])
            file.write("</section>\n")
        file.write("" if pages else "<p>No row differs or is unsure.</p>\n")
        file.write("</body>\n</html>\n")

    def close(self) -> None:
        self._rows.close()

    def _article(self, row: Row, photo: bytes, finding: Finding, folder: Path) -> str:
        def terms(cells: dict[str, str]) -> str:
            pairs = ((escape(term), escape(cell)) for term, cell in cells.items() if cell)
            return "".join(f"<div><dt>{term}</dt><dd>{cell}</dd></div>" for term, cell in pairs)

        layout, path = self._layout, Path(os.fsdecode(photo))
        values = {
            "Typed": layout.cell(row, "value") or "nothing",
            "Read" if finding.excess else "Best guess": finding.read,
            "Too high by" if finding.excess > 0 else "Too low by": written(abs(finding.excess))
            * bool(finding.excess),
        }
        own = "".join(terms({name: row.cell(at)}) for at, name in enumerate(layout.headings))
        link = quote(os.fsencode(os.path.relpath(path, folder)))
        return f"""<article class="{finding.verdict}">
<a href="./{link}" title="Open the whole photo">{_image(path, finding)}</a>
<div><h2><span>{finding.verdict}</span> {escape(layout.cell(row, "consumer"))}
<small>row {row.line}</small></h2><dl class="values">{terms(values)}</dl>
<p>{escape(finding.reason[:1].upper() + finding.reason[1:])}.</p><dl>{own}</dl></div>
</article>
"""


def _links(page: int, pages: int) -> Iterator[str]:
    def link(name: str, to: int) -> str:
        is_useful = 1 <= to <= pages and to != page
        return f'<a href="#page-{to}">{name}</a>' if is_useful else f"<span>{name}</span>"

    yield link("First", 1) + link("Previous", page - 1)
    yield f"<b>Page {page} of {pages}</b>"
    yield link("Next", page + 1) + link("Last", pages)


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
