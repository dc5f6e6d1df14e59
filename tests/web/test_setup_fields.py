"""The settings that a new device needs can all be made on the page, in a real Chromium."""

import pytest

from edge_ocr.config.file import load_config
from tests.devices import Device
from tests.pages import PASSWORDS, ROLES, Page, look, sign_in

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect

SAVED = "Saved, and running."


def test_the_device_tab_mends_a_clash_and_restores_a_backup(
    new_tab, device, broker, tmp_path, request
):
    request.addfinalizer((twin := Device(tmp_path / "twin", device.port)).kill)
    page, _, tab = Page(device, web=ROLES, scene="4711"), Page(twin), new_tab("phone")
    tab.goto(f"{page.url}#device")
    sign_in(tab, "owner")
    expect(tab.locator("#clash")).to_contain_text("also has the id 'bench'")
    look(tab, "clash")
    tab.get_by_label("Device id").fill("a/b")
    tab.get_by_text("Use this id").click()
    expect(tab.locator("#identity-note")).to_contain_text("cannot have '/'")
    tab.get_by_label("Device id").fill("yard")
    tab.get_by_text("Use this id").click()
    expect(tab.locator("#clash")).to_be_hidden()
    twin.kill()
    with tab.expect_download() as download:
        tab.get_by_text("Download a backup").click()
    assert download.value.suggested_filename.startswith("yard-")

    for label, value in {"Interval": "0.3", "Rotation": "180", "Lamp": "17"}.items():
        tab.get_by_label(label).fill(value)
    tab.get_by_text("Use these settings").click()
    expect(tab.locator("#picture-note")).to_have_text(SAVED)
    tab.get_by_label("Owner's password").fill("a new secret")
    tab.get_by_label("Viewer's password").fill("just looking")
    tab.locator("[name=owner_again]").fill("a new secret")
    tab.locator("[name=viewer_again]").fill("just looking")
    tab.get_by_role("button", name="Apply").click()
    expect(tab.locator("#people-note")).to_have_text(SAVED)
    config = load_config(device.path)
    assert (config.source.interval, config.source.rotate, config.source.lamp) == (0.3, 180, 17)
    assert config.web.passwords() == PASSWORDS | {"owner": "a new secret", "viewer": "just looking"}
    assert page.ask("/api/state", password=PASSWORDS["owner"]).status == 401

    tab.get_by_label("Backup file").set_input_files(device.path)
    expect(tab.locator("#backup-note")).to_contain_text("not a whole edge-ocr backup")
    device.path.write_text(device.path.read_text().replace("rotate = 180", "rotate = 90"))
    expect(tab.locator("#file-warning")).to_contain_text("edited by hand")
    expect(tab.get_by_label("Rotation")).to_have_value("90")
    tab.get_by_label("Backup file").set_input_files(download.value.path())
    expect(tab.locator("#backup-note")).to_contain_text("Restored yard")
    page.until(lambda: page.ask("/api/state", password=PASSWORDS["owner"]).status == 200)
    assert load_config(device.path).source.rotate == 0
    expect(tab.locator("#link")).to_have_text("Signed out")
    expect(tab.locator("#backup-note")).to_contain_text("owner's password is now")
    look(tab, "restored")


def test_gas_and_a_list_of_pins(new_tab, device, tmp_path):
    page = Page(device, "profile = 'meter'\nunit = 'm³'\nkeep_frames = 5", web=ROLES)
    tab = new_tab("desktop")
    tab.goto(f"{page.url}#setup")
    sign_in(tab, "owner")
    expect(tab.locator("#preview")).to_have_text("482731")
    tab.get_by_label("It measures").select_option("Gas")
    tab.get_by_label("Billing day").fill("15")
    tab.get_by_label("When a picture is not clear").select_option("quick")
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#setup-note")).to_have_text(SAVED)
    (reader,) = load_config(device.path).readers
    assert (reader.device_class, reader.billing_day, reader.effort) == ("gas", 15, "quick")
    assert reader.keep_frames == 5

    tab.get_by_label("PIN", exact=True).check()
    expect(tab.locator("#preview-note")).not_to_have_text("Reading…")
    for content, words in (
        ("560001\n5600x", "'5600x' is not a PIN"),
        ("560001\n110001", "Press Save"),
    ):
        (tmp_path / "pins.csv").write_text(content)
        tab.get_by_label("upload your own").set_input_files(tmp_path / "pins.csv")
        expect(tab.locator("#setup-note")).to_contain_text(words)
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#setup-note")).to_have_text(SAVED)
    look(tab, "pins")
    assert load_config(device.path).readers[0].pin_list.read_text() == "560001\n110001"
    asked = {"reader": {"pin_list": str(device.folder / "guard")}}
    assert "has stored" in page.ask("/api/save", asked, PASSWORDS["owner"]).json["error"]
    tab.get_by_text("Sign out").click()
    expect(tab.locator("#sign-in input")).to_be_visible()
