"""The postal customer's day, in a real Chromium and with a real broker."""

import re
from dataclasses import replace

import pytest

from tests.letters import addressed, doubtful_pin
from tests.pages import PASSWORDS, ROLES, Page, look, sign_in
from tests.scenes import blank, photo
from tools.bench.kiosk_world import Hand, Letter, Tableau

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect

PINS = """pincode,district,circle
560001,Bengaluru Urban,Karnataka Circle
600001,<b>Chennai</b>,Tamilnadu Circle
572341,Tumakuru
572841,Tumakuru
572141,Chitradurga"""


def fits(tab, name):
    """Without scrolling on a phone, a monitor and a small display."""
    for width, height in [(390, 844), (1920, 1080), (800, 480)]:
        tab.set_viewport_size({"width": width, "height": height})
        look(tab, f"kiosk-{name}")
        assert tab.evaluate("document.documentElement.scrollHeight") <= height


def test_digits_outlast_a_hand_and_any_item_can_be_given_a_pin(new_tab, device, inbox):
    letter = Tableau(Letter(("Asha Rao", "Mysuru", "570001")))
    page, tab = Page(device, "profile = 'pin'", scene=letter.photo()), new_tab()
    tab.goto(f"{page.url}/kiosk")
    tab.locator("#correct").tap()
    tab.keyboard.type("570")
    page.show(replace(letter, hand=Hand(520, 560)).photo())
    page.until(lambda: page.ask("/api/kiosk").json["state"] == "reading")
    with tab.expect_response("**/api/kiosk?*"):
        tab.keyboard.type("0")
    page.show(replace(letter, shift=(30, 10)).photo())
    page.until(lambda: page.ask("/api/kiosk").json["state"] == "sure")
    expect(tab.locator("#typed")).to_have_value("5700")

    def send(digits):
        tab.keyboard.type(f"{digits}\n")
        tab.get_by_role("button", name="Yes, confirm").tap()
        expect(tab.locator("#result")).to_contain_text(re.compile(f"Thank you.*{digits}", re.S))

    send("02")
    page.show(Tableau(Letter(())).photo())
    expect(tab.locator("#question")).to_contain_text("No PIN is in view")
    send("570003")
    page.show(Tableau().photo())
    tab.get_by_text("Letter not seen?").tap()
    fits(tab, "by-hand")
    send("570004")
    answers = inbox.payloads("/confirmed")
    assert [(one["text"], "corrects" in one) for one in answers] == [
        ("570002", True),
        ("570003", False),
        ("570004", False),
    ]
    assert inbox.texts() == ["570001"]


def test_the_postal_counters_day(new_tab, device, inbox):
    (device.folder / "pins.csv").write_text(PINS)
    page = Page(device, "profile = 'pin'\npin_list = 'pins.csv'", ROLES, blank())
    tab = new_tab(locale="kn-IN")
    tab.goto(f"{page.url}/kiosk")
    sign_in(tab, "kiosk")
    expect(tab.locator("#notice")).to_contain_text("ಪತ್ರವನ್ನು ಟ್ರೇಯಲ್ಲಿ ಇಡಿ")
    fits(tab, "empty")

    page.show(photo("560001", "kannada"))
    result = tab.locator("#result")
    expect(result).to_contain_text(re.compile(r"೫೬೦೦೦೧\s*560001.*Urban.*ಕರ್ನಾಟಕ", re.S))
    fits(tab, "sure")
    tab.get_by_role("button", name="हिन्दी").tap()
    tab.locator("#correct").tap()
    fits(tab, "correcting")
    tab.keyboard.type("600001\n")
    expect(result).to_contain_text(re.compile("600001.*<b>Chennai</b>.*तमिलनाडु", re.S))
    fits(tab, "confirming")
    tab.get_by_role("button", name="English").tap()
    tab.get_by_role("button", name="Yes, confirm").tap()
    expect(result).to_contain_text(re.compile("Thank you.*600001.*Tamil Nadu", re.S))

    page.show(addressed("Tumakuru"))
    expect(tab.locator("#question")).to_contain_text("No PIN is in view")
    tab.keyboard.type("999999\n")
    expect(tab.locator("#refusal")).to_have_text("There is no such PIN.")
    fits(tab, "no-pin")

    page.show(doubtful_pin())
    expect(tab.locator("#alternatives button")).to_contain_text(["572", "572"])
    expect(tab.locator("#mark")).to_be_visible()
    expect(tab.locator("#typed")).to_have_value("")
    assert "600001" not in tab.content()
    fits(tab, "doubtful")
    tab.locator("#alternatives button", has_text="572341").dblclick()  # by mistake
    tab.get_by_role("button", name="No, change it").tap()
    for key in ["9", "Erase", *"572841"]:
        tab.get_by_label(key, exact=True).tap()
    tab.get_by_role("button", name="OK").tap()
    tab.get_by_role("button", name="Yes, confirm").tap()
    expect(result).to_contain_text(re.compile("Thank you.*572841", re.S))
    asked = inbox.payloads("/rejected")[-1]["id"]
    again = page.ask("/api/kiosk/answer", {"id": asked, "text": "572341"}, PASSWORDS["kiosk"])
    assert again.status == 409

    page.restart()
    expect(tab.locator("#latin")).to_have_text("572841")
    owner = new_tab("desktop")
    owner.goto(f"{page.url}#teach")
    sign_in(owner, "owner")
    owner.get_by_role("button", name="Make it a lesson").first.click()
    expect(owner.locator("#lessons li")).to_contain_text("572841")

    def frames():
        return page.ask("/api/state", password=PASSWORDS["owner"]).json["status"]["frames"]

    taught_at = frames()
    page.until(lambda: frames() > taught_at + 4)
    page.show(blank())
    expect(tab.locator("#notice")).to_contain_text("Place your letter")
    assert "572841" not in tab.content()
    (read,) = {one["id"] for one in inbox.payloads("/reading")}
    answers = {one["text"]: one for one in inbox.payloads("/confirmed")}
    assert [*answers] == ["600001", "572841"]
    assert (answers["600001"]["corrects"], answers["572841"]["id"]) == (read, asked)
