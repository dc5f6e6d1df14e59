"""Save stores what the user sees and means, in a real Chromium."""

import pytest

from edge_ocr.config.file import load_config
from tests.pages import PASSWORDS, Page, look, sign_in
from tests.web.test_browser import drag

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect

SAVED = "Saved, and running."
CORNERS = ((150, 200), (490, 200), (490, 280), (150, 280))
METER = f"name = 'water'\nprofile = 'meter'\ndigits = 6\ncorners = {[*map(list, CORNERS)]}"


def save(tab):
    """Press Save under Set up, and give the changes that it sent."""
    with tab.expect_request("**/api/save") as sent:
        tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#setup-note")).to_have_text(SAVED)
    return {part: keys for part, keys in sent.value.post_data_json.items() if part != "revisions"}


def test_with_no_picture_the_form_is_true_and_saves_only_what_was_changed(new_tab, device):
    dials = "dials = [[10, 10, 60, 60]]\ndecimals = 1"
    page = Page(device, f"{METER}\n{dials}\n[[reader]]\nname = 'gate'\nprofile = 'plate'")
    before = device.path.read_text()
    tab = new_tab()
    tab.route("**/api/frame.jpg*", lambda route: route.abort())
    tab.goto(f"{page.url}#setup")
    expect(tab.get_by_label("Digits")).to_have_value("6")
    assert save(tab) == {"reader": {"name": "water"}, "broker": {}}

    tab.get_by_label("Reader", exact=True).select_option("gate")
    expect(tab.get_by_label("Plate")).to_be_checked()
    save(tab)
    assert device.path.read_text() == before

    tab.get_by_label("Reader", exact=True).select_option("water")
    tab.get_by_text("find it again").click()
    tab.get_by_label("Unit").fill("m³")
    for profile in ("Plate", "Number", "Meter"):
        tab.get_by_role("radio", name=profile).check()
    tab.get_by_role("link", name="Watch").click()
    expect(tab.get_by_role("link", name="Set up")).to_have_class("unsaved")
    tab.get_by_role("link", name="Set up").click()
    assert save(tab) == {"reader": {"name": "water", "unit": "m³"}, "broker": {}}
    assert device.path.read_text().replace('unit = "m³"\n', "") == before


def test_a_stale_form_says_so_and_the_whole_picture_stays_whole(new_tab, device):
    page = Page(device, METER)
    tab = new_tab("phone")
    tab.goto(f"{page.url}#setup")
    expect(tab.get_by_label("Digits")).to_have_value("6")
    page.ask("/api/save", {"reader": {"unit": "L"}})
    expect(tab.get_by_label("Unit")).to_have_value("L")

    tab.get_by_label("Decimals").fill("2")
    page.ask("/api/save", {"reader": {"decimals": 1}})
    expect(tab.locator("#setup .stale")).to_be_visible()
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#setup-note")).to_contain_text("nothing was saved")
    look(tab, "stale")
    tab.locator("#setup .stale button").click()
    expect(tab.get_by_label("Decimals")).to_have_value("1")

    tab.get_by_label("Decimals").fill("9")
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#setup-note")).to_have_text("“Decimals” must be from 0 to 6, not 9")
    tab.get_by_label("Decimals").fill("1")
    tab.get_by_text("use the whole picture").click()
    save(tab)
    tab.reload()
    expect(tab.locator("#preview")).to_have_text("48273.1")
    save(tab)
    (reader,) = load_config(device.path).readers
    assert (reader.regions, reader.decimals, reader.unit) == ([], 1, "L")


def test_a_small_counters_corners_can_be_told_apart_and_zoomed(new_tab, device):
    page = Page(
        device, "profile = 'meter'\ncorners = [[400, 90], [470, 90], [470, 110], [400, 110]]"
    )
    tab = new_tab("phone")
    tab.goto(f"{page.url}#setup")
    drag(tab, tab.get_by_label("Top left corner"), -40, -40)
    for _ in range(2):
        tab.get_by_text("Zoom in").click()
    look(tab, "zoomed")
    drag(tab, tab.get_by_label("Top right corner"), 0, -10)
    corners = save(tab)["reader"]["corners"]
    assert corners == [[360, 50], [470, 80], [470, 110], [400, 110]]


def test_a_new_reader_waits_for_save_and_a_renamed_one_stays_in_view(new_tab, device, inbox):
    page = Page(device, "profile = 'plate'")
    tab = new_tab("desktop")
    tab.goto(f"{page.url}#device")
    tab.get_by_label("New reader").fill("water")
    tab.get_by_role("button", name="Add").click()
    tab.get_by_text("needs setting up").click()
    expect(tab.locator("#not-set-up")).to_contain_text("“water” reads and publishes nothing")
    expect(tab.locator("#preview")).to_have_text("482731")
    tab.get_by_label("Decimals").fill("1")
    expect(tab.locator("#preview")).to_have_text("48273.1")
    look(tab, "new-reader")
    save(tab)
    assert page.until(lambda: inbox.texts("water/reading")) == ["48273.1"]

    tab.get_by_role("link", name="Device").click()
    tab.get_by_label("Name of water").fill("tank")
    tab.keyboard.press("Enter")
    expect(tab.get_by_label("Reader", exact=True)).to_have_value("tank")
    tab.get_by_role("link", name="Watch").click()
    tab.locator(".entry summary").last.click()
    expect(tab.get_by_text("Teach this frame")).to_be_visible()

    page.ask("/api/save", {"remove": {"name": "tank"}})
    page.ask("/api/save", {"add": {"name": "tank", "profile": "meter"}})
    assert len(page.ask("/api/readings.csv?reader=tank").content.splitlines()) == 1
    assert b"48273.1" in page.ask("/api/readings.csv").content


def test_the_first_password_is_set_on_the_page_typed_twice_and_removed(new_tab, device):
    page = Page(device)
    tab = new_tab("phone")
    tab.goto(f"{page.url}#device")
    tab.get_by_label("Owner's password").fill(PASSWORDS["owner"])
    again = tab.locator("[name=owner_again]")
    again.fill("open sesamy")
    assert again.evaluate("field => field.validationMessage").endswith("not the same.")
    again.fill(PASSWORDS["owner"])
    tab.get_by_role("button", name="Apply").click()
    # A request that was under way without the new ticket may reload the page, and its note.
    page.until(lambda: page.ask("/api/state").status == 401)
    expect(tab.get_by_text("Sign out")).to_be_visible()
    tab.reload()

    tab.get_by_text("Sign out").click()
    sign_in(tab, "owner")
    tab.locator("[name=remove_owner]").check()
    tab.get_by_role("button", name="Apply").click()
    expect(tab.get_by_label("Owner's password")).to_have_attribute("placeholder", "none yet")
    assert page.ask("/api/state").status == 200
    assert list(device.folder.glob("state/*-password")) == []
