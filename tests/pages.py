"""A device with its web page, looking at a meter."""

import base64
import http.client
import json
import time
from types import SimpleNamespace

from edge_ocr.demo.broker import free_port
from tests.meters import frame


class Page:
    def __init__(self, device, reader="confirm = 1  # my comment", web="", scene=None):
        self.device, self.port = device, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        device.configure(
            reader, "repeat = true\ninterval = 0.2", rest=f"[web]\nport = {self.port}\n{web}"
        )
        device.show(frame(482731) if scene is None else scene)
        self.process = device.start(PAGE_PASSWORD="open sesame")
        self.until(lambda: self.ask("/healthz").status == 200)

    def ask(self, path, body=None, password=None, **headers):
        if isinstance(body, dict):
            body, headers["Content-Type"] = json.dumps(body), "application/json"
        if password:
            headers["Authorization"] = (
                "Basic " + base64.b64encode(f"me:{password}".encode()).decode()
            )
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request("GET" if body is None else "POST", path, body, headers)
            answer = connection.getresponse()
            content = answer.read()
        finally:
            connection.close()
        parsed = json.loads(content) if "json" in answer.getheader("Content-Type", "") else None
        return SimpleNamespace(
            status=answer.status, content=content, json=parsed, headers=answer.headers
        )

    def until(self, condition):
        deadline = time.monotonic() + 30
        while time.monotonic() < deadline and self.process.poll() is None:
            try:
                if result := condition():
                    return result
            except ConnectionError:
                pass
            time.sleep(0.05)
        self.process.kill()
        raise AssertionError(f"it never came to pass:\n{self.process.stderr.read()}")
