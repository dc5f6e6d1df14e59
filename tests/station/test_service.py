import builtins
import socket
import tempfile
from pathlib import Path

import cv2
import numpy as np
import pytest

from edge_ocr.doctor import machine
from edge_ocr.errors import OutOfMemoryError
from edge_ocr.heap import memory_mib
from edge_ocr.station.health import check_memory
from tests.scenes import photo
from tools.bench import soak


def test_systemd_hears_ready_and_is_fed_during_a_long_sleep(device, broker):
    device.configure(source="interval = 600")
    device.show("4711", "8150")
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager,
    ):
        manager.bind(f"{folder}/notify")
        manager.settimeout(30)
        device.start(NOTIFY_SOCKET=f"{folder}/notify", WATCHDOG_USEC="200000")
        assert [manager.recv(99) for _ in range(4)] == [b"READY=1", *[b"WATCHDOG=1"] * 3]


@pytest.mark.parametrize("degrees", [90, 180, -40])
def test_a_camera_that_is_mounted_turned(device, inbox, degrees):
    picture = cv2.copyMakeBorder(photo("4712"), 120, 120, 60, 60, cv2.BORDER_REPLICATE)
    turn = cv2.getRotationMatrix2D((picture.shape[1] / 2, picture.shape[0] / 2), degrees, 1)
    device.configure(source=f"rotate = {degrees}")
    device.show(cv2.warpAffine(picture, turn, picture.shape[::-1], borderMode=cv2.BORDER_REPLICATE))
    device.run()
    assert inbox.texts() == ["4712"]


def test_the_doctor_passes_a_healthy_device_and_leaves_no_trace(device, inbox, cli):
    device.show("4711")
    result = cli("doctor", device.path)
    assert result.status == 0
    assert all(
        word in result.out
        for word in ("camera", "models", "focus", "glare", "4711", "disk", "clock", "broker")
    )
    assert inbox.payloads("/status") == []
    assert not (device.folder / "state").exists()


def test_the_doctor_says_how_to_mend_each_fault(device, cli):
    device.configure(
        'box = [0, 0, 300, 150]\n[[reader]]\nname = "b"\nmodel = "absent.model"',
        device='state_dir = "device.toml/state"',
    )
    device.show(
        cv2.add(cv2.GaussianBlur(photo("4711"), (0, 0), 9), np.full_like(photo("4711"), 60))
    )
    result = cli("doctor", device.path)
    lines = result.out.splitlines()
    faults = {
        line[9:].rsplit(": ", 9)[line[9:].startswith(("main", "b:"))]: lines[at + 1]
        for at, line in enumerate(lines)
        if line[0] in "wF"
    }
    assert result.status == 1
    assert {"focus", "glare", "models", "disk", "broker"} <= set(faults)
    assert all("To mend it" in cure for cure in faults.values())


def test_the_memory_limit_holds_where_the_kernel_ignores_it(device, cli, monkeypatch, tmp_path):
    (tmp_path / "controllers").write_text("cpuset cpu io pids\n")
    monkeypatch.setattr(machine, "CONTROLLERS", tmp_path / "controllers")
    device.show("4711")
    assert "cgroup_enable=memory" in cli("doctor", device.path).out
    process = device.start(EDGE_OCR_MEMORY_MIB="20")
    assert (process.wait(30), "over EDGE_OCR_MEMORY_MIB" in process.stderr.read()) == (1, True)


def test_the_memory_limit_leaves_out_pages_that_the_kernel_can_drop(monkeypatch):
    library = np.memmap(max(Path(cv2.__file__).parent.glob("cv2*.so")), mode="r")
    monkeypatch.setenv("EDGE_OCR_MEMORY_MIB", str(round(memory_mib("RssAnon")) + 20))
    assert library[::4096].any()
    check_memory()
    held = b"x" * 40 * 2**20
    with pytest.raises(OutOfMemoryError):
        check_memory()
    del held


def test_the_doctor_knows_the_numpy_clash(device, cli, monkeypatch):
    def clashing(name, *rest, usual=builtins.__import__, **more):
        if name == "picamera2":
            raise ValueError("numpy.dtype size changed")
        return usual(name, *rest, **more)

    monkeypatch.setattr(builtins, "__import__", clashing)
    device.configure(source='kind = "picamera"')
    assert "pip uninstall numpy" in cli("doctor", device.path).out


@pytest.mark.usefixtures("mosquitto")
class TestShortSoaks:
    def test_kills_and_broker_restarts_lose_and_reorder_nothing(self):
        result = soak.kills(readings=150, count=6, restarts=2)
        assert (result["passed"], result["readings"]) == (True, 150)
        assert result["kills"] > 0

    def test_a_long_run_reports_its_memory(self):
        assert soak.memory(frames=600)["warm_mib"] > 0

    def test_a_backlog_drains_in_order(self):
        assert soak.backlog(readings=1000)["in_order"]

    def test_a_fleet_returns_by_itself(self):
        assert soak.fleet(devices=15, each=3)["passed"]
