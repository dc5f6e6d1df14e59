import csv
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

import edge_ocr.demo

DEMO = Path(edge_ocr.demo.__file__).parent
PHOTOS = {"a": "meter/01", "b": "meter/04", "c": "face/01", "d": "face/05", "e": "face/08"}
"""They show 1607, 1609, 4827, 4831 and 4835."""


@pytest.fixture
def photos(tmp_path):
    (folder := tmp_path / "photos").mkdir()
    for name, demo in PHOTOS.items():
        shutil.copy(DEMO / f"{demo}.jpg", folder / f"{name}.jpg")
    return folder


@pytest.fixture
def audit(cli, photos, tmp_path):
    """Run the command on a sheet, which is a file or the text of one."""

    def audit(sheet, *flags):
        if isinstance(text := sheet, str):
            (sheet := tmp_path / "sheet.csv").write_text(text, "utf-8")
        out = tmp_path / "out.csv"
        result = cli("audit", sheet, "--photos", photos, "--out", out, *flags)
        rows = []
        if result.status == 0:
            with out.open(encoding="utf-8-sig", newline="") as file:
                rows = list(csv.DictReader(file))
        verdicts = [row["verdict"] for row in rows]
        return SimpleNamespace(**vars(result), rows=rows, verdicts=verdicts, file=out)

    return audit
