"""The set-up page, in a real Chromium."""

import re

import numpy as np
import pytest

from edge_ocr.config.file import load_config
from edge_ocr.demo.broker import free_port
from tests.meters import ARC, with_dials
from tests.pages import PASSWORDS, Page, look
from tests.scenes import snap
from tests.vehicles import vehicle

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect

NAME = "<img src=x>"


def drag(tab, handle, x, y):
    handle.scroll_into_view_if_needed()
    box = handle.bounding_box()
    start = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
    scale = tab.locator("#frame").bounding_box()["width"] / 640
    end = {"x": start["x"] + x * scale, "y": start["y"] + y * scale}
    if tab.viewport_size["width"] < 500:
        screen = tab.context.new_cdp_session(tab)
        for kind, points in [("touchStart", [start]), ("touchMove", [end]), ("touchEnd", [])]:
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    else:
        tab.mouse.move(**start)
        tab.mouse.down()
        tab.mouse.move(**end, steps=3)
        tab.mouse.up()


@pytest.mark.parametrize("screen", ["phone", "desktop"])
def test_aim_drag_save_read_teach_undo(new_tab, screen, device, inbox):
    page, tab = (
        Page(device, f"name = '{NAME}'\nconfirm = 1  # my comment\ndigits = 3"),
        new_tab(screen),
    )
    tab.goto(page.url)
    expect(tab.locator("#focus")).to_contain_text("Sharp")
    look(tab, "aim")

    tab.get_by_text("Next: set up").click()
    expect(tab.get_by_label("Number")).to_be_checked()
    expect(tab.get_by_label("Top left corner")).to_be_visible()
    tab.get_by_label("Meter").check()
    expect(tab.get_by_label("Digits")).to_have_value("6")
    expect(tab.locator("#preview")).to_have_text("482731")
    tab.get_by_label("Digits").fill("5")
    for corner in ("Top left corner", "Bottom left corner"):
        drag(tab, tab.get_by_label(corner), 50, 0)
    expect(tab.locator("#preview")).to_have_text("82731")
    tab.get_by_label("Decimals").fill("1")
    tab.get_by_label("Unit").fill("m³")
    expect(tab.locator("#preview")).to_have_text("8273.1")
    tab.get_by_text("Test the broker").click()
    expect(tab.locator("#setup-note")).to_contain_text("It works")
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#setup-note")).to_have_text("Saved, and running.")
    look(tab, "setup")
    assert "# my comment" in device.path.read_text()
    assert (load_config(device.path).readers[0].unit, page.process.poll()) == ("m³", None)

    tab.get_by_role("link", name="Watch").click()
    expect(tab.locator("#latest")).to_have_text("8273.1m³")
    assert inbox.payloads(f"{NAME}/reading")[-1]["value"] == 8273.1
    tab.locator(".entry summary").first.click()
    expect(tab.locator(".entry td").nth(1)).to_have_text(re.compile(r"7\.9|8\.[01]"))
    assert tab.locator("img[src=x]").count() == 0
    look(tab, "watch")

    tab.get_by_text("Teach this frame").click()
    expect(tab.locator("#truth")).to_have_value("8273.1")
    tab.get_by_role("button", name="Teach", exact=True).click()
    expect(tab.locator("#lessons li")).to_have_text(["8273.1"], timeout=90_000)
    look(tab, "teach")
    tab.get_by_text("Undo the last").click()
    expect(tab.locator("#teach-note")).to_have_text("The last lesson is undone.")
    assert list(device.folder.glob("state/lessons-*/*")) == []


def test_the_page_proposes_a_meters_dials(new_tab, device):
    tab = new_tab("phone")
    page = Page(device, "profile = 'meter'", scene=snap(with_dials(482.7365, ARC)))
    tab.goto(f"{page.url}#setup")
    expect(tab.locator("#preview")).to_have_text("00482")
    tab.get_by_label("Read pointer dials too (3 circled)").check()
    expect(tab.locator("#preview")).to_have_text("00482.736")
    expect(tab.get_by_label("Digits")).to_have_value("8")
    look(tab, "dials")
    scale = tab.locator("#frame").bounding_box()["width"] / 640
    for shown in ("00482.73", "00482.736"):
        tab.locator("#outline").click(position={"x": 235 * scale, "y": 415 * scale})
        expect(tab.locator("#preview")).to_have_text(shown)
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#setup-note")).to_have_text("Saved, and running.")
    (reader,) = load_config(device.path).readers
    assert (reader.digits, reader.decimals) == (8, 3)
    assert np.allclose(reader.dials, ARC, atol=22)


def test_a_changed_region_is_not_shown_as_sure_until_it_has_been_read(new_tab, device):
    page, tab, held = Page(device, "profile = 'meter'"), new_tab("desktop"), []
    tab.goto(f"{page.url}#setup")
    expect(tab.locator("#preview-note")).to_contain_text("% sure")
    tab.route("**/api/preview", lambda route: held.append(route))
    tab.get_by_label("Digits").fill("4")
    expect(tab.locator("#preview-note")).to_have_text("Reading…")
    expect(tab.locator("#preview")).to_have_class(re.compile("doubtful"))
    tab.unroute_all(behavior="ignoreErrors")


def test_an_entry_says_why_it_is_waiting_and_shows_its_date(new_tab, device, mosquitto):
    mosquitto.start("allow_anonymous false")
    page, tab = Page(device, "profile = 'meter'"), new_tab("desktop")
    tab.goto(f"{page.url}#watch")
    expect(tab.locator(".entry small")).to_contain_text(
        re.compile(r"20\d\d.*waiting: .*ot authori")
    )
    mosquitto.stop()
    mosquitto.start()
    expect(tab.locator(".entry small")).to_contain_text("published")


def test_from_a_first_install_to_a_gate_with_no_file_to_edit(new_tab, device, cli, snapshots):
    device.path.unlink()
    password = re.search(r"password is (\S+),", cli("init", "--web", device.path).out)[1]
    text, port = device.path.read_text("utf-8"), free_port()
    device.path.write_text(text.replace("0.0.0.0", "127.0.0.1").replace("8080", str(port)), "utf-8")
    process, snapshots.picture = device.start(GPIOZERO_PIN_FACTORY="mock"), vehicle("KA01MJ1234")
    next(line for line in process.stderr if "picamera2 cannot be imported" in line)
    tab = new_tab("desktop")
    tab.goto(f"http://127.0.0.1:{port}/#device")
    tab.locator("#sign-in input").fill(password)
    tab.keyboard.press("Enter")
    expect(tab.locator("#no-picture")).to_contain_text("Choose the camera")
    expect(tab.locator("#link")).to_have_text("No broker")
    tab.get_by_label("Kind").select_option("Network camera")
    tab.get_by_label("Address of its").fill(snapshots.url)
    tab.get_by_text("Use this camera").click()
    expect(tab.locator("#no-picture")).to_be_hidden()

    tab.get_by_label("New reader").fill("gate")
    tab.get_by_label("What it reads").select_option("plate")
    tab.get_by_role("button", name="Add").click()
    expect(tab.get_by_label("Name of gate")).to_be_visible()
    tab.get_by_role("button", name="Remove").first.click()
    expect(tab.get_by_label("Name of main")).to_have_count(0)
    tab.get_by_label("Name of gate").fill("north")
    tab.get_by_role("button", name="Rename").click()
    expect(tab.get_by_label("Name of north")).to_be_visible()
    tab.get_by_label("Guard's password").fill(PASSWORDS["guard"])
    tab.locator("[name=guard_again]").fill(PASSWORDS["guard"])
    tab.get_by_role("button", name="Apply").click()
    expect(tab.get_by_label("Guard's password")).to_have_attribute("placeholder", "is set")
    look(tab, "device")

    tab.get_by_role("link", name="Set up").click()
    expect(tab.locator("#preview")).to_have_text("KA01MJ1234")
    tab.get_by_label("Keep a list").check()
    tab.get_by_label("Relay's GPIO").fill("23")
    tab.get_by_label("Columns of the list").fill("label\n")
    tab.get_by_label("Open for").select_option("coming")
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#setup-note")).to_have_text("Saved, and running.")
    look(tab, "gate-setup")
    config = load_config(device.path)
    (reader,) = config.readers
    assert (reader.name, reader.box, reader.relay, reader.allow_list.exists()) == (
        "north",
        None,
        23,
        True,
    )
    assert (reader.open_for, reader.presence, reader.publish_columns) == (
        "coming",
        None,
        ("label",),
    )
    assert (config.mqtt.enabled, config.web.passwords()["guard"]) == (False, PASSWORDS["guard"])
    tab.get_by_role("link", name="Watch").click()
    expect(tab.locator(".entry")).to_contain_text(re.compile("KA01MJ1234.*kept on the device"))
