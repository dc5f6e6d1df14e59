"""Have this checkout, or a released commit, read some cases. The answers are kept."""

import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from edge_ocr.reading import Box, Glyph, Reading, Status
from tools.bench.real_trials import half_of, judged
from tools.bench.rig import ROOT
from tools.compare.cases import Case

CHECKOUT = "checkout"
WORKER = Path(__file__).with_name("worker.py")


class Result(NamedTuple):
    """What one version made of one case."""

    case: Case
    text: str
    is_right: bool
    is_accepted: bool
    confidence: float
    reason: str | None
    seconds: float

    @property
    def half(self) -> int:
        return half_of(self.case.image)

    @property
    def is_wrong(self) -> bool:
        return self.is_accepted and not self.is_right


@dataclass(frozen=True)
class Version:
    name: str
    """A commit, or CHECKOUT."""
    work: Path

    def results(self, cases: Sequence[Case]) -> list[Result]:
        tasks = "".join(json.dumps(case.task) + "\n" for case in cases)
        digest = hashlib.sha256(tasks.encode() + self._fingerprint).hexdigest()
        kept = self.work / "answers" / self.name / digest[:20]
        if not kept.exists():
            kept.parent.mkdir(parents=True, exist_ok=True)
            draft = kept.with_suffix(".draft")
            draft.write_text(self._answers(tasks))
            draft.replace(kept)
        answers = map(json.loads, kept.read_text().splitlines())
        return [_result(case, answer) for case, answer in zip(cases, answers, strict=True)]

    @cached_property
    def folder(self) -> Path:
        """Where its code is. A commit is unpacked there when it is first needed."""
        if self.name == CHECKOUT:
            return ROOT
        folder = self.work / "commits" / self.name
        if not folder.exists():
            command = ["git", "-C", str(ROOT), "archive", self.name, "edge_ocr", "models"]
            archive = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
            draft = folder.with_suffix(".draft")
            draft.mkdir(parents=True, exist_ok=True)
            subprocess.run(["tar", "-x", "-C", draft], input=archive, check=True)
            draft.replace(folder)
        return folder

    @cached_property
    def _fingerprint(self) -> bytes:
        """It changes with anything that can change an answer."""
        files = [WORKER, ROOT / "tools/framings.py", *self._sources()]
        return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()

    def _sources(self) -> Iterable[Path]:
        yield from sorted((self.folder / "edge_ocr").rglob("*.py"))
        yield from sorted((self.folder / "models").iterdir())

    def _answers(self, tasks: str) -> str:
        settings = {
            "PYTHONPATH": str(self.folder),
            "OPENBLAS_NUM_THREADS": "1",
            "MALLOC_TRIM_THRESHOLD_": "8000000",
            "MALLOC_MMAP_THRESHOLD_": "2000000",
        }
        return subprocess.run(
            [sys.executable, "-P", WORKER],
            input=tasks,
            env={**os.environ, **settings},
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        ).stdout


def _result(case: Case, answer: dict[str, Any]) -> Result:
    text, is_accepted = answer["text"], answer["accepted"]
    glyphs = tuple(Glyph(char, 1, Box(0, 0, 1, 1), answer["position"]) for char in text[:1])
    status = Status.ACCEPTED if is_accepted else Status.REJECTED
    reading = Reading(case.options.profile, status, text=text, glyphs=glyphs)
    is_right = judged(reading, case.image, case.options)
    return Result(
        case, text, is_right, is_accepted, answer["confidence"], answer["reason"], answer["seconds"]
    )
