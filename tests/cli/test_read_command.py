from pathlib import Path

import cv2
import pytest

from edge_ocr import demo
from tests.scenes import blank, photo, save


@pytest.fixture
def folder(tmp_path):
    for name, picture in {"b.PNG": photo("2468"), "a.jpg": photo("1357", "kannada")}.items():
        save(tmp_path / "in" / name, picture)
    (tmp_path / "in/notes.txt").write_text("not an image")
    return tmp_path / "in"


@pytest.mark.parametrize("jobs", [1, 2])
def test_one_line_for_each_image_in_order(cli, folder, tmp_path, jobs):
    result = cli("read", "--json", "--jobs", jobs, save(tmp_path / "z.png", blank()), folder)
    assert result.status == 0
    assert [line["text"] for line in result.json] == ["", "1357", "2468"]
    assert list(result.json[1]) == [
        *("source", "profile", "status", "reason", "reason_code", "text"),
        *("native", "script", "confidence", "glyphs"),
    ]
    assert list(result.json[1]["glyphs"][0]) == ["char", "confidence", "box"]


def test_a_bad_file_gives_status_1_and_the_others_are_still_read(cli, folder):
    (folder / "aa.jpg").touch()
    result = cli("read", folder)
    assert result.status == 1
    first, second, third = result.out.splitlines()
    assert "1357 (೧೩೫೭)" in first
    assert second.endswith("error: the file is empty")
    assert "2468" in third


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--box", "1,2,3"], "X,Y,W,H"),
        (["--digits", "0"], "digits must be"),
        (["--model", "absent.model"], "absent.model"),
        (["--profile", "barcode"], "barcode"),
    ],
)
def test_a_wrong_call_gives_status_2(cli, folder, flags, words):
    result = cli("read", *flags, folder)
    assert (result.status, result.out) == (2, "")
    assert words in result.err


def test_annotate_draws_every_image_and_overwrites_none(cli, folder):
    original = save(folder / "a.png", photo("99")).read_bytes()
    assert cli("read", "--annotate", folder, folder).status == 0
    drawings = sorted(folder.glob("*annotated*"))
    assert len(drawings) == 3
    assert (folder / "a.png").read_bytes() == original
    blue, green, _ = cv2.split(cv2.imread(str(drawings[0]))[:-50].astype(int))
    assert (green - blue > 50).sum() > 500


@pytest.mark.parametrize("profile", ["meter", "pin", "plate", "text"])
def test_every_profile_reads_alike_on_several_jobs(cli, profile):
    folder = Path(demo.__file__).parent / profile
    one, two = (cli("read", "--profile", profile, "--jobs", n, folder) for n in (1, 2))
    assert (two.status, two.out) == (0, one.out)


def test_the_benchmark_prints_a_row_for_each_job(cli):
    rows = [line.split(" | ") for line in cli("benchmark", "--rounds", 1).out.splitlines()[5:]]
    assert [row[0] for row in rows][2:] == ["| pin", "| plate", "| digits", "| text"]
    assert all(not row[2].startswith("0 of") and float(row[3]) > 0 for row in rows)
