"""Ask a running device every route of its page, as a program would."""

import base64
import json
import re
import time
from collections.abc import Callable
from contextlib import closing, suppress
from http.client import HTTPConnection
from typing import Any

from edge_ocr.demo.broker import LOOPBACK
from tools.released.device import PASSWORD, PATIENCE, Device
from tools.released.shapes import shape_of

_PLAIN = (
    "/ /healthz /metrics /api/readings /api/readings.csv /api/state /api/frame.jpg /nowhere"
    " /api/hints?reader=water /api/lessons?reader=water /meter /kiosk /gate /api/meter /api/kiosk"
    " /api/meter/use?edges=0,9e9 /api/meter/use?edges=x /api/gate /api/gate/live.jpg"
    " /api/meter/readings.csv /api/gate/inside /api/gate/log.csv /api/backup"
)


class Page:
    def __init__(self, device: Device) -> None:
        self._device = device
        self.shapes: dict[str, Any] = {}
        """Of each answer, by its route."""

    def ask(self, route: str, body: Any = None, password: str = PASSWORD, label: str = "") -> Any:
        is_json = isinstance(body, dict)
        headers = {
            "Authorization": "Basic " + base64.b64encode(f"me:{password}".encode()).decode(),
            "Content-Type": "application/json" if is_json else "application/octet-stream",
        }
        with closing(HTTPConnection(LOOPBACK, self._device.web_port, timeout=PATIENCE)) as link:
            method = "GET" if body is None else "POST"
            link.request(method, route, json.dumps(body) if is_json else body, headers)
            answer = link.getresponse()
            kind, content = answer.headers.get_content_type(), answer.read()
        value = json.loads(content) if "json" in kind else content.decode("utf-8-sig", "replace")
        shape = {"status": str(answer.status), "type": kind, "body": shape_of(value)}
        if route == "/metrics":
            shape["body"] = dict(re.findall(r"# TYPE (\S+) (\S+)", value))
        self.shapes[f"{method} {route} {label}".strip()] = shape
        return value

    def wait_for(self, route: str, is_ready: Callable[[Any], object]) -> Any:
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            with suppress(ConnectionError):
                if is_ready(value := self.ask(route)):
                    return value
            time.sleep(0.05)
        raise TimeoutError(f"{route} never gave what was waited for")

    def look_round(self) -> None:
        for route in _PLAIN.split():
            self.ask(route)
        self.ask("/api/read?reader=water", (self._device.folder / "camera/still.png").read_bytes())
        self.ask("/api/read?reader=water", b"no image", label="(no image)")
        self.ask("/api/readings", password="wrong", label="(wrong password)")
        for job in ("propose", "preview"):
            self.ask(f"/api/{job}", {"name": "water"})

    def correct_the_plate(self) -> None:
        gate = self.wait_for("/api/gate", lambda gate: (gate["vehicle"] or {}).get("id"))
        self.ask("/api/gate/correct", {"id": gate["vehicle"]["id"], "text": "KA05MN4021"})

    def act(self, visitor: str) -> None:
        """A customer answers the kiosk, and a guard edits the list and opens the gate."""
        asked = self.wait_for("/api/kiosk", lambda kiosk: kiosk.get("id"))
        self.ask("/api/kiosk/answer", {"id": asked["id"], "text": "570081"})
        self.ask("/api/gate/add", {"text": visitor, "label": "ಅತಿಥಿ, 4", "until": "2099-01-31"})
        self.ask("/api/gate/add", {"text": "MH12AB9999"}, label="(for good)")
        self.ask("/api/gate/remove", {"text": "MH12AB9999"})
        self.ask("/api/gate/add", {"text": "?"}, label="(no plate)")
        self.ask("/api/gate/open", {})
        self.ask("/api/sign-in", {"password": PASSWORD})
        self.ask("/api/sign-out", {})
        for route in ("/api/gate/list", "/api/gate/log", "/api/lessons?reader=letters"):
            self.ask(route)
