"""Line protocol, against InfluxDB's grammar, and against a real InfluxDB 1 where there is one."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge_ocr.config.webhook import WebhookSettings
from edge_ocr.demo.broker import free_port
from edge_ocr.doctor.webhooks import check_webhook
from edge_ocr.station.webhooks.bodies import influx_body
from edge_ocr.station.webhooks.client import Client
from tests.devices import until
from tests.publish.receiver import receiving
from tests.publish.test_webhooks import event

NAME = r"(?:\\[ ,=]|\\(?![ ,=])|[^ ,=\n\\])+"
VALUE = r'"(?:\\["\\]|[^"\\\n])*"|true|false|-?[\d.e+-]+i?'
LINE = re.compile(rf"edge_ocr((?:,{NAME}={NAME})*) ((?:,?{NAME}=(?:{VALUE}))+) -?\d+\n")
AWKWARD = st.text(' ,="\\\n\r\t#aಮ', min_size=1, max_size=6)


def test_a_meter_s_point():
    message = event(7, id="x", profile="meter", text="0012.3", value=12, unit="m³", glyphs=[{}])
    assert influx_body(message).decode() == (
        'edge_ocr,device=bench,profile=meter,reader=entry,unit=m³ status="accepted",'
        'text="0012.3",id="x",value=12.0,seq=7i 1700000000000000007\n'
    )


@given(AWKWARD, AWKWARD, AWKWARD)
def test_any_text_stays_in_its_place(unit, text, heading):
    line = influx_body(event(unit=unit, text=text, columns={heading: text})).decode()
    tags, fields = LINE.fullmatch(line).groups()
    assert len(re.findall(rf",{NAME}={NAME}", tags)) == 4
    values = [value for _, value in re.findall(rf",?({NAME})=({VALUE})", fields)]
    read_back = re.sub(r'\\(["\\])', r"\1", values[1][1:-1])
    assert (len(values), values[-1]) == (5, values[1])
    assert read_back == text.replace("\n", "\\n").replace("\r", "\\r")


def test_version_2_gets_its_token_and_nanoseconds(tmp_path):
    (tmp_path / "token").write_text("t0ken==\n")
    with receiving() as server:
        url = f"http://127.0.0.1:{server.server_port}/api/v2/write?org=o&precision=s&bucket=b"
        settings = WebhookSettings(url=url, format="influx", secret_file=tmp_path / "token")
        Client(settings).post(event())
    (request,) = server.requests
    assert request.path == "/api/v2/write?org=o&bucket=b"
    assert request.headers["Authorization"] == "Token t0ken=="
    assert request.headers["Content-Type"] == "text/plain; charset=utf-8"


@pytest.fixture
def influxdb(tmp_path):
    """Gives its address, and a function that runs a query."""
    if not shutil.which("influxd"):
        pytest.skip("this needs Debian's influxdb")
    address = f"127.0.0.1:{free_port()}"
    (tmp_path / "influx.conf").write_text(
        f"reporting-enabled = false\nreporting-disabled = true\n"
        f'bind-address = "127.0.0.1:{free_port()}"\n[meta]\ndir = "{tmp_path}/meta"\n'
        f'[data]\ndir = "{tmp_path}/data"\nwal-dir = "{tmp_path}/wal"\n'
        f'[http]\nbind-address = "{address}"\n'
    )

    def query(text):
        asked = urlencode({"db": "ocr", "q": text}).encode()
        try:
            with build_opener(ProxyHandler({})).open(f"http://{address}/query", asked) as answer:
                return json.load(answer)["results"][0]
        except OSError:
            return None

    command = ["influxd", "-config", tmp_path / "influx.conf"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            until(lambda: query("CREATE DATABASE ocr"))
            yield f"http://{address}", query
        finally:
            server.kill()


def test_a_real_influxdb_keeps_each_event_once_and_its_text_whole(influxdb):
    address, query = influxdb
    settings = WebhookSettings(url=f"{address}/write?db=ocr", format="influx")
    assert check_webhook(settings).verdict == "ok"
    assert "404" in check_webhook(replace(settings, url=f"{address}/write?db=typo")).detail
    texts = ['a "b", c=d\\', "x\\\\ y\\,", "ಮನೆ\nevil value=1 1", "\\", '"']
    for seq, text in [*enumerate(texts, 1)] * 2:
        message = event(seq, text=text, value=seq, unit=text, allowed=True, columns={text: text})
        assert Client(settings).post(message).status == 204
    (series,) = query("SELECT text, value, unit FROM /.*/")["series"]
    assert [row[1:3] for row in series["values"]] == [
        [text.replace("\n", "\\n"), seq] for seq, text in enumerate(texts, 1)
    ]
    units = [row[3] for row in series["values"]]
    assert units == ['a "b", c=d/', "x// y/,", "ಮನೆ evil value=1 1", "/", '"']
