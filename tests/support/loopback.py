"""A web server on loopback, which stands in for the addresses of the catalogue."""

import socket
import threading
from contextlib import contextmanager
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from trapqr.collection import catalogue


@contextmanager
def serving(files):
    """Yields the address and the requested paths. A file is bytes, or (bytes, the length to claim)."""
    requested = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requested.append(self.path)
            if self.path not in files:
                return self.send_error(404)
            file = files[self.path]
            body, length = file if isinstance(file, tuple) else (file, len(file))
            self.send_response(200)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requested
        finally:
            server.shutdown()


@contextmanager
def refusing_port():
    """A port of our own that nothing listens on."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@contextmanager
def offline(monkeypatch, home):
    """An empty cache, no data folder, and a catalogue whose every address refuses."""
    for name, value in {"XDG_CACHE_HOME": home, "HOME": home, "no_proxy": "127.0.0.1"}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.delenv("TRAPQR_DATA", raising=False)
    with refusing_port() as port:
        entries = [
            replace(one, url=f"http://127.0.0.1:{port}/{one.name}.mps") for one in catalogue.catalogue()
        ]
        monkeypatch.setattr(catalogue, "catalogue", lambda: entries)
        yield entries
