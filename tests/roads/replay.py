"""A loopback stand-in for Overpass and Nominatim."""

import contextlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import unquote_plus

from network_prep import Download
from network_prep.sources import download


class Reply(NamedTuple):
    body: bytes = b""
    status: int = 200
    headers: tuple = ()
    seconds_per_byte: float = 0


def as_json(value):
    return Reply(json.dumps(value).encode())


class Replay(BaseHTTPRequestHandler):
    """Gives each service's replies in turn, and the last one from then on."""

    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        service = self.path.partition("?")[0].rpartition("/")[2]
        self.server.seen.append(
            (service, self.headers["User-Agent"], unquote_plus(self.path + body))
        )
        replies = self.server.replies[service]
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        self.send_response(reply.status)
        for name, value in {"Content-Length": len(reply.body), **dict(reply.headers)}.items():
            self.send_header(name, value)
        self.end_headers()
        with contextlib.suppress(OSError):
            for part in (
                [bytes([b]) for b in reply.body] if reply.seconds_per_byte else [reply.body]
            ):
                self.wfile.write(part)
                time.sleep(reply.seconds_per_byte)

    do_GET = do_POST = answer

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def replaying(monkeypatch):
    monkeypatch.setattr(download, "RETRY_PAUSES_S", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Replay) as server:
        server.seen, server.replies = [], {}
        url = f"http://127.0.0.1:{server.server_port}"
        server.url = url
        server.source = lambda name=None: Download(name, f"{url}/api", url)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
