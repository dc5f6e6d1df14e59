"""The clerk's report, in a real Chromium."""

from edge_ocr.audit.report import PAGE
from tests.pages import look
from tests.web.conftest import SCREENS, browser  # noqa: F401

MARKUP = "<img src=x onerror=alert(1)>$rows"


def test_the_worst_rows_come_first_in_pages_and_text_stays_text(audit, browser, tmp_path):  # noqa: F811
    rows = [f"0001,b.jpg,1612,{MARKUP}", "0002,c.jpg,4287,", "0003,d.jpg,4831,", "0004,f.jpg,1,"]
    rows += [f"01{number:02},a.jpg,1607," for number in range(PAGE + 2)]
    sheet = "\n".join([f"consumer,photo,value,{MARKUP}", *rows])
    assert audit(sheet, "--report", tmp_path / "report.html").status == 0
    tab = browser.new_page(**SCREENS["phone"])
    tab.goto((tmp_path / "report.html").as_uri())
    totals = [text.split()[0] for text in tab.locator("#totals dd").all_inner_texts()]
    assert totals == ["1", "2", str(PAGE + 2), "1"]
    shown = tab.locator("article:visible")

    def titles_after(link):
        tab.get_by_role("link", name=link, exact=True).first.click()
        return [" ".join(text.split()[:2]) for text in shown.locator("h2").all_inner_texts()]

    assert (shown.count(), shown.nth(1).inner_text().count(MARKUP)) == (2, 2)
    assert tab.locator("img").count() == PAGE + 4
    tab.wait_for_function("() => document.images[0].naturalWidth > 100")
    look(tab, "audit")
    assert titles_after("Missing") == ["missing 0004"]
    assert titles_after("Differs") == ["differs 0002", "differs 0001"]
    assert titles_after("Unsure") == [f"unsure 01{number:02}" for number in range(PAGE)]
    assert len(titles_after("Next")) == 2
    shown.first.get_by_role("link").click()
    tab.wait_for_url("**/photos/a.jpg")
