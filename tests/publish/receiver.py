"""A webhook's receiver on loopback, which answers as it is told."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        request = SimpleNamespace(path=self.path, headers=self.headers, body=body, handler=self)
        request.json = json.loads(body) if body.startswith(b"{") else None
        request.status = None
        self.server.requests.append(request)
        request.status = self.server.answer(request)
        if request.status:
            self.send_response(request.status)
            for name, value in self.server.headers.items():
                self.send_header(name, value)
            self.end_headers()

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    """`answer` gives each request's status, or None to hang up."""

    block_on_close = False

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook/s3cret-path"
        self.requests = []
        self.headers = {}
        self.answer = lambda request: 200

    def handle_error(self, *_):
        """A device that is killed hangs up at any time."""

    @property
    def accepted(self):
        return [request for request in self.requests if request.status in (200, 204)]

    @property
    def texts(self):
        return [request.json["text"] for request in self.accepted]


@contextmanager
def receiving(context=None):
    with Receiver() as server:
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
            server.url = server.url.replace("http:", "https:")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
