"""A seeded user fiddles with Set up, while requests are lost and another browser saves too.

The promise: when Save says "Saved", the device has what the form showed, and nothing else changed.
Otherwise nothing changed at all. FORM_STORIES sets the number of seeds, for a longer search.
"""

import os
import random
from dataclasses import asdict

import pytest

from edge_ocr.config.file import load_config
from tests.pages import Page

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect

READERS = """
name = "water"
profile = "meter"
digits = 6
leak_hours = 3
corners = [[150, 200], [490, 200], [490, 280], [150, 280]]
[[reader]]
name = "ticket"
box = [100, 100, 400, 200]
"""
FIELDS = {
    "digits": ["", "5", "6"],
    "decimals": ["", "1", "9"],
    "unit": ["", "L"],
    "port": ["9", "19"],
}

# It listens before the form does, and so sees what the user saw when pressing Save.
WITNESS = """addEventListener("submit", ({ target }) => {
  const controls = target.elements;
  const shown = (name) => controls[name].checkVisibility() && [name, controls[name].value];
  const outline = document.querySelector("#outline polygon");
  window.seen = {
    fields: Object.fromEntries(["digits", "decimals", "unit", "port"].map(shown).filter(Boolean)),
    name: document.querySelector("#reader").value,
    profile: controls.profile.value,
    points: outline.checkVisibility({ visibilityProperty: true }) && outline.getAttribute("points"),
  };
}, true)"""


def outline_of(reader):
    x, y, w, h = reader.box or (0, 0, 639, 479)
    corners = reader.corners or ((x, y), (x + w, y), (x + w, y + h), (x, y + h))
    return " ".join(f"{x},{y}" for x, y in corners)


def save_and_check(tab, path):
    before = load_config(path)
    with tab.expect_response("**/api/save") as answer:
        tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#setup")).not_to_have_attribute("inert", "")
    after, seen = load_config(path), tab.evaluate("seen")
    if not answer.value.ok:
        assert after == before
        return
    reader = after.reader(seen["name"])
    stored = asdict(reader) | {"port": after.mqtt.port}
    assert {key: str(stored[key] or "") for key in seen["fields"]} == seen["fields"]
    assert reader.profile == seen["profile"]
    assert seen["points"] in (False, outline_of(reader))
    assert set(after.readers) - {reader} <= set(before.readers)
    assert after.mqtt.enabled
    assert reader.leak_hours == (3 if (reader.name, reader.profile) == ("water", "meter") else 24)


def fiddle(rng, tab, page):
    act = rng.choice(
        ["type", "type", "profile", "corner", "link", "reader", "tab", "rival", "drop"]
    )
    name = rng.choice(["water", "ticket"])
    if act == "type":
        key = rng.choice(list(FIELDS))
        if (field := tab.locator(f"#setup [name={key}]")).is_visible():
            field.fill(rng.choice(FIELDS[key]))
    elif act == "profile":
        tab.get_by_role("radio", name=rng.choice(["Meter", "Number", "Plate"])).check()
    elif act == "corner":
        tab.locator(".corner").nth(rng.randrange(4)).dispatch_event("keydown", {"key": "ArrowDown"})
    elif act == "link":
        tab.locator(rng.choice(["#find", "#whole"])).click()
    elif act == "reader":
        tab.locator("#reader").select_option(name)
    elif act == "tab":
        for link in (rng.choice(["Device", "Watch"]), "Set up"):
            tab.get_by_role("link", name=link).click()
    elif act == "rival":
        page.ask("/api/save", {"reader": {"name": name, "decimals": rng.choice([2, 3])}})
    elif (drop := tab.locator("#setup .stale button")).is_visible():
        drop.dispatch_event("click")


@pytest.mark.parametrize("seed", range(int(os.environ.get("FORM_STORIES", "1"))))
def test_save_stores_what_the_form_showed(new_tab, device, seed):
    rng, losses = random.Random(seed), random.Random(seed)
    page = Page(device, READERS)
    tab = new_tab("desktop")
    tab.add_init_script(WITNESS)
    for route in ("frame.jpg*", "state", "propose", "preview"):
        tab.route(
            f"**/api/{route}", lambda r: r.abort() if losses.random() < 0.2 else r.continue_()
        )
    tab.goto(f"{page.url}#setup")
    expect(tab.get_by_label("Digits")).to_have_value("6")
    for _ in range(5):
        for _ in range(rng.randrange(5)):
            fiddle(rng, tab, page)
            tab.wait_for_timeout(rng.choice([0, 0, 200]))
        save_and_check(tab, device.path)
    tab.unroute_all(behavior="ignoreErrors")
