"""A day of each of the three users, in a real Chromium and with a real broker."""

import json
import re
import signal
import socket
import subprocess
import sys
import time
from datetime import date, timedelta

import cv2
import pytest

from edge_ocr.demo.broker import free_port
from edge_ocr.web.app import STATIC
from tests.pages import ROLES, Page, look, sign_in
from tests.scenes import photo
from tests.vehicles import yard

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect

NEAR = (240, 360, 300)


def fits(tab, name):
    """On a small display without scrolling, and on a phone."""
    assert tab.evaluate("document.documentElement.scrollHeight") <= 480
    look(tab, name)
    tab.set_viewport_size({"width": 390, "height": 844})
    tab.wait_for_timeout(200)
    look(tab, name)
    tab.set_viewport_size({"width": 800, "height": 480})


def test_the_three_languages_have_the_same_strings():
    files = [json.loads(file.read_text("utf-8")) for file in (STATIC / "strings").iterdir()]
    slots = [
        {key: sorted(re.findall(r"{\w+}", text)) for key, text in one.items()} for one in files
    ]
    assert (len(slots), slots[1:]) == (3, slots[:2])
    pages = "".join(file.read_text("utf-8") for file in STATIC.glob("*.*"))
    assert set(re.findall(r'(?:data-say=|data-label=|\bsay\()"(\w+)"', pages)) <= files[0].keys()


def test_teaching_the_letter_in_view_does_not_publish_it_again(device, inbox):
    page = Page(device, "profile = 'pin'", scene=photo("560071"))
    number = page.until(lambda: page.ask("/api/readings").json)["main"]["number"]
    for _ in range(2):
        assert page.ask("/api/teach", {"number": number, "text": "560091"}).status == 200
    page.until(lambda: page.ask("/api/kiosk").json.get("text") == "560091")
    assert inbox.texts() == ["560071"]


def test_the_guards_day(new_tab, device, inbox):
    (listed := device.folder / "list.csv").write_text(
        "Sl No,Name,Vehicle No,Flat\n1,<b>Asha,KA05ZY7364,A-1\n"
    )
    reader = "profile = 'plate'\nallow_list = 'list.csv'\nrelay = 4"
    page, tab = Page(device, reader, f"{ROLES}keep_photos_days = 7", yard()), new_tab()
    tab.goto(f"{page.url}/gate")
    tab.locator("#sign-in input").fill("a guess")
    tab.keyboard.press("Enter")
    expect(tab.locator("#sign-in")).to_contain_text("not the password")
    sign_in(tab, "guard")
    expect(tab.locator("#verdict")).to_have_text("No vehicle")

    page.show(yard(("TN47AZ5926", *NEAR)))
    expect(tab.locator("#vehicle.refused")).to_contain_text(
        re.compile("Not allowed.*TN47AZ5926", re.S)
    )
    tab.get_by_text("Open the gate").tap()
    expect(tab.locator("#rows li").first).to_contain_text("Opened by hand")
    tab.get_by_role("button", name="Add to the list").tap()
    tab.keyboard.type("Plumber")
    tab.get_by_label("For a visitor").fill(until := str(date.today() + timedelta(3)))
    tab.get_by_role("button", name="Add", exact=True).tap()
    expect(tab.locator("#rows li").first).to_contain_text(re.compile("TN47AZ5926.*Plumber.*until"))
    assert listed.read_text().splitlines()[1:] == [
        "1,<b>Asha,KA05ZY7364,A-1",
        f",Plumber,TN47AZ5926,,{until}",
    ]
    look(tab, "gate-list")
    tab.get_by_label("Remove TN47AZ5926").tap()
    expect(tab.locator("#rows li")).to_have_count(1)

    tab.get_by_label("Log", exact=True).check()
    page.show(cv2.circle(yard(("KA05ZY7364", 240, 80, 300)), (272, 322), 13, 60, -1))
    expect(tab.locator("#vehicle.doubtful")).to_contain_text("Not sure")
    look(tab, "gate-doubtful")
    tab.get_by_label("What the plate really says").fill("ka 05 zy 7364")
    tab.keyboard.press("Enter")
    expect(tab.locator("#vehicle.allowed")).to_contain_text(re.compile("Allowed.*<b>Asha", re.S))
    expect(tab.locator("#photo")).to_be_visible()
    expect(tab.locator("#rows li").first).to_contain_text("confirmed by the guard")
    fits(tab, "gate")

    page.restart()
    tab.get_by_label("Part of a plate").fill("az 59")
    expect(tab.locator("#rows li")).to_have_text([re.compile("TN47AZ5926")] * 4)
    tab.locator("#rows img").last.tap()
    expect(tab.locator("#enlarged img")).to_be_visible()
    tab.keyboard.press("Escape")
    tab.get_by_label("Date", exact=True).fill("2020-01-01")
    expect(tab.locator("#rows")).to_have_text("Nothing was found.")
    acts = {one["id"]: (one["status"], one["text"], one["by"]) for one in inbox.payloads("/action")}
    assert [*acts.values()] == [
        (act, "TN47AZ5926", "guard") for act in ("opened", "added", "removed")
    ]
    confirmed = inbox.payloads("/confirmed")[0]
    assert (confirmed["id"], confirmed["allowed"]) == (inbox.payloads("/rejected")[0]["id"], True)


def test_the_demo_shows_all_three(new_tab):
    url, tab = f"http://127.0.0.1:{(port := free_port())}", new_tab()
    command = [sys.executable, "-m", "edge_ocr", "demo", "--web", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            password = next(
                m[1] for line in demo.stdout if (m := re.search(r"password is (\S+)\.", line))
            )
            while not is_up(port):
                time.sleep(0.05)
            tab.goto(f"{url}/gate")
            expect(tab.locator("#rows")).to_contain_text("KA01MJ1234 Allowed")
            tab.get_by_text("Open the gate").tap()
            tab.locator("#sign-in input").fill(password)
            tab.keyboard.press("Enter")
            tab.get_by_text("Open the gate").tap()
            expect(tab.locator("#rows")).to_contain_text("Opened by hand")
            look(tab, "demo-gate")
            tab.goto(f"{url}/meter")
            expect(tab.locator("#value")).to_have_text("483.5m³")
            tab.goto(f"{url}/kiosk")
            expect(tab.locator("#question")).to_be_visible()
            look(tab, "demo-kiosk")
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0


def is_up(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
