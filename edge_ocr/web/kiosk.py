"""The routes of the postal customer's screen."""

from edge_ocr.kiosk.pins import checked_pin, described, pin_list_of
from edge_ocr.web.access import KIOSK
from edge_ocr.web.app import OWNERS, App, Json, jpeg, query
from edge_ocr.web.screens import Screen


def add_kiosk(app: App, screen: Screen) -> None:
    def now() -> Json:
        view = screen.view()
        off = {"reader": view["reader"], "role": view["role"], "state": "off"}
        return view if view["is_live"] else off

    def crop() -> bytes:
        """Only of the PIN that is being asked about."""
        view = now()
        asked = view.get("state") == "doubtful" and view["id"]
        entries = (one for one in screen.console.entries.copy() if asked and one.id == asked)
        return jpeg(next((entry.crop for entry in entries), None))

    def place() -> Json:
        """Where a typed PIN leads, for the customer to see before it is sent."""
        listed = pin_list_of(screen.reader)
        return described(checked_pin(query("text") or "", listed), listed)

    def answer(asked: Json) -> Json:
        screen.act(lambda kiosk: kiosk.answer(str(asked.get("id")), str(asked.get("text"))))
        return now()

    roles = (*OWNERS, KIOSK)
    app.screen("kiosk", roles)
    app.get("/api/kiosk", now, roles)
    app.get("/api/kiosk/crop.jpg", crop, roles)
    app.get("/api/kiosk/place", place, roles)
    app.post("/api/kiosk/answer", answer, roles)
