"""Signing out signs out, and the gate's button is neither kept waiting nor obeyed late."""

import socket
from concurrent.futures import ThreadPoolExecutor

from tests.pages import PASSWORDS, ROLES, Page, look, sign_in
from tests.scenes import blank

OWNER = PASSWORDS["owner"]


def gate(device):
    (device.folder / "list.csv").write_text("KA01AB1234\n")
    return Page(device, "profile = 'plate'\nallow_list = 'list.csv'\nrelay = 17", ROLES, blank())


def test_signing_out_outlasts_a_basic_password_that_the_browser_remembers(new_tab, device):
    page, tab = gate(device), new_tab("phone")
    tab.goto(page.url)
    sign_in(tab, "guard")
    tab.get_by_text("This screen needs another password").wait_for()
    look(tab, "sign-in")
    sign_in(tab, "owner")
    tab.locator("#device-name", has_text="bench").wait_for()

    tab.goto(f"{page.url}/gate")
    tab.locator("#sign-out").click()
    tab.locator("#sign-in input").wait_for()
    cookie = "; ".join(f"{one['name']}={one['value']}" for one in tab.context.cookies())
    refused = page.ask("/api/state", password=OWNER, Cookie=cookie)
    assert (refused.status, refused.headers["WWW-Authenticate"]) == (401, None)
    assert page.ask("/api/state", password=OWNER).status == 200
    assert page.ask("/").headers["WWW-Authenticate"].startswith("Basic")


def test_an_opening_overtakes_slow_requests_and_a_late_one_is_refused(device, inbox):
    page = gate(device)
    with socket.create_server(("127.0.0.1", 0)) as silent, ThreadPoolExecutor(6) as pool:
        broker = {"host": "127.0.0.1", "port": silent.getsockname()[1]}
        tests = [pool.submit(page.ask, "/api/test-broker", broker, OWNER) for _ in range(6)]
        silent.settimeout(30)
        with silent.accept()[0]:
            opened = page.ask("/api/gate/open", {}, OWNER)
            assert (opened.status, any(test.done() for test in tests)) == (200, False)
        silent.close()
    long_ago = {"X-Asked-At": str(float(opened.headers["X-Uptime"]) - 15)}
    late = page.ask("/api/gate/open", {}, OWNER, **long_ago)
    assert (late.status, late.json["code"]) == (503, "too_late")
    assert len(page.until(lambda: inbox.payloads("/action"))) == 1
