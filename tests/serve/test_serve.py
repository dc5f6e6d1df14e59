import base64
import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import edge_ocr
from edge_ocr.demo.broker import free_port
from edge_ocr.errors import ConfigError
from edge_ocr.readers.options import Options
from edge_ocr.serve import workers
from edge_ocr.serve.query import FILE_OPTIONS, Defaults
from tests.devices import Device

PLAIN = Defaults({}, ("digits",))


@contextmanager
def server(*flags):
    port = free_port()
    command = [sys.executable, "-m", "edge_ocr", "serve", f"--port={port}", *map(str, flags)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert str(port).encode() in process.stdout.readline()
            process.port = port
            yield process
        finally:
            process.kill()


def post(process, query, body, **headers):
    with closing(HTTPConnection("127.0.0.1", process.port, timeout=60)) as connection:
        connection.request("POST", f"/api/read?{query}", body, headers)
        answer = connection.getresponse()
        return answer.status, json.load(answer)


@pytest.fixture
def picture(tmp_path):
    device = Device(tmp_path / "device", 1)
    device.show("560001")
    return (device.frames / "0000.png").read_bytes()


def test_a_picture_is_read_as_the_query_asks(picture):
    with server("--digits", 6) as process:
        for query, options in {
            "": {"digits": 6},
            "decimals=2&min-confidence=0.5": {"digits": 6, "decimals": 2, "min_confidence": 0.5},
            "profile=plate": {"profile": "plate"},
        }.items():
            expected = json.loads(json.dumps(edge_ocr.read(picture, **options).to_dict()))
            assert post(process, query, picture) == (200, expected)
        form = b'--x\r\nContent-Disposition: form-data; name="a"; filename="a.png"\r\n\r\n'
        kind = {"Content-Type": "multipart/form-data; boundary=x"}
        assert post(process, "", form + picture + b"\r\n--x--\r\n", **kind)[1]["text"] == "560001"
        assert post(process, "", form[:20], **kind)[0] == 400
        assert post(process, "", b"no picture")[0] == 422
        assert post(process, "digts=5", picture) == (
            400,
            {"error": "unknown key 'digts'; did you mean 'digits'?"},
        )
        assert post(process, "", picture, Origin="http://example.org")[0] == 403
        process.terminate()
        assert process.wait() == 0


def test_beyond_loopback_it_needs_a_password(cli):
    result = cli("serve", "--host", "0.0.0.0")
    assert (result.status, "--password-file" in result.err) == (2, True)


def children_of(process):
    listings = Path(f"/proc/{process.pid}/task").glob("*/children")
    children = [int(pid) for listing in listings for pid in listing.read_text().split()]
    return [pid for pid in children if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes()]


def is_alive(pid):
    try:
        return "State:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


def test_workers_are_replaced_when_they_die_and_end_with_the_server(picture, tmp_path):
    (tmp_path / "password").write_text("long enough\n")
    basic = {"Authorization": f"Basic {base64.b64encode(b'me:long enough').decode()}"}
    with server("--jobs", 2, "--password-file", tmp_path / "password") as process:
        assert post(process, "", picture)[0] == 401
        assert len(children_of(process)) == 2
        for pid in children_of(process):
            os.kill(pid, signal.SIGKILL)
        assert post(process, "", picture, **basic)[1]["text"] == "560001"
        (worker,) = children_of(process)
    deadline = time.monotonic() + 30
    while is_alive(worker) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not is_alive(worker)


def test_a_full_queue_refuses_at_once_and_then_recovers():
    pool = workers.Workers(jobs=1, queue=2)
    outcomes = []
    refused = threading.Semaphore(0)

    def ask():
        try:
            with pool.turn():
                outcomes.append("read")
        except workers.QueueFullError:
            outcomes.append("refused")
            refused.release()

    with ExitStack() as threads, pool.turn():
        for _ in range(5):
            thread = threading.Thread(target=ask)
            thread.start()
            threads.callback(thread.join)
        assert all(refused.acquire(timeout=30) for _ in range(3))
    ask()
    assert outcomes == ["refused"] * 3 + ["read"] * 3
    pool.close()


@pytest.mark.parametrize("name", sorted(FILE_OPTIONS | {"model", "pin-list", "reference"}))
def test_no_query_names_a_file(name):
    with pytest.raises(ConfigError, match="cannot name a file"):
        PLAIN.options_for([(name, "site.model")])


def test_the_servers_flags_hold_for_their_profile_unless_a_request_replaces_them():
    defaults = Defaults({"digits": 2, "box": (0, 0, 90, 30), "model": Path("m")}, ("meter",))
    wheels = defaults.options_for([("wheel", "0,0,9,9"), ("wheel", "9,0,9,9")])
    assert (wheels.box, len(wheels.wheels), wheels.model) == (None, 2, Path("m"))
    assert defaults.options_for([("profile", "pin")]) == Options(profile="pin")


NAMES = st.sampled_from([*vars(Options()), "", "wheel"])
TEXTS = st.text() | st.sampled_from(["meter", "nan", "-1", "5", "1,2,3,4", "0,0,90,0,90,40,0,40"])


@given(st.lists(st.tuples(NAMES, TEXTS), max_size=3))
def test_any_query_gives_options_without_files_or_a_plain_error(query):
    try:
        options = PLAIN.options_for(query)
    except ConfigError:
        return
    assert not any(isinstance(value, Path) for value in vars(options).values())
    assert hash(options) == hash(PLAIN.options_for(query))
