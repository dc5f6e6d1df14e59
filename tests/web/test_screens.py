"""A day of each of the three users, in a real Chromium and with a real broker."""

import json
import re
import signal
import socket
import subprocess
import sys
import time

import pytest

from edge_ocr.demo.broker import free_port
from edge_ocr.web.app import STATIC
from tests.pages import Page, look
from tests.scenes import photo

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect


def fits(tab, name):
    """On a small display without scrolling, and on a phone."""
    assert tab.evaluate("document.documentElement.scrollHeight") <= 480
    look(tab, name)
    tab.set_viewport_size({"width": 390, "height": 844})
    tab.wait_for_timeout(200)
    look(tab, name)
    tab.set_viewport_size({"width": 800, "height": 480})


def strings_in(language):
    parts = [json.loads(file.read_text("utf-8")) for file in STATIC.rglob(f"{language}.json")]
    merged = {key: text for part in parts for key, text in part.items()}
    assert len(merged) == sum(map(len, parts)), "two screens use one key"
    return merged


def test_the_three_languages_have_the_same_strings():
    files = [strings_in(language) for language in ("en", "hi", "kn")]
    slots = [
        {key: sorted(re.findall(r"{\w+}", text)) for key, text in one.items()} for one in files
    ]
    assert (len(slots), slots[1:]) == (3, slots[:2])
    pages = "".join(file.read_text("utf-8") for file in STATIC.glob("*.*"))
    assert set(re.findall(r'(?:data-say=|data-label=|\bsay\()"(\w+)"', pages)) <= files[0].keys()


def test_teaching_the_letter_in_view_does_not_publish_it_again(device, inbox):
    page = Page(device, "profile = 'pin'\nmin_confidence = 0.6", scene=photo("560071"))
    for _ in range(5):  # a plain 7 is not taken for a 9 at the first telling
        latest = page.until(lambda: page.ask("/api/readings").json)["main"]
        if page.ask("/api/kiosk").json.get("text") == "560091":
            break
        assert page.ask("/api/teach", {"number": latest["number"], "text": "560091"}).status == 200
    page.until(lambda: page.ask("/api/kiosk").json.get("text") == "560091")
    assert inbox.texts() == ["560071"]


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
            expect(tab.locator("#rows")).to_contain_text("with no relay")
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
