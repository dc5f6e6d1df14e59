"""The XML parts of an XLSX workbook, read as streams and within limits."""

import codecs
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple
from xml.parsers import expat

from edge_ocr.files import encoding_of
from edge_ocr.tables.limits import CHUNK, LONG_CELL, MAX_CELL, MAX_NESTING, Budget

MAX_KEPT = 150_000
"""The most styles, links or merged cells in one part. Unlike rows, they stay in memory."""

_END_OF_ROWS = re.compile(r"</(\w+:)?sheetData\s*>")


class Element(NamedTuple):
    """An XML element. Names have no namespace, for programs choose those differently."""

    tag: str
    attributes: dict[str, str]
    text: str
    parent: str

    @property
    def relation(self) -> str:
        """The id by which it refers to another part, or to a hyperlink's target."""
        return next((text for key, text in self.attributes.items() if key.endswith(":id")), "")


class Relation(NamedTuple):
    kind: str
    target: str
    """The name of a part, or an address outside the workbook."""


class Parts:
    """An open workbook. Its methods raise what its ZIP and XML parsers do if it is damaged."""

    def __init__(self, file: IO[bytes], budget: Budget) -> None:
        self._archive = zipfile.ZipFile(file)
        self._budget = budget
        members = self._archive.infolist()
        self._members = {one.filename.replace("\\", "/").lower(): one for one in members}

    def size_of(self, part: str) -> int:
        """Give a part's unpacked size. `zipfile` never unpacks more than that."""
        return self._members[part.lower()].file_size

    def chunks(self, part: str) -> Iterator[str]:
        with self._archive.open(self._members[part.lower()]) as file:
            chunk = file.read(CHUNK)
            decoder = codecs.getincrementaldecoder(encoding_of(chunk))()
            while chunk:
                yield decoder.decode(chunk)
                chunk = file.read(CHUNK)

    def elements(self, part: str) -> Iterator[Element]:
        """Give each element when it ends, and so after its children."""
        return self._parsed(self.chunks(part))

    def kept_elements(self, part: str, *tags: str) -> Iterator[Element]:
        """Give the elements with these tags, of a part that describes the others."""
        self._budget.spend(size=self.size_of(part))
        self._budget.spend_on_markup(self.chunks(part), ())
        return self._limited(self.elements(part), tags)

    def elements_after_rows(self, part: str, *tags: str) -> Iterator[Element]:
        """Give the elements with these tags that follow a worksheet's rows, which are skipped."""

        def rest() -> Iterator[str]:
            chunks = self.chunks(part)
            text = ""
            for chunk in chunks:
                text = text[-100:] + chunk
                if "sheetData" in text and (end := _END_OF_ROWS.search(text)):
                    yield f"<{end[1] or ''}worksheet>{text[end.end() :]}"
                    yield from chunks
                    return
            yield "<worksheet/>"

        return self._limited(self._parsed(rest()), tags)

    def relations(self, part: str) -> dict[str, Relation]:
        """Give what a part refers to, by id. The part "" is the workbook as a whole."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing.lower() not in self._members:
            return {}
        found = {}
        for element in self.kept_elements(listing, "Relationship"):
            kind = element.attributes["Type"].rpartition("/")[2]
            target = element.attributes["Target"]
            if kind != "hyperlink":
                target = posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
            if kind == "hyperlink" or target.lower() in self._members or kind == "worksheet":
                found[element.attributes["Id"]] = Relation(kind, target)
        return found

    def _limited(self, elements: Iterable[Element], tags: tuple[str, ...]) -> Iterator[Element]:
        size = 0
        for count, element in enumerate((one for one in elements if one.tag in tags), 1):
            size += sum(map(len, element.attributes.values()))
            if count > MAX_KEPT or size > 200 * MAX_KEPT:
                excess = f"it has more than {MAX_KEPT:,} styles, links or merged cells"
                raise self._budget.refusal(excess)
            yield element

    def _parsed(self, chunks: Iterable[str]) -> Iterator[Element]:
        ended: list[Element] = []
        opened: list[tuple[str, dict[str, str]]] = [("", {})]
        text = ""

        def start(name: str, attributes: dict[str, str]) -> None:
            nonlocal text
            text = ""
            opened.append((name.rpartition(":")[2], attributes))
            if len(opened) > MAX_NESTING:
                raise self._budget.refusal(f"its XML is nested more than {MAX_NESTING} deep")

        def end(_: str) -> None:
            nonlocal text
            ended.append(Element(*opened.pop(), text, opened[-1][0]))
            text = ""

        def add_text(more: str) -> None:
            nonlocal text
            text += more
            if len(text) > 2 * MAX_CELL:
                raise self._budget.refusal(LONG_CELL)

        def refuse_doctype(*_: object) -> None:
            raise ValueError("it declares a DOCTYPE, which could unpack to any size")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = add_text
        parser.StartDoctypeDeclHandler = refuse_doctype
        parsed_size = 0
        for chunk in chunks:
            parser.Parse(chunk)
            parsed_size += len(chunk.encode())
            if parsed_size - parser.CurrentByteIndex > 4 * CHUNK:  # within one tag or comment
                raise self._budget.refusal(LONG_CELL)
            yield from ended
            ended.clear()
        parser.Parse("", True)
        yield from ended
