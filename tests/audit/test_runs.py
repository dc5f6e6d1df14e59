"""A long audit: stopped and resumed, on several cores or a cluster, and its report."""

import pytest

from edge_ocr.audit import rows
from edge_ocr.audit.verdict import examine

SHEET = "photo,value\na.jpg,1607\nb.jpg,1690\nnone.jpg,5\nc.jpg,4827\nd.jpg,4381\ne.jpg,4835\n"


def test_a_stopped_audit_reads_only_what_is_left_or_has_changed(audit, photos, monkeypatch):
    read = []

    def until_stopped(claim):
        read.append(claim.photo.stem)
        if len(read) == 3:
            raise KeyboardInterrupt
        return examine(claim)

    monkeypatch.setattr(rows, "examine", until_stopped)
    stopped = audit(SHEET)
    assert (stopped.status, stopped.file.read_text().count("\n")) == (130, 4)
    assert audit(SHEET).verdicts == ["agrees", "differs", "missing", "agrees", "differs", "agrees"]
    assert "".join(read) == "abccde"
    (photos / "c.jpg").replace(photos / "e.jpg")
    again = audit(SHEET.replace("1690", "1609"))
    assert again.verdicts == ["agrees", "agrees", "missing", "missing", "differs", "differs"]
    assert "".join(read[6:]) == "be"


def test_several_cores_and_a_cluster_give_the_same_file(audit, tmp_path):
    distributed = pytest.importorskip("distributed")

    def afresh(*flags):
        (tmp_path / "out.csv.resume").unlink(missing_ok=True)
        return audit(SHEET, *flags).file.read_bytes()

    alone = afresh()
    assert afresh("--jobs", 2) == alone
    own = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with distributed.LocalCluster(1, processes=False, protocol="tcp", **own) as cluster:
        assert afresh("--cluster", cluster.scheduler_address) == alone
        assert cluster.workers[0].state.executed_count == 1
