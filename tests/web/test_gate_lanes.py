"""A gate with two cameras and a society's own list, in a real Chromium."""

import csv
import io
import re

import cv2
import pytest

from edge_ocr.demo.broker import free_port
from tests.gate.test_guard import smudged
from tests.pages import PASSWORDS, ROLES, Page, look, sign_in
from tests.scenes import save
from tests.vehicles import yard
from tests.web.test_screens import fits

expect = pytest.importorskip("playwright.sync_api", reason="this needs playwright").expect

RESIDENT, BLOCKED, TENANT = "KA05ZY7364", "TN47AZ5926", "MH12DE1433"
NEAR = (240, 360, 300)
SOCIETY = f"""Flat,Name,Car No,Bike No,Valid Till,Status
A-1,Asha,{RESIDENT},KA41ZX2918,,
A-2,Ravi,{BLOCKED},,,Blocked
A-3,Meena,{TENANT},,30/06/2020,
"""


class TwoCameras(Page):
    """An entry and an exit, which share a list and a relay."""

    def __init__(self, device, listed):
        self.device = device
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        (device.folder / "list.csv").write_text(listed)
        tables = [
            '[device]\nid = "bench"',
            f"[mqtt]\nenabled = false\n[web]\nport = {self.port}",
            ROLES,
        ]
        for name in ("entry", "exit"):
            (device.folder / name).mkdir()
            self.show_at(name, yard())
            tables.append(
                f"[[source]]\nname = '{name}'\nkind = 'folder'\npath = '{name}'\nrepeat = true\n"
                f"interval = 0.2\n[[reader]]\nname = '{name}'\nsource = '{name}'\n"
                "profile = 'plate'\nallow_list = 'list.csv'\nrelay = 23"
            )
        device.path.write_text("\n".join(tables))
        for role, password in PASSWORDS.items():
            (device.folder / role).write_text(password)
        self.start()

    def show_at(self, name, scene):
        save(self.device.folder / "next.png", scene).replace(self.device.folder / name / "0.png")


def test_the_guard_works_both_lanes_and_mends_the_count(new_tab, device):
    page = TwoCameras(device, SOCIETY)
    tab = new_tab()
    tab.goto(f"{page.url}/gate")
    sign_in(tab, "guard")
    entry, way_out = (tab.locator(f".lane[data-reader={name}]") for name in ("entry", "exit"))
    page.show_at("entry", smudged())
    page.show_at("exit", yard((BLOCKED, *NEAR)))
    expect(way_out.locator(".card.blocked")).to_contain_text(
        re.compile(f"Blocked.*{BLOCKED}", re.S)
    )
    expect(entry.locator(".card.doubtful")).to_be_visible()
    fits(tab, "gate-lanes")

    field = entry.get_by_label("What the plate really says")
    field.fill("KA05ZY")
    page.show_at("entry", cv2.rectangle(smudged(), (60, 100), (340, 540), 40, -1))
    expect(entry.locator(".card")).to_have_text("No vehicle")
    expect(field).to_be_visible()
    page.show_at("entry", smudged())
    expect(entry.locator(".card.doubtful")).to_be_visible()
    expect(field).to_have_value("KA05ZY")
    entry.get_by_text("Confirm plate").tap()
    expect(entry.locator(".note.bad").last).to_contain_text("not a vehicle's number")
    entry.get_by_text("Open the gate").tap()
    expect(entry.locator(".card")).to_contain_text("The gate was opened")

    tab.get_by_label("Inside", exact=True).check()
    rows = tab.locator("#rows li")
    expect(rows).to_have_text(["Vehicles inside: 1", re.compile("Not sure")])
    tab.evaluate(f"() => {{ prompt = () => '{RESIDENT}' }}")
    tab.locator("#rows .amend").tap()
    expect(rows).to_have_text(["Vehicles inside: 1", re.compile(f"{RESIDENT}.*Asha · A-1")])
    tab.get_by_label("A vehicle that is missing here").fill(TENANT)
    tab.keyboard.press("Enter")
    expect(rows.first).to_have_text("Vehicles inside: 2")
    page.show_at("exit", yard((TENANT, *NEAR)))
    expect(way_out.locator(".card.refused")).to_contain_text("The pass has ended · until 30 Jun")
    fits(tab, "gate-inside")
    way_out.get_by_text("Open the gate").tap()
    expect(rows.first).to_have_text("Vehicles inside: 1")
    tab.get_by_label(f"Not inside {RESIDENT}").tap()
    expect(rows).to_have_text(["Nothing was found."])

    log = page.ask("/api/gate/log.csv", password=PASSWORDS["guard"]).content.decode("utf-8-sig")
    ended = next(
        row
        for row in csv.DictReader(io.StringIO(log))
        if row["status"] == "accepted" and row["plate"] == TENANT
    )
    assert (ended["reason"], ended["last day"]) == ("pass_ended", "2020-06-30")


def test_the_owner_gives_a_column_its_role_and_a_maid_her_hours(new_tab, device):
    blanks = "".join(f"B-{number},Nobody,,,,\n" for number in range(50))
    page = TwoCameras(device, f"{SOCIETY}{blanks}C-1,Typo,KA01MJ12X4,,,\n")
    tab = new_tab()
    tab.goto(f"{page.url}/gate")
    sign_in(tab, "owner")
    tab.get_by_label("Allowed vehicles").check()
    rows = tab.locator("#rows li")
    expect(rows.first).to_contain_text("Line 55")
    expect(rows.filter(has_text=TENANT)).to_contain_text("The pass has ended")
    fits(tab, "gate-long-list")
    tab.get_by_text("More rows that need a look: 48").tap()
    expect(tab.locator("#rows li.bad")).to_have_count(51)
    tab.get_by_label("Part of a plate").fill("asha")
    expect(rows).to_have_text([re.compile("KA41ZX2918"), re.compile(RESIDENT)])
    tab.get_by_label("Part of a plate").fill("")

    upload = device.folder / "new.csv"
    upload.write_text(
        f"Name,Vehicle,Good for,Born\nAsha,{RESIDENT},,1/2/1980\nRavi,{BLOCKED},1/1/2020,\n"
    )
    tab.locator("#file").set_input_files(upload)
    changes = tab.locator("#review-changes")
    expect(changes).to_contain_text(f"added: 1{BLOCKED}Vehicles removed: 1KA41ZX2918")
    fits(tab, "gate-upload")
    tab.get_by_role("button", name="Cancel").tap()
    assert (device.folder / "list.csv").read_text().startswith(SOCIETY)
    tab.locator("#file").set_input_files(upload)
    tab.get_by_label("Good for").select_option(label="Last day")
    expect(changes).to_contain_text("Vehicles added: 0")
    tab.get_by_role("button", name="Replace the list").tap()
    expect(tab.locator("#list-alarm")).to_contain_text("unused columns of the list: Born")
    page.restart()
    tab.get_by_role("button", name="Columns").tap()
    expect(tab.get_by_label("Good for")).to_have_value("until")
    tab.get_by_label("Born").select_option(label="Not used")
    tab.get_by_role("button", name="Save").tap()
    expect(tab.locator("#list-alarm")).to_be_hidden()

    tab.locator("#add [name=text]").fill(RESIDENT)
    tab.get_by_text("Hours, weekdays, one entry").tap()
    tab.get_by_label("Each day from").fill("09:00")
    tab.get_by_label("Each day until").fill("05:00")
    tab.get_by_label("Sat", exact=True).check()
    look(tab, "gate-pass")
    tab.get_by_role("button", name="Add", exact=True).tap()
    expect(tab.locator("#books-note")).to_contain_text("Check the hours")
    tab.get_by_label("Each day until").fill("17:00")
    with tab.expect_event("dialog", lambda question: f"{RESIDENT} · Asha" in question.message):
        tab.get_by_role("button", name="Add", exact=True).tap()
    expect(rows.filter(has_text=RESIDENT)).to_contain_text("Asha · Sat · 09:00-17:00")


def test_bad_requests_are_refused_by_name_and_change_nothing(device):
    page = TwoCameras(device, SOCIETY)
    listed = device.folder / "list.csv"

    def ask(path, body=None):
        return page.ask(f"/api/gate/{path}", body, PASSWORDS["owner"])

    for path, body, cause in (
        ("upload", f'Name,Vehicle No\n"Asha,{RESIDENT}\n', "quotation mark"),
        ("upload?roles=[]", SOCIETY, "roles must give"),
        ("upload", f"{RESIDENT}\n" * 20_001, "20,000 rows"),
        ("columns", {"roles": {"status": "owner"}}, "roles must give"),
        ("add", {"text": "GJ5K4821", "hours": "Mon-Fri"}, "hours must be"),
        ("add", {"text": "GJ5K4821", "since": "2099-01-02", "until": "2099-01-01"}, "before"),
        ("add", {"text": RESIDENT, "until": "2099-01-01"}, "on the list already as Asha"),
        ("take_off", {"text": RESIDENT}, "not inside"),
        ("correct", {"id": "nothing", "text": RESIDENT}, "has left"),
    ):
        answer = ask(path, body)
        assert (answer.status in (400, 409), cause in answer.json["error"]) == (True, True), path
    assert listed.read_text() == SOCIETY

    listed.write_text(f'{SOCIETY}"A-4,Open quote\n')
    page.until(lambda: ask("list").status == 400)
    assert ask("upload", SOCIETY).json["added"]["count"] == 2
    page.process.kill()
    assert "Traceback" not in page.process.stderr.read()
