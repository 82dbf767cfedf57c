import functools
import http.server
import os
import threading
from pathlib import Path

import pytest

SITE = Path(os.environ.get("BOOK_SITE") or Path(__file__).parents[2] / "_build/html")


def lacking(reason):
    (pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def site():
    if not (SITE / "index.html").exists():
        lacking("Site tests skipped: run `make book` first.")
    return SITE


@pytest.fixture(scope="module")
def browser():
    from tools import browser

    if not browser.find():
        lacking(f"Browser tests skipped. {browser.MISSING}")
    with browser.chromium() as running:
        yield running


@pytest.fixture(scope="module")
def host(site):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = functools.partial(Quiet, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()
