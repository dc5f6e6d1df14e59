"""The routes of the postal customer's screen."""

from edge_ocr.web.access import KIOSK
from edge_ocr.web.app import OWNERS, App, Json, jpeg
from edge_ocr.web.screens import Screen


def add_kiosk(app: App, screen: Screen) -> None:
    def now() -> Json:
        view = screen.view()
        return view if view["is_live"] else {"reader": view["reader"], "state": "off"}

    def crop() -> bytes:
        """Only of the PIN that is being asked about."""
        asked = now().get("id")
        entries = (one for one in screen.console.entries.copy() if asked and one.id == asked)
        return jpeg(next((entry.crop for entry in entries), None))

    def answer(asked: Json) -> Json:
        screen.act(lambda kiosk: kiosk.answer(str(asked.get("id")), str(asked.get("text"))))
        return now()

    roles = (*OWNERS, KIOSK)
    app.screen("kiosk", roles)
    app.get("/api/kiosk", now, roles)
    app.get("/api/kiosk/crop.jpg", crop, roles)
    app.post("/api/kiosk/answer", answer, roles)
