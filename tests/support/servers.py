"""Servers on loopback that count the bytes which they send, and fail on request."""

import hashlib
import re
import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote

from werkzeug.serving import WSGIRequestHandler, make_server


@dataclass
class Request:
    method: str
    target: str  # As it came, with its query.
    headers: dict
    sent: int = 0

    @property
    def path(self):
        return unquote(self.target.partition("?")[0])


class _Server:
    """`fault(request)` may return a status to answer with."""

    def start(self, server):
        self._server, self.url = server, f"http://127.0.0.1:{server.server_address[1]}"
        self.reset()
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()

    def reset(self):
        self.requests, self.fault = [], lambda request: None

    @property
    def sent(self):
        return sum(request.sent for request in self.requests)

    def stop(self):
        self._server.shutdown()
        self._server.server_close()


class WebServer(_Server):
    """Serves a folder. A `fault` may also return an address to redirect to, or a function
    from the body to the pieces to send of it."""

    def __init__(self, root):
        self.root, self.takes_ranges, self.tags, self.indexes = root, True, True, True
        self.headers = {}  # For every answer. None leaves one out.
        self.start(ThreadingHTTPServer(("127.0.0.1", 0), _Handler))
        self._server.owner, self._server.handle_error = self, lambda *_: None


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def log_message(self, *_):
        pass

    def do_GET(self):
        web, self.seen = self.server.owner, Request("GET", self.path, dict(self.headers))
        web.requests.append(self.seen)
        fault, file = web.fault(self.seen), web.root / self.seen.path.lstrip("/")
        if isinstance(fault, int):
            return self.answer(fault)
        if isinstance(fault, str):
            return self.answer(302, {"Location": fault})
        if file.is_dir() and web.indexes and not self.seen.path.endswith("/"):
            return self.answer(301, {"Location": f"{quote(self.seen.path)}/"})
        if file.is_dir() and web.indexes:
            names = ["../", "?C=N", *(quote(f.name) + "/" * f.is_dir() for f in file.iterdir())]
            page = "".join(f'<a href="{name}">x</a>' for name in names)
            return self.answer(200, {"Content-Type": "text/html"}, page.encode())
        if not file.is_file():
            return self.answer(404 if web.indexes else 403)
        body = file.read_bytes()
        headers = {"ETag": f'"{hashlib.sha1(body).hexdigest()}"'} if web.tags else {}
        wanted = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        if not (wanted and web.takes_ranges):
            return self.answer(200, headers, body, fault)
        first, last = int(wanted[1]), min(int(wanted[2] or len(body)), len(body) - 1)
        if first > last:
            return self.answer(416, headers | {"Content-Range": f"bytes */{len(body)}"})
        headers["Content-Range"] = f"bytes {first}-{last}/{len(body)}"
        self.answer(206, headers, body[first : last + 1], fault)

    def answer(self, status, headers=None, body=b"", pieces=None):
        self.send_response(status)
        headers = {"Content-Length": len(body), **(headers or {}), **self.server.owner.headers}
        for name, value in headers.items():
            if value is not None:
                self.send_header(name, value)
        self.end_headers()
        for piece in pieces(body) if pieces else [body]:
            self.seen.sent += len(piece)
            self.wfile.write(piece)
        self.close_connection = self.seen.sent < len(body) or headers["Content-Length"] is None


class _Quiet(WSGIRequestHandler):
    def log(self, *_):
        pass


class S3Server(_Server):
    """moto's, behind the counting."""

    def __init__(self):
        from moto.server import DomainDispatcherApplication, create_backend_app

        self._moto = DomainDispatcherApplication(create_backend_app)
        self.start(make_server("127.0.0.1", 0, self._app, threaded=True, request_handler=_Quiet))

    def client(self):
        import boto3

        keys = {"aws_access_key_id": "dummy-key", "aws_secret_access_key": "dummy-secret"}
        return boto3.client("s3", endpoint_url=self.url, region_name="us-east-1", **keys)

    def _app(self, environ, start_response):
        headers = {key[5:]: value for key, value in environ.items() if key.startswith("HTTP_")}
        request = Request(environ["REQUEST_METHOD"], environ["RAW_URI"], headers)
        self.requests.append(request)
        if status := self.fault(request):
            code = {403: "AccessDenied", 503: "ServiceUnavailable"}[status]
            body = f"<Error><Code>{code}</Code><Message>{code}</Message></Error>".encode()
            body *= request.method != "HEAD"
            start_response(f"{status} {code}", [("Content-Length", str(len(body)))])
            return [body]
        body = b"".join(self._moto(environ, start_response))
        request.sent = len(body)
        return [body]
