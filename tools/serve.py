"""Serve the built site to this computer alone: python -m tools.serve [PORT]."""

import functools
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from typing import Any

SITE = Path(__file__).resolve().parents[1] / "_build/html"


class Handler(SimpleHTTPRequestHandler):
    # Some systems' own tables lack these, and a browser then refuses the files.
    extensions_map = {".js": "text/javascript", ".mjs": "text/javascript"}
    extensions_map |= {".wasm": "application/wasm"}

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # keep files, but ask if they have changed
        super().end_headers()

    def handle(self) -> None:
        with suppress(ConnectionError):  # the reader turned the page
            super().handle()

    def log_message(self, *_: Any) -> None:
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 64  # a page asks for dozens of files at once


def server(site: Path, port: int = 0, handler: type[Handler] = Handler) -> Server:
    return Server(("127.0.0.1", port), functools.partial(handler, directory=str(site)))


@contextmanager
def serving(site: Path = SITE, handler: type[Handler] = Handler) -> Iterator[str]:
    """In the background, on a free port. Yields the address."""
    with server(site, 0, handler) as running:
        Thread(target=running.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{running.server_port}/"
        finally:
            running.shutdown()


def main() -> None:
    port = sys.argv[1] if sys.argv[1:] else "8000"
    try:
        running = server(SITE, int(port))
    except (OSError, OverflowError, ValueError) as error:
        # Not the next free port: a browser keeps the reader's edits by address and port.
        sys.exit(f"Cannot serve on port {port} ({error}). Choose another: make serve PORT=8001")
    print(f"Read the book at http://127.0.0.1:{running.server_port}/ (Ctrl-C stops)", flush=True)
    with running, suppress(KeyboardInterrupt):
        running.serve_forever()


if __name__ == "__main__":
    main()
