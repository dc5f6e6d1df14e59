"""Two devices that have been given one id."""

import shutil
import tomllib

import pytest

from edge_ocr.demo.subscriber import subscription
from tests.devices import Device, Inbox
from tests.pages import Page


def retained(port):
    with subscription(port) as messages:
        (inbox := Inbox(messages, port)).payloads("")
    return {message.topic: message.payload for message in inbox.messages if message.retain}


@pytest.fixture
def twin(tmp_path, port):
    yield (twin := Device(tmp_path / "twin", port))
    twin.kill()


def test_new_devices_on_hosts_of_one_name_get_different_ids(cli):
    ids = {tomllib.loads(cli("init", "-").out)["device"]["id"] for _ in range(3)}
    assert len(ids) == 3
    assert tomllib.loads(cli("init", "-", "--id", "ಗೇಟ್ 1").out)["device"]["id"] == "ಗೇಟ್ 1"
    assert "cannot have '/'" in cli("init", "-", "--id", "a/b").err


def test_a_clash_is_named_on_both_and_ends_with_a_new_id(device, twin, inbox, port, cli):
    def status(page):
        return page.ask("/api/state").json["status"]

    first, second = Page(device), Page(twin)
    for page in (first, second):
        assert "'bench'" in page.until(lambda page=page: status(page)["clash"])
    assert inbox.payloads("bench/status") == ["online", "online"]
    assert (
        cli("fleet", device.path, "--json", "--wait", 0).json[0]["causes"][0]["code"] == "id_clash"
    )

    assert second.ask("/api/save", {"device": {"id": "yard"}}).status == 200
    first.until(lambda: cli("fleet", device.path, "--wait", 0.1).status == 0)
    first.until(lambda: sum("/config" in topic for topic in retained(port)) == 2)
    assert [retained(port)[f"edge-ocr/{name}/status"] for name in ("bench", "yard")] == [
        b"online"
    ] * 2
    assert (status(first)["clash"], status(second)["clash"]) == (None, None)
    first.process.terminate()
    log = first.process.stderr.read()
    assert (log.count("id clash"), log.count("lost the connection")) == (1, 0)


def test_a_replacement_is_no_clash(device, twin, inbox, caplog):
    for one in (device, twin):
        one.show("4711")
        one.run()
    assert [health["id_clash"] for health in inbox.payloads("/health")] == [False, False]
    assert "clash" not in caplog.text


@pytest.mark.parametrize("is_a_copy", [False, True])
def test_a_new_id_withdraws_the_old_one_unless_the_device_is_a_copy(
    device, twin, broker, is_a_copy
):
    device.show("4711")
    device.run()
    before = retained(device.port).keys()
    if is_a_copy:
        shutil.copytree(device.folder, twin.folder, dirs_exist_ok=True)
    renamed = twin if is_a_copy else device
    renamed.path.write_text(renamed.path.read_text().replace("bench", "yard"))
    renamed.run()
    assert len(before) == 3
    assert before & retained(device.port).keys() == (before if is_a_copy else set())
