"""The householder's screen and the set-up of a cycling display, in a real Chromium."""

import csv
import os
import re
import time
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest

from edge_ocr.config.file import load_config
from tests.meter.displays import READER, cycle
from tests.meters import frame
from tests.pages import PASSWORDS, Page, look, sign_in
from tests.scenes import save
from tests.web.conftest import SCREENS
from tools.bench.meter_owner import HomeAssistant

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect

METER = 'profile = "meter"\ndigits = 6\ndecimals = 1\nunit = "m³"\nconfirm = 1\n'
METER += "leak_hours = 5\nleak_pause = 90"


def look_at_three_sizes(tab, name):
    for screen in SCREENS.values():
        tab.set_viewport_size(screen["viewport"])
        tab.wait_for_timeout(150)
        look(tab, name)


def rows_in(download):
    return list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))


def test_the_householders_day(new_tab, device, inbox):
    device.configure(METER)
    values = [4800, 4800, 4802, 4803, 4808, 4815, 4818, 4819, 4821, 4826, 4827]
    for hours, value in enumerate(reversed(values)):
        file = save(device.frames / f"{99 - hours}.png", frame(value))
        os.utime(file, (time.time() - 3600 * hours - 5,) * 2)
    device.run()
    for file in device.frames.iterdir():
        file.unlink()
    page, tab = Page(device, METER, scene=frame(4827)), new_tab()
    tab.goto(f"{page.url}/meter")
    expect(tab.locator("#value")).to_have_text("482.7m³")
    expect(tab.locator("#age")).to_contain_text("ago")
    expect(tab.locator("#crop")).to_be_visible()
    expect(tab.locator("#leak")).to_contain_text("never stops")
    expect(tab.locator("#total")).to_contain_text("2.7 m³ used")
    expect(tab.locator("#chart .unit")).to_have_text("m³")
    assert sum(float(bar.get_attribute("height")) > 0 for bar in tab.locator(".bar").all()) == 9
    assert tab.evaluate("document.documentElement.scrollHeight") <= 480
    for span in ("Days", "Months"):
        tab.get_by_label(span).check()
        expect(tab.locator(".bar")).to_have_count(31 if span == "Days" else 12)
        expect(tab.locator("#total")).to_contain_text("2.7 m³ used")
    tab.get_by_label("Earlier").tap()
    expect(tab.locator("#total")).to_contain_text(re.compile("^0 m³ used"))
    tab.locator("#first").fill(str(date.today() - timedelta(2)))
    with tab.expect_download() as download:
        tab.get_by_text("Export").tap()
    readings = rows_in(download)
    assert [row["status"] for row in readings] == ["accepted"] * 10
    assert sum(Decimal(row["use"]) for row in readings) == Decimal("2.7")

    page.show(frame(12))
    tab.get_by_text("The meter was replaced").first.tap()
    tab.get_by_text("Yes, confirm").tap()
    expect(tab.locator("#value")).to_have_text("1.2m³")
    tab.get_by_role("button", name="हिन्दी").tap()
    expect(tab.locator("h1")).to_have_text("मीटर")
    page.until(lambda: inbox.payloads("/reading")[-1]["value"] == 1.2)
    look(tab, "meter-hindi")


def test_a_stuck_meter_asks_what_happened_and_an_answer_can_be_undone(new_tab, device, inbox):
    meter = 'profile = "meter"\ndigits = 6\ndecimals = 1\nunit = "kWh"\nmax_rate = 5\ntariff = 2'
    page, tab = Page(device, meter, scene=frame(51085)), new_tab()
    tab.goto(f"{page.url}/meter")
    expect(tab.locator("#value")).to_have_text("5108.5kWh")

    def answer(cause, outcome):
        tab.get_by_role("button", name=cause).tap()
        expect(tab.locator("#outcome tbody tr").last).to_have_text(outcome)
        tab.get_by_text("Yes, confirm").dblclick()
        expect(tab.locator("#answer")).to_be_hidden()

    page.show(frame(51217))
    expect(tab.locator("#stuck")).to_contain_text("05121.7, which is too far above 5108.5")
    expect(tab.locator("#disputed")).not_to_have_js_property("naturalWidth", 0)
    look_at_three_sizes(tab, "stuck")
    answer("The number is right", "This month0 kWh ₹0.0013.2 kWh ₹26.40")
    expect(tab.locator("#this-month")).to_have_text("13.2 kWh ₹26.40")

    page.show(frame(951217))
    expect(tab.locator("#stuck")).to_contain_text("95121.7")
    answer("The number is right", re.compile("90,013.2 kWh"))
    expect(tab.locator("#this-month")).to_contain_text("90,013.2 kWh")
    look_at_three_sizes(tab, "answered")
    page.restart()
    answer("Undo", re.compile("90,013.2 kWh.*13.2 kWh ₹26.40"))
    expect(tab.locator("#this-month")).to_have_text("13.2 kWh ₹26.40")

    tab.get_by_role("button", name="It is misread").tap()
    typed = tab.get_by_label("What the meter shows now")
    expect(typed).to_have_value("")
    typed.fill("5,122")
    expect(tab.locator("#answer-note")).to_contain_text("cannot show that")
    expect(tab.get_by_text("Yes, confirm")).to_be_disabled()
    typed.fill("512.2")
    expect(tab.locator("#answer-note")).to_contain_text("less than before, 5121.7")
    look_at_three_sizes(tab, "slip")
    typed.fill("5122.0")
    expect(tab.locator("#answer-note")).to_have_text("0.3 kWh will be counted as used.")
    tab.get_by_text("Yes, confirm").tap()
    expect(tab.locator("#stuck")).to_contain_text("still misreads")

    page.show(frame(123))
    expect(tab.locator("#stuck")).to_contain_text("00012.3, which is less than 5122.0")
    tab.get_by_role("button", name="The meter was replaced").tap()
    tab.get_by_label("The new meter's first number").fill("10")
    expect(tab.locator("#answer-note")).to_have_text("2.3 kWh will be counted as used.")
    look_at_three_sizes(tab, "replaced")
    tab.get_by_text("Yes, confirm").tap()
    expect(tab.locator("#this-month")).to_have_text("15.8 kWh ₹31.60")
    expect(tab.locator("#stuck")).to_be_hidden()

    statistics = HomeAssistant()
    for reading in {one["seq"]: one for one in inbox.payloads("/reading")}.values():
        statistics.hear(reading["total"])
    assert statistics.booked == pytest.approx(15.8)
    page.process.kill()
    expect(tab.locator("#age")).to_have_text(re.compile("Read [2-9] seconds ago|minute|[1-5]. sec"))


def test_the_cost_by_slabs_and_a_password_that_only_looks(new_tab, device, broker, cli):
    today = datetime.combine(date.today(), datetime.min.time())
    month = today.replace(day=1)
    history = [(month - timedelta(9), 4000), (month - timedelta(8), 4000)]
    history += [(month - timedelta(3), 4300), (month - timedelta(2), 4300)]
    history += [(today, 4425), (today + timedelta(seconds=1), 4425)]
    device.configure(METER)
    for number, (taken, value) in enumerate(history):
        os.utime(save(device.frames / f"h{number}.png", frame(value)), (taken.timestamp(),) * 2)
    device.run()
    for file in device.frames.iterdir():
        file.unlink()
    (device.folder / "viewer").write_text("only looking")
    web = 'password_env = "PAGE_PASSWORD"\nviewer_password_file = "viewer"'
    page, tab = Page(device, METER, web, frame(4425)), new_tab("desktop")
    tab.goto(f"{page.url}/meter")
    sign_in(tab, "owner")
    expect(tab.locator("#today")).to_have_text("12.5 m³")
    tab.get_by_role("button", name="Tariff").click()
    tab.get_by_label("Fixed charge").fill("50")
    tab.get_by_role("button", name="Save", exact=True).click()
    expect(tab.locator("#this-month")).to_have_text("12.5 m³ ₹50.00")
    tab.get_by_role("button", name="Tariff").click()
    for _ in range(2):
        tab.get_by_text("Add a slab").click()
    for field, figure in zip(
        tab.locator("#slabs input:enabled").all(), (20, 5, 10, 4, 6), strict=True
    ):
        field.fill(str(figure))
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#tariff-note")).to_contain_text("a higher limit")
    look_at_three_sizes(tab, "tariff")
    tab.get_by_label("Remove this slab").first.click()
    tab.get_by_role("button", name="Save").click()
    expect(tab.locator("#today")).to_have_text("12.5 m³ ₹55.00")
    expect(tab.locator("#this-month")).to_have_text("12.5 m³ ₹105.00")
    expect(tab.locator("#last-month")).to_have_text("30 m³ ₹210.00")
    look_at_three_sizes(tab, "meter")
    tab.get_by_role("button", name="Bill").click()
    expect(tab.locator("#bill tbody tr").last).to_contain_text("400.0430.030 m³₹210.00")
    look_at_three_sizes(tab, "bill")
    with tab.expect_download() as download:
        tab.get_by_text("Save as CSV").click()
    exported = cli("export", device.path, "--by", "month").out
    assert rows_in(download) == list(csv.DictReader(exported.splitlines()))
    assert [row["cost"] for row in rows_in(download)] == ["210.00", "105.00"]

    tab = new_tab("phone")
    tab.goto(f"{page.url}/meter")
    tab.locator("#sign-in input").fill("only looking")
    tab.keyboard.press("Enter")
    expect(tab.locator("#this-month")).to_contain_text("₹105.00")
    expect(tab.locator("#edit-tariff")).to_be_hidden()
    assert tab.locator("#chart").bounding_box()["y"] < tab.locator("#export").bounding_box()["y"]
    for path in ("/api/meter/crop.jpg", "/api/meter/readings.csv"):
        assert page.ask(path, password="only looking").status == 200
    for path in ("/api/meter/set", "/api/meter/answer", "/api/save", "/api/meter/cycle"):
        assert page.ask(path, {"value": "1"}, password="only looking").status == 403
    assert page.ask("/api/meter/picture.jpg", password=PASSWORDS["owner"]).status == 404


def test_a_blind_meter_shows_the_present_picture_and_the_cause(new_tab, device, broker):
    device.configure(METER)
    device.show(frame(4827), frame(4827))
    device.run()
    for file in device.frames.iterdir():
        file.unlink()
    page, tab = Page(device, METER, scene=frame(4827)), new_tab()
    page.process.kill()
    page.show((frame(4827) // 8 + 160).astype(np.uint8))
    page.process = device.start()
    page.until(lambda: page.ask("/healthz").json.get("problems") == {"main": "fogged"})
    assert re.search(r'reader_problem{.*"fogged".*} 1', page.ask("/metrics").content.decode())
    tab.goto(f"{page.url}/meter")
    expect(tab.locator("#cause")).to_contain_text("fogged")
    expect(tab.locator("#present")).to_have_js_property("naturalWidth", 640)
    expect(tab.locator("#leak")).to_have_text("Not known")
    expect(tab.locator("#crop")).to_be_hidden()
    look_at_three_sizes(tab, "blind")
    page.show(frame(4827))
    expect(tab.locator("#blind")).to_be_hidden()
    expect(tab.locator("#leak")).to_have_text("None")


def test_a_screen_is_chosen_from_a_cycle(new_tab, device, inbox):
    *first, last = [picture for picture in cycle("04821.3") for _ in range(4)]
    device.show(*first)
    page, tab = Page(device, READER, scene=last), new_tab("phone")
    tab.goto(f"{page.url}/#setup")
    tab.get_by_text("Watch a cycle").tap()
    expect(tab.get_by_role("button", name="Segment test")).to_be_disabled()
    expect(tab.locator(".cycle .screens button")).to_have_count(4)
    tab.get_by_role("button", name="04821.3").tap()
    expect(tab.locator(".cycle")).to_contain_text("reads only that screen")
    look(tab, "cycle")
    reader = load_config(device.path).readers[0]
    assert reader.markers
    assert reader.reference.exists()
    page.ask("/api/meter/set", {"value": "4821.2"})
    page.until(lambda: page.ask("/api/meter").json["value"] == 4821.3)
