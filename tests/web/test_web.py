import csv
import io
import resource
import socket
import subprocess
import sys
import zipfile

import cv2
import numpy as np
from PIL import Image

from edge_ocr.config.file import load_config
from tests.meters import frame
from tests.pages import PASSWORDS, ROLES, Page
from tests.scenes import photo

METER = 'profile = "meter"\ndigits = 6\nconfirm = 1'


def test_readings_metrics_and_csv_keep_a_name_as_text(device, broker):
    name = '=cmd|"<b>'
    page = Page(device, f"name = '{name}'\n{METER}")
    assert page.until(lambda: page.ask("/api/readings").json)[name]["value"] == 482731
    metrics = page.ask("/metrics").content.decode()
    assert 'edge_ocr_meter_value{reader="=cmd|\\"<b>"} 482731.0\n' in metrics
    assert "edge_ocr_frames_total " in metrics
    (row,) = csv.DictReader(io.StringIO(page.ask("/api/readings.csv").content.decode("utf-8-sig")))
    assert (row["reader"], row["text"]) == (f"'{name}", "482731")
    assert "frame-ancestors" in page.ask("/").headers["Content-Security-Policy"]
    assert not (device.folder / "state/crops").exists()


def test_posting_an_image(device):
    page = Page(device)
    image = cv2.imencode(".png", photo("4711", "kannada"))[1].tobytes()
    assert page.ask("/api/read", image).json["native"] == "೪೭೧೧"
    form = b'--x\r\nContent-Disposition: form-data; name="image"; filename="a.png"\r\n\r\n'
    kind = {"Content-Type": "multipart/form-data; boundary=x"}
    assert page.ask("/api/read", form + image + b"\r\n--x--\r\n", **kind).json["text"] == "4711"
    refused = page.ask("/api/read", b"a note")
    assert (refused.status, "not a JPEG" in refused.json["reason"]) == (422, True)
    assert page.ask("/api/read", b"", **{"Content-Length": str(17 * 2**20)}).status == 413


def test_foreign_hosts_other_sites_and_bad_changes_are_refused_and_nothing_is_written(device):
    page = Page(device)
    before, change = device.path.read_text(), {"reader": {"digits": 4}}
    assert page.ask("/api/state", Host="elsewhere.invalid").status == 403
    assert page.ask("/api/save", change, Origin="http://elsewhere.invalid").status == 403
    assert page.ask("/api/frame.jpg", **{"Sec-Fetch-Site": "cross-site"}).status == 403
    assert page.ask("/api/save", "{}", **{"Content-Type": "text/plain"}).status == 415
    for bad, words in [
        ({"digits": 0}, "digits must be"),
        ({"model": "a"}, "unknown key"),
        ({"box": [1, None]}, "box"),
    ]:
        assert words in page.ask("/api/save", {"reader": bad}).json["error"]
    assert device.path.read_text() == before
    assert page.ask("/api/save", change, Origin=page.url).status == 200


def test_any_other_address_needs_a_password(device, cli):
    device.configure(rest='[web]\nhost = "0.0.0.0"')
    assert "give password_file or password_env" in cli("doctor", device.path).err
    page = Page(device, web='password_env = "PAGE_PASSWORD"')
    statuses = [
        page.ask("/api/state", password=given).status for given in (None, "guess", "open sesame")
    ]
    assert statuses == [401, 401, 200]


def test_a_typed_password_stays_out_of_the_file_and_away_from_other_brokers(device, broker):
    page = Page(device)
    page.ask("/api/save", {"broker": {"username": "me", "password": "sesame 1"}})
    assert load_config(device.path).mqtt.password() == "sesame 1"
    assert "sesame" not in device.path.read_text() + page.ask("/api/state").content.decode()
    page.ask("/api/save", {"broker": {"host": "localhost"}})
    assert load_config(device.path).mqtt.password() is None


def test_each_role_reaches_its_own_routes_and_no_others(device):
    (device.folder / "list.csv").write_text("")
    readers = "profile = 'pin'\n[[reader]]\nname = 'g'\nprofile = 'plate'\nallow_list = 'list.csv'"
    page = Page(device, readers, ROLES)
    routes = {
        "kiosk": ["/kiosk", "/api/kiosk"],
        "guard": ["/gate", "/api/gate", "/api/gate/live.jpg", "/api/gate/log", "/api/gate/list"],
        "owner": ["/", "/meter", "/metrics", "/api/state", "/api/readings.csv", "/api/frame.jpg"],
    }
    for role, password in PASSWORDS.items():
        for whose, own in routes.items():
            statuses = {page.ask(route, password=password).status for route in own}
            assert statuses == {200 if role in (whose, "owner") else 403}, (role, whose)
    assert {page.ask(route).status for own in routes.values() for route in own} == {401}
    assert page.ask("/api/save", {"broker": {"port": 1}}, PASSWORDS["guard"]).status == 403
    assert page.ask("/api/gate/open", {}, PASSWORDS["kiosk"]).status == 403
    assert page.ask("/api/gate/open", {}, PASSWORDS["guard"]).json["by"] == "guard"


def test_the_gate_and_its_list_need_a_password_on_loopback_too(device):
    (device.folder / "list.csv").write_text("")
    page = Page(device, "profile = 'plate'\nallow_list = 'list.csv'")
    assert page.ask("/api/gate").status == 200
    for act in ("open", "add", "remove", "correct"):
        assert page.ask(f"/api/gate/{act}", {"text": "KA01MJ1234"}).status == 403
    for change in ({"web": {"guard": "let me in"}}, {"reader": {"relay": 4}}):
        assert page.ask("/api/save", change).json["code"] == "no_password"


def test_guesses_are_throttled_while_others_go_on(device):
    page, owner = Page(device, web=ROLES), PASSWORDS["owner"]
    cookie = page.ask("/api/sign-in", {"password": owner}).headers["Set-Cookie"].partition(";")[0]
    assert page.ask("/api/state", password=owner).status == 200
    guesses = [page.ask("/api/sign-in", {"password": f"guess {n}"}) for n in range(30)]
    assert (guesses[0].status, guesses[-1].status) == (401, 429)
    assert int(guesses[-1].headers["Retry-After"]) > 0
    others = (
        page.ask("/healthz"),
        page.ask("/api/state", Cookie=cookie),
        page.ask("/metrics", password=owner),
    )
    assert [answer.status for answer in others] == [200] * 3
    assert page.ask("/api/state", Cookie=cookie.replace("owner.", "guard.")).status == 401


def test_changing_the_profile_and_back_loses_no_key(device):
    (device.folder / "list.csv").write_text("KA01MJ1234")
    page = Page(device, "profile = 'plate'\nallow_list = 'list.csv'\nvisit_gap = 4")
    before = load_config(device.path).readers
    for profile in ("meter", "digits", "plate"):
        assert page.ask("/api/save", {"reader": {"profile": profile}}).status == 200
        assert "list.csv" in device.path.read_text()
    assert load_config(device.path).readers == before
    assert page.ask("/api/propose", {}).json["box"] is None


def test_all_is_whole_straight_after_a_kill_and_after_a_new_name(device):
    page = Page(device, METER)
    page.until(lambda: page.ask("/api/readings").json)
    table = page.ask("/api/readings.csv").content
    assert table.decode("utf-8-sig").startswith(
        "time,reader,status,text,value,confidence,reason,allowed"
    )
    page.show(np.zeros((99, 99), np.uint8))
    page.restart()
    latest = page.ask("/api/readings").json["main"]
    assert (latest["value"], len(latest["glyphs"])) == (482731, 6)
    assert page.ask(f"/api/entries/{latest['number']}/crop.jpg").status == 200
    assert page.ask("/api/readings.csv").content.startswith(table)
    assert len(page.ask("/api/readings.csv?to=2020-01-01").content.splitlines()) == 1
    page.ask("/api/save", {"reader": {"new_name": "water"}})
    metrics = page.ask("/metrics").content.decode()
    assert 'readings_total{reader="water",status="accepted"} 1.0' in metrics
    assert page.ask("/api/meter").json["value"] == 482731
    assert b",water,accepted," in page.ask("/api/readings.csv").content


def test_a_huge_upload_is_refused_from_its_header_but_a_phones_photo_is_read(device):
    page, phone = Page(device), Image.fromarray(photo("4711")).resize((8000, 6000)).convert("RGB")
    for image, how, status in [
        (Image.new("1", (8900, 8900)), {"format": "PNG"}, 413),
        (phone, {"format": "JPEG", "progressive": True}, 413),
        (Image.new("RGB", (8000, 6000), "white"), {"format": "JPEG"}, 200),
    ]:
        if status == 200:
            image.paste(Image.fromarray(photo("4711")).resize((5000, 2600)), (1500, 1700))
        image.save(file := io.BytesIO(), **how)
        answer = page.ask("/api/read", file.getvalue())
        assert (answer.status, status == 200 or "the limit" in answer.json["error"]) == (
            status,
            True,
        )
    assert answer.json["text"] == "4711"
    assert 1500 < answer.json["glyphs"][0]["box"][0] < 4000


def test_browsers_that_stall_delay_neither_the_loop_nor_each_other(device):
    page = Page(device)
    stalled = [socket.create_connection(("127.0.0.1", page.port)) for _ in range(8)]
    for connection in stalled:
        connection.sendall(
            b"POST /api/read HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n"
        )
    frames = page.until(lambda: page.ask("/api/state").json["status"].get("frames"))
    assert page.until(lambda: page.ask("/api/state").json["status"]["frames"] > frames + 2)
    for connection in stalled:
        connection.close()


def test_crops_are_stored_only_on_request_and_capped(device):
    device.show(photo("111222"), photo("333444"))
    page = Page(device, web="keep_crops = 2", scene=photo("555666"))
    page.until(lambda: len(page.ask("/api/state").json["entries"]) > 3)
    page.process.terminate()
    assert page.process.wait(30) == 0
    assert len(list((device.folder / "state/crops").iterdir())) == 2


def test_a_backup_is_downloaded_though_no_file_can_grow(device):
    page = Page(device)
    page.until(lambda: page.ask("/api/readings").json)
    resource.prlimit(page.process.pid, resource.RLIMIT_FSIZE, (0, 0))
    answer = page.ask("/api/backup")
    assert answer.status == 200, answer.json
    archive = zipfile.ZipFile(io.BytesIO(answer.content))
    assert any(b"482731" in archive.read(name) for name in archive.namelist())


def test_without_the_page_the_loop_loads_none_of_it(device):
    device.configure(METER)
    device.show(frame(1))
    code = "import sys; from edge_ocr.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    result = subprocess.run([sys.executable, "-c", code, "run", device.path], capture_output=True)
    loaded = set(result.stdout.decode().split())
    assert "paho" in loaded
    assert not loaded & {"bottle", "waitress", "tomlkit", "joblib", "edge_ocr.training"}
