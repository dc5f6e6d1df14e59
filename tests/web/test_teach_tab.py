"""The Teach tab's kept frames, in a real Chromium."""

import pytest

from edge_ocr.config.file import load_config
from tests.pages import Page, look
from tests.scenes import photo

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect


def test_a_refused_frame_is_kept_labelled_and_then_published(new_tab, device, inbox):
    page = Page(device, "confirm = 1", scene=photo("4X27X0"))
    tab = new_tab("phone")
    tab.goto(f"{page.url}#teach")
    expect(tab.locator("#specimen-note")).to_contain_text("It reads")
    assert page.ask("/api/lessons").json["kept"] == []

    tab.get_by_label("Keep frames that were refused").check()
    expect(tab.locator("#kept-note")).to_contain_text("up to 50 frames")
    assert load_config(device.path).readers[0].keep_frames == 50
    row = tab.locator("#kept form")
    expect(row).to_have_count(1)
    expect(row.locator("img")).not_to_have_js_property("naturalWidth", 0)

    row.get_by_label("What it really shows").fill("4x")
    row.get_by_role("button", name="Teach").click()
    expect(row).to_contain_text("is not a reading")
    look(tab, "kept")
    row.get_by_label("What it really shows").fill("452750")
    row.get_by_role("button", name="Teach").click()
    expect(tab.locator("#kept-note")).to_contain_text(
        "It now reads 452750, and that would be published.", timeout=90_000
    )
    expect(row).to_have_count(0)
    look(tab, "kept-taught")
    page.until(lambda: inbox.texts() == ["452750"])

    assert page.ask("/api/teach", {"kept": "../state", "text": "1"}).status == 400
    assert page.ask("/api/kept/nothing.jpg").status == 404
