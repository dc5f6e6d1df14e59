"""The promises of docs/webhooks.md, with real devices and receivers on loopback."""

import base64
import hmac
import json
import shutil
import ssl
import subprocess
import threading
import time
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np
import pytest

from edge_ocr.config.file import load_config
from edge_ocr.config.webhook import NO_ADDRESS, WebhookSettings
from edge_ocr.doctor.webhooks import check_webhook
from edge_ocr.errors import ConfigError
from edge_ocr.publish.messages import Topics
from edge_ocr.station.console import Console
from edge_ocr.station.webhooks import receivers, sender
from edge_ocr.station.webhooks.client import Client
from edge_ocr.storage import outbox as outbox_module
from edge_ocr.storage.outbox import Outbox
from tests.devices import until
from tests.publish.receiver import receiving
from tests.scenes import photo

DEAD = "http://127.0.0.1:1/s3cret-path"
NO_BROKER = "enabled = false"
RELEASED = Path(__file__).parents[1] / "released"


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(sender, "RETRY_DELAYS", (0.01, 0.05))
    monkeypatch.setattr(sender, "PATIENCE", 0.0)


@pytest.fixture
def receiver():
    with receiving() as server:
        yield server


def hook(url, keys=""):
    return f'[[webhook]]\nurl = "{url}"\n{keys}\n'


def event(seq=1, expiry=None, **fields):
    fields = {"profile": "plate", "status": "accepted", "text": "KA01MJ1234", **fields}
    return Topics("edge-ocr", "bench").about("entry", "reading", fields, 1.7e9, seq, expiry)


def test_the_body_is_what_the_broker_gets_and_is_signed(device, inbox, receiver):
    (device.folder / "key").write_text("ಕೀಲಿ\n")
    (device.folder / "token").write_text("t0ken\n")
    keys = 'secret_file = "key"\ntoken_file = "token"'
    device.configure(rest=hook(f"{receiver.url}?ಮನೆ=1", keys))
    device.show("4711", "12:45", "8150")
    device.run()
    published = [inbox.wait_for("/reading").payload for _ in range(2)]
    assert [request.body for request in receiver.requests] == published
    first = receiver.requests[0]
    signature = hmac.new("ಕೀಲಿ".encode(), first.body, "sha256").hexdigest()
    assert first.headers["X-Edge-OCR-Signature"] == f"sha256={signature}"
    assert first.headers["Authorization"] == "Bearer t0ken"
    assert first.headers["X-Edge-OCR-Topic"] == "edge-ocr/bench/main/reading"
    assert first.headers["Idempotency-Key"] == first.json["id"]
    assert first.path == "/hook/s3cret-path?%E0%B2%AE%E0%B2%A8%E0%B3%86=1"


def test_each_gets_its_own_readers_and_a_photo_only_if_it_asks(device, receiver):
    with receiving() as other:
        device.configure(
            'name = "a"\nconfirm = 1\n[[reader]]\nname = "b"\nconfirm = 1',
            mqtt=NO_BROKER,
            rest=hook(receiver.url, 'readers = ["b"]\nphoto = true') + hook(other.url),
        )
        device.show(shown := photo("4711"))
        device.run()
    (sent,) = (request.json for request in receiver.requests)
    picture = cv2.imdecode(np.frombuffer(base64.b64decode(sent["photo"]), np.uint8), 0)
    assert (sent["reader"], np.abs(picture - shown.astype(int)).mean() < 5) == ("b", True)
    assert [(one.json["reader"], "photo" in one.json) for one in other.requests] == [
        ("a", False),
        ("b", False),
    ]


def test_a_dead_one_holds_up_nobody_is_capped_and_is_named_but_not_its_address(
    device, inbox, receiver, caplog, cli
):
    caplog.set_level("DEBUG", "edge_ocr")
    dead = hook(DEAD.replace("//", "//user:s3cret@"), 'name = "billing"')
    device.configure(
        source="watch = true", device="outbox_limit = 3", rest=dead + hook(receiver.url)
    )
    console = Console(load_config(device.path))
    numbers = ["1001", "1002", "1003", "1004"]
    with device.running(console):
        for count, batch in ((2, numbers[:2]), (4, numbers[2:])):
            device.show(*batch)
            until(lambda count=count: len(receiver.accepted) == count)
        until(lambda: console.status["webhooks"]["billing"]["dropped"])
    health = inbox.payloads("/health")[-1]
    assert receiver.texts == inbox.texts() == numbers
    problem = "it cannot be reached: Connection refused"
    figures = {"waiting": 3, "dropped": 1, "refused": 0, "problem": problem}
    assert (health["webhooks"]["billing"], health["dropped"]) == (figures, 0)
    assert health["problem"] == f"webhook 'billing': {problem}"
    told = cli("doctor", device.path).out
    assert f"FAILED   webhook billing: {problem}" in told
    assert "ok       webhook webhook-2" in told
    stored = b"".join(file.read_bytes() for file in (device.folder / "state").iterdir())
    everything = f"{caplog.text} {told} {stored} {[one.payload for one in inbox.messages]}"
    assert "s3cret" not in everything
    assert f":{receiver.server_port}" not in everything


def test_across_a_kill_each_arrives_in_order_and_with_its_id(device, receiver):
    device.configure(mqtt=NO_BROKER, rest=hook(receiver.url))
    device.show("1001", "1002", "1003")
    killed = threading.Event()
    receiver.answer = lambda request: 200 if request.json["seq"] == 1 else killed.wait(30) and None
    device.start()
    until(lambda: len(receiver.requests) == 2)
    device.kill()
    killed.set()
    receiver.answer = lambda _: 200
    device.run()
    assert receiver.texts == ["1001", "1002", "1003"]
    assert receiver.requests[1].body == receiver.requests[2].body


def test_at_the_end_of_a_folder_a_failing_one_is_tried_for_a_while(device, receiver, monkeypatch):
    monkeypatch.setattr(sender, "PATIENCE", 30)
    statuses = iter([503, None, 500, 429, 404, 200, 502])
    receiver.answer = lambda _: next(statuses, 200)
    device.configure(mqtt=NO_BROKER, rest=hook(receiver.url))
    device.show("1001", "1002")
    device.run()
    assert receiver.texts == ["1001", "1002"]


@pytest.mark.parametrize("refused", ["1001", "1002", "1003"])
def test_one_that_is_refused_for_good_blocks_no_other(device, receiver, refused, caplog):
    receiver.answer = lambda request: 422 if request.json["text"] == refused else 200
    device.configure(mqtt=NO_BROKER, rest=hook(receiver.url))
    device.show(*(numbers := ["1001", "1002", "1003"]))
    device.run()
    assert receiver.texts == [number for number in numbers if number != refused]
    assert "is not sent again, since it answered 422" in caplog.text
    assert "stay in the outbox" not in caplog.text


@pytest.mark.parametrize("status", [400, 401, 404, 307])
def test_a_wrong_set_up_loses_nothing_and_no_redirect_is_followed(device, receiver, status):
    with receiving() as wrong:
        wrong.answer = lambda _: status
        wrong.headers = {"Location": receiver.url}
        device.configure(mqtt=NO_BROKER, rest=hook(wrong.url))
        device.show("1001", "1002")
        device.run()
    assert (len(wrong.requests) > 0, receiver.requests) == (True, [])
    device.configure(mqtt=NO_BROKER, rest=hook(receiver.url))
    device.run()
    assert receiver.texts == ["1001", "1002"]


def test_a_queue_stays_with_its_receiver_when_tables_are_removed_and_put_back(device, receiver):
    def run(*hooks, status):
        receiver.answer = lambda _: status
        device.configure(mqtt=NO_BROKER, rest="".join(hook(receiver.url + end) for end in hooks))
        device.run()

    device.show("1001")
    run("/a", status=503)
    device.show("1002")
    run("/a", "/b", status=503)
    run("/b", status=200)
    run("/b", "/c", status=200)
    run("/c", "/a", status=200)
    arrived = [(one.path[-1], one.json["text"]) for one in receiver.accepted]
    assert arrived == [("b", "1002"), ("a", "1001"), ("a", "1002")]


def test_a_removed_one_is_forgotten_in_the_end(device, monkeypatch):
    device.configure(mqtt=NO_BROKER, rest=hook(NO_ADDRESS, 'secret_file = "absent"'))
    device.show("1001")
    for days, left in ((30, 1), (0, 0)):
        device.run()
        device.configure(mqtt=NO_BROKER)
        monkeypatch.setattr(receivers, "KEPT_AFTER_REMOVAL", days * 86_400)
        device.run()
        with closing(Outbox(device.folder / "state")) as outbox:
            assert outbox.rows("SELECT count(*) FROM posts") == [(left,)]


@pytest.mark.parametrize("release", ["0371bc5", "573f432", "56dd005"])
def test_a_released_outbox_arrives_whole_and_once(device, receiver, release):
    (device.folder / "state").mkdir()
    shutil.copy(RELEASED / release / "device/state/state.db", device.folder / "state")
    results = json.loads((RELEASED / release / "results.json").read_text("utf-8"))
    device.configure(mqtt=NO_BROKER, rest=hook(receiver.url))
    device.run()
    device.run()
    waited = results["events"][: results["waiting"]]
    assert len(receiver.requests) == len(waited)
    for request, (topic, payload) in zip(receiver.requests, waited, strict=True):
        assert request.headers["X-Edge-OCR-Topic"] == topic
        if topic.endswith("/expired"):
            assert (request.json["id"], request.json["status"]) == (payload["id"], "expired")
        else:
            assert request.json == payload


def test_an_expired_event_has_nothing_that_could_open_a_gate(receiver):
    client = Client(WebhookSettings(url=receiver.url))
    for expiry in (600, -1):
        client.post(event(expiry=expiry, allowed=True))
    live, late = receiver.requests
    assert (live.headers["X-Edge-OCR-Event"], live.json["allowed"]) == ("reading", True)
    assert (late.headers["X-Edge-OCR-Event"], late.json["status"]) == ("expired", "expired")
    assert ("allowed" in late.json, late.json["was_allowed"]) == (False, True)


def test_a_receiver_that_answers_a_byte_at_a_time_is_given_up(receiver):
    def drip(request):
        for _ in range(3000):
            request.handler.wfile.write(b"H")
            time.sleep(0.01)

    receiver.answer = drip
    answer = Client(WebhookSettings(url=receiver.url, timeout=0.2)).post(event())
    assert answer == (None, "it gave no answer in 0.2 s", 0)


def test_a_receiver_that_asks_for_a_pause_gets_it(device, receiver, monkeypatch):
    monkeypatch.setattr(sender, "PATIENCE", 30)
    receiver.answer = lambda _: 429
    receiver.headers = {"Retry-After": "120"}
    device.configure(mqtt=NO_BROKER, rest=hook(receiver.url))
    device.show("1001", "1002")
    device.run()
    assert len(receiver.requests) == 1


def test_photos_give_way_to_readings(device, receiver, monkeypatch):
    """The third finds the queue too long for its photo, and the receiver takes none."""
    monkeypatch.setattr(outbox_module, "MOST_PHOTOS", 2)
    device.configure(mqtt=NO_BROKER, rest=hook(DEAD, "photo = true"))
    device.show("1001", "1002", "1003")
    device.run()
    receiver.answer = lambda request: 413 if "photo" in request.json else 200
    device.configure(mqtt=NO_BROKER, rest=hook(receiver.url, "photo = true"))
    device.run()
    assert [one.status for one in receiver.requests] == [413, 200, 413, 200, 200]
    assert receiver.texts == ["1001", "1002", "1003"]


def test_one_is_added_while_the_device_runs_unless_its_secret_is_missing(device, receiver):
    def change(rest):
        device.configure(source="repeat = true\ninterval = 0.05", mqtt=NO_BROKER, rest=rest)
        return load_config(device.path)

    device.show("1001", "1002")
    console = Console(change(""))
    with device.running(console):
        wrong = change(hook(receiver.url, 'secret_file = "absent"'))
        with pytest.raises(ConfigError, match="absent"):
            console.ask(lambda station: station.reconfigure(wrong, {}))
        assert "webhooks" not in console.status
        right = change(hook(receiver.url))
        console.ask(lambda station: station.reconfigure(right, {}))
        until(lambda: set(receiver.texts) == {"1001", "1002"})


@pytest.mark.skipif(not shutil.which("openssl"), reason="this needs openssl")
def test_https_is_verified(tmp_path):
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    words = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=hook"
    words += f" -addext subjectAltName=IP:127.0.0.1 -out {certificate} -keyout {key}"
    subprocess.run(words.split(), check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with receiving(context) as server:
        assert "not trusted" in check_webhook(WebhookSettings(url=server.url)).detail
        assert (
            Client(WebhookSettings(url=server.url, ca_file=certificate)).post(event()).is_accepted
        )
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('url = "s3cret.example/hook"', "must start with http"),
        ('url = "http://s3cret:port/"', "not valid"),
        ('url = "http://a/s3cret b"', "space"),
        ('url = ["http://s3cret/"]', "url.*expected text"),
        ('url = "http://s3cret/"\nreaders = ["other"]', "readers must be among main, not 'other'"),
        ('url = "http://s3cret/"\nformat = "xml"', "format must be one of influx, json"),
        ('url = "http://s3cret/"\nformat = "influx"\nphoto = true', "cannot take a photo"),
    ],
)
def test_a_mistake_is_named_without_the_address(device, table, words):
    device.configure(rest=f"[[webhook]]\n{table}")
    with pytest.raises(ConfigError, match=rf"in \[\[webhook\]\] 1, .*{words}") as caught:
        load_config(device.path)
    assert "s3cret" not in str(caught.value).partition("device.toml")[2]
