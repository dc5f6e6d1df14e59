"""A guard's day, in a real Chromium and with a real broker."""

import csv
import io
import re
from datetime import date, datetime, timedelta

import cv2
import openpyxl
import pytest

from tests.pages import PASSWORDS, ROLES, Page, look, sign_in
from tests.vehicles import yard
from tests.web.test_screens import fits

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect

RESIDENT, STRANGER, MISREAD = "KA05ZY7364", "TN47AZ5926", "KA05ZY7384"
NEAR = (240, 360, 300)
SOCIETY = f"Name,Vehicle No,Flat\nAsha,{RESIDENT},A-12\n#Ravi,MH12DE1433,B-3\n"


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
    expect(tab.locator("#vehicle.allowed")).to_contain_text("The gate was opened")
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
    expect(tab.locator("#rows li")).to_have_text([re.compile("TN47AZ5926")] * 5)
    tab.locator("#rows img").last.tap()
    expect(tab.locator("#enlarged img")).to_be_visible()
    tab.keyboard.press("Escape")
    tab.get_by_label("Date", exact=True).fill("2020-01-01")
    expect(tab.locator("#rows")).to_have_text("Nothing was found.")
    acts = {one["id"]: (one["status"], one["text"], one["by"]) for one in inbox.payloads("/action")}
    assert [*acts.values()] == [
        (act, "TN47AZ5926", "guard") for act in ("opened", "added", "removed")
    ]
    events = {one["id"]: (one["allowed"], one["opened"]) for one in inbox.payloads("/reading")}
    assert [*events.values()] == [(False, False), (True, True)]
    confirmed = inbox.payloads("/confirmed")[0]
    assert (confirmed["id"], confirmed["opened"]) == (inbox.payloads("/rejected")[0]["id"], True)


def test_a_misread_plate_is_corrected_and_the_owner_uploads_a_list(new_tab, device, inbox):
    (listed := device.folder / "list.csv").write_text(SOCIETY)
    reader = "profile = 'plate'\nallow_list = 'list.csv'\nrelay = 4"
    page, tab = Page(device, reader, ROLES, yard()), new_tab()
    tab.goto(f"{page.url}/gate")
    sign_in(tab, "owner")
    page.show(yard((MISREAD, *NEAR)))
    tab.evaluate(f"() => {{ prompt = () => '{RESIDENT}' }}")
    tab.get_by_text("Wrong plate?").tap()
    expect(tab.locator("#vehicle.allowed")).to_contain_text("The gate was opened")
    (event,), (correction,) = inbox.payloads("/reading"), inbox.payloads("/confirmed")
    assert (correction["corrects"], correction["opened"]) == (event["id"], True)
    assert correction["id"] != event["id"]
    tab.get_by_label("Inside").check()
    expect(tab.locator("#rows li")).to_have_text(["Vehicles inside: 1", re.compile("Asha · A-12")])

    tab.get_by_label("Allowed vehicles").check()
    expect(tab.locator("#rows li").first).to_contain_text(re.compile("Line 3.*#Ravi"))
    fits(tab, "gate-doubts")
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for row in (["Owner", "Car No", "Valid till"], ["Meena", STRANGER, date(2040, 2, 1)]):
        (book["List"] if "List" in book else book.create_sheet("List")).append(row)
    book.save(upload := device.folder / "society.xlsx")
    tab.locator("#file").set_input_files(upload)
    tab.get_by_role("button", name="Replace the list").tap()
    expect(tab.locator("#rows li")).to_have_text([re.compile(f"{STRANGER}Meena.*1 Feb 2040")])
    assert listed.with_name("list.csv.previous").read_text() == SOCIETY
    for role, content, status in (("guard", SOCIETY, 403), ("owner", "a,b\n1,2\n", 409)):
        assert page.ask("/api/gate/upload", content, PASSWORDS[role]).status == status
    assert STRANGER in listed.read_text("utf-8")


def test_the_guard_clears_the_way_and_is_told_that_nothing_could_open(new_tab, device):
    (device.folder / "list.csv").write_text(SOCIETY)
    queue = yard((STRANGER, 240, 120, 330), (RESIDENT, 130, 640, 180))
    page, tab = Page(device, "profile = 'plate'\nallow_list = 'list.csv'", ROLES, queue), new_tab()
    tab.goto(f"{page.url}/gate")
    sign_in(tab, "guard")
    expect(tab.locator("#rows")).to_contain_text("Waiting for its turn")
    page.show(cv2.rectangle(queue, (100, 100), (380, 540), 30, -1))
    expect(tab.locator("#vehicle.waiting")).to_contain_text(RESIDENT)
    fits(tab, "gate-waiting")
    tab.get_by_text("Nothing is in front of it").tap()
    expect(tab.locator("#vehicle.allowed")).to_contain_text("The gate was not opened")
    tab.get_by_text("Open the gate").tap()
    expect(tab.locator("#gate-note.bad")).to_contain_text(re.compile("no relay.*broker is down"))


def test_an_entry_and_an_exit_share_the_log(device, monkeypatch):
    monkeypatch.setenv("TZ", "IST-5:30")
    (device.folder / "list.csv").write_text(SOCIETY.replace("Asha", "=Asha"))
    readers = "\n[[reader]]\n".join(
        f"name = '{name}'\nprofile = 'plate'\nallow_list = 'list.csv'\nbox = [{x}, 0, 480, 540]"
        for name, x in (("entry", 0), ("exit", 480))
    )
    page = Page(device, readers, ROLES, yard((RESIDENT, 240, 120, 330)))

    def ask(path, body=None):
        return page.ask(f"/api/gate/{path}", body, PASSWORDS["guard"])

    assert page.until(lambda: ask("inside").json["entries"])[0]["text"] == RESIDENT
    page.show(yard((RESIDENT, 240, 600, 330)))
    page.until(lambda: ask("inside").json["count"] == 0)
    for words, count in (("asha", 2), ("a12", 2), ("zy73", 2), ("ravi", 0)):
        assert len(ask(f"log?part={words}").json["entries"]) == count
    entry = ask("log").json["entries"][-1]
    assert ask("correct", {"id": entry["id"], "text": MISREAD}).json["corrects"] == entry["id"]
    assert [one["text"] for one in ask("inside").json["entries"]] == [MISREAD]
    rows = list(csv.DictReader(io.StringIO(ask("log.csv").content.decode("utf-8-sig"))))
    assert [(row["reader"], row["label"], row["flat"], row["by"]) for row in rows] == [
        ("entry", "'=Asha", "A-12", ""),
        ("exit", "'=Asha", "A-12", ""),
        ("entry", "", "", "guard"),
    ]
    assert datetime.fromisoformat(rows[0]["time"]).utcoffset() == timedelta(hours=5.5)
