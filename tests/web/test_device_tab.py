"""Cameras and webhooks are added, changed and removed on the page, in a real Chromium."""

import pytest

from edge_ocr.config.file import load_config
from edge_ocr.demo.broker import free_port
from tests.pages import PASSWORDS, ROLES, Page, look, sign_in
from tests.scenes import photo

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect

SAVED = "Saved, and running."


def opened(new_tab, page, screen):
    tab = new_tab(screen)
    tab.goto(f"{page.url}#device")
    sign_in(tab, "owner")
    return tab


def test_a_second_camera_is_added_chosen_lost_and_removed(new_tab, device, snapshots):
    snapshots.picture = photo("4711")
    page = Page(device, web=ROLES, scene="2024")
    tab = opened(new_tab, page, "display")
    tab.get_by_text("Another camera").click()
    tab.get_by_label("Camera's name").fill("<b>yard")
    tab.get_by_label("Address of its").fill(f"http://127.0.0.1:{free_port()}/nothing")
    tab.get_by_text("Use this camera").click()
    expect(tab.locator("#camera-note")).to_contain_text("refused")
    tab.get_by_label("Camera's name").fill("yard")
    tab.get_by_label("Address of its").fill(snapshots.url)
    tab.get_by_text("Use this camera").click()
    expect(tab.locator("#picture h2")).to_have_text("Pictures from “yard”")
    expect(tab.locator(".tile[value=yard] canvas")).not_to_have_attribute("width", "4")
    look(tab, "cameras")

    tab.get_by_role("link", name="Set up").click()
    expect(tab.locator("#preview")).to_have_text("2024")
    tab.locator("#setup [name=source]").select_option("yard")
    expect(tab.locator("#preview")).to_have_text("4711")
    look(tab, "second-camera")
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#setup-note")).to_have_text(SAVED)
    tab.get_by_role("link", name="Watch").click()
    expect(tab.locator("#latest")).to_have_text("4711")

    snapshots.shutdown()
    snapshots.server_close()
    tab.get_by_role("link", name="Set up").click()
    expect(tab.locator("#no-picture")).to_contain_text("no picture from “yard”")
    assert page.ask("/healthz").json["cameras"] == ["yard"]
    tab.get_by_label("Digits").fill("4")
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#setup-note")).to_have_text(SAVED)
    look(tab, "camera-down")

    tab.get_by_role("link", name="Device").click()
    tab.get_by_label("Interval").fill("2")
    tab.get_by_label("Camera's name").fill("shed")
    tab.get_by_text("Use these settings").click()
    expect(tab.locator("#picture-note")).to_have_text(SAVED)
    tab.get_by_text("Use this camera").click()
    expect(tab.locator("#camera-note")).to_have_text(SAVED)
    config = load_config(device.path)
    source = config.source_of(config.readers[0])
    assert (source.name, source.interval, source.path) == ("shed", 2, snapshots.url)

    tab.get_by_text("Remove this camera").click()
    expect(tab.locator("#camera-note")).to_contain_text("'main' uses this camera")
    tab.locator(".tile[value=main]").click()
    tab.get_by_text("Remove this camera").click()
    expect(tab.locator("#camera-tiles .tile")).to_have_count(1)
    assert [source.name for source in load_config(device.path).sources] == ["shed"]


def test_a_webhook_is_added_and_its_address_stays_private(new_tab, device):
    page = Page(device, web=ROLES, scene="2024")
    port = free_port()
    tab = opened(new_tab, page, "phone")
    tab.get_by_text("New webhook").click()
    tab.get_by_label("Webhook's name").fill("billing")
    tab.get_by_label("Receiver's address").fill("127.0.0.1/hush")
    tab.get_by_text("Use this webhook").click()
    expect(tab.locator("#webhook-note")).to_contain_text("“Receiver's address” must start with")
    tab.get_by_label("Receiver's address").fill(f"http://127.0.0.1:{port}/hush")
    tab.get_by_label("Key to sign with").fill("hush key")
    tab.get_by_text("Test it").click()
    expect(tab.locator("#webhook-note")).to_contain_text("refused")
    look(tab, "webhook")
    tab.get_by_text("Use this webhook").click()
    page.show(photo("4711"))
    expect(tab.locator("#webhook-rows")).to_contain_text("waiting · it cannot be reached")

    tab.get_by_label("Edit billing").click()
    expect(tab.get_by_label("Receiver's address")).to_have_attribute("placeholder", "is set")
    tab.get_by_label("Attach the photo").check()
    tab.get_by_text("Use this webhook").click()
    expect(tab.locator("#webhook-note")).to_have_text(SAVED)
    (webhook,) = load_config(device.path).webhooks
    assert (webhook.photo, webhook.signing_key()) == (True, "hush key")
    for route in ("/api/state", "/metrics"):
        answer = page.ask(route, password=PASSWORDS["owner"]).content.decode()
        assert ("hush" in answer, f":{port}" in answer) == (False, False)

    tab.get_by_label("Edit billing").click()
    tab.get_by_text("Remove this webhook").click()
    expect(tab.locator("#webhook-note")).to_have_text("The webhook billing is removed.")
    assert "hush" not in device.path.read_text()
    assert list(device.folder.glob("state/webhook-*-password")) == []
