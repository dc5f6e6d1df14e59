import csv
import io
import subprocess
import sys

import pytest

from tests.scenes import photo, save

COMMAND = [sys.executable, "-m", "edge_ocr", "read"]


@pytest.fixture
def archive(tmp_path):
    for name, number in {"b/2.png": "22", "a.png": "11", "b/c/=3.png": "33", "d.png": "44"}.items():
        save(tmp_path / "in" / name, photo(2 * number))
    for name in ("bill.pdf", "b/notes.txt", "b/other.PDF", ".hidden"):
        (tmp_path / "in" / name).write_text("%PDF")
    return tmp_path / "in"


def test_folders_within_folders_as_a_table_and_what_was_skipped(cli, archive, monkeypatch):
    result = cli("read", "--csv", "--recursive", archive)
    rows = list(csv.DictReader(io.StringIO(result.out)))
    assert [row["text"] for row in rows] == ["1111", "2222", "3333", "4444"]
    assert "skipped 3 files that are no images (2 PDF, 1 TXT)" in result.err
    assert [line["text"] for line in cli("read", "--json", archive).json] == ["1111", "4444"]
    monkeypatch.chdir(archive / "b/c")
    assert cli("read", "--csv", "=3.png").out.splitlines()[1].startswith("'=3.png,")


def test_standard_input(archive, tmp_path):
    words = [*COMMAND, "--annotate", tmp_path, "-", archive / "d.png"]
    done = subprocess.run(words, input=(archive / "a.png").read_bytes(), capture_output=True)
    assert done.stdout.startswith(b"-: 1111")
    assert (b"4444" in done.stdout, (tmp_path / "stdin.annotated.png").exists()) == (True, True)


@pytest.mark.parametrize("form", ["--json", "--csv"])
def test_a_batch_that_is_cut_anywhere_resumes_to_the_same_file(cli, archive, tmp_path, form):
    whole, file = cli("read", form, "--recursive", archive).out.encode(), tmp_path / "readings"
    for length in (0, 5, len(whole) // 2, whole.index(b"\n") + 1, len(whole) - 1, len(whole)):
        file.write_bytes(whole[:length])
        assert cli("read", form, "--recursive", "--resume", file, archive).status == 0
        assert file.read_bytes() == whole


@pytest.mark.parametrize("content", ["my notes", "my,notes\n"])
def test_resuming_never_touches_another_kind_of_file(cli, archive, tmp_path, content):
    (file := tmp_path / "notes").write_text(content)
    result = cli("read", "--csv", "--resume", file, archive)
    assert (result.status, file.read_text()) == (2, content)


def test_a_cluster_gives_the_same_in_the_same_order_though_a_worker_is_killed(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    for number in range(1000, 1012):
        save(tmp_path / "in" / f"{number}.png", photo(str(number)))
    folders = [tmp_path / "in"] * 25
    own = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **own) as cluster:
        words = [*COMMAND, "--json", "--cluster", cluster.scheduler_address, *folders]
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as batch:
            first = batch.stdout.readline()
            cluster.workers[0].process.process.kill().cancel()
            assert batch.poll() is None
            lines = first + batch.stdout.read()
    assert (batch.returncode, lines) == (0, 25 * cli("read", "--json", folders[0]).out)


def test_a_cluster_of_one_thread_does_the_reading_itself(cli, archive):
    distributed = pytest.importorskip("distributed")
    own = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": archive.parent}
    with distributed.LocalCluster(
        1, threads_per_worker=1, processes=False, protocol="tcp", **own
    ) as cluster:
        words = ["--json", "--cluster", cluster.scheduler_address, archive]
        assert [line["text"] for line in cli("read", *words).json] == ["1111", "4444"]
        assert cluster.workers[0].state.executed_count == 1
