"""A headless Chromium for the tests, the previews and the PDF."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

MISSING = "No Chromium or Chrome was found. Install one, or set CHROMIUM to its path."
UNFOLD = """() => {
  document.querySelectorAll('details.sd-dropdown').forEach(d => d.open = true);
  document.querySelectorAll('.toggle-hidden').forEach(d => d.classList.remove('toggle-hidden'));
}"""


def find() -> str | None:
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    if not find():
        raise SystemExit(MISSING)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find())


def visit(page: Page, address: Path | str) -> None:
    """Load a page, and wait for its mathematics and fonts."""
    page.goto(address.as_uri() if isinstance(address, Path) else address, timeout=300_000)
    page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
    page.evaluate("async () => { await document.fonts.ready; }")


def run_in_page(page: Page, *sources: str) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Run the last of these cells in the page's Python: what it showed, and how it ended."""
    script = """async (sources) => {
      const shown = [], cells = sources.map((source, i) => [`extra-${i}`, source]);
      const reply = await python.ask({ do: "run", cells }, (message) => {
        if (message.kind === "step") shown.length = 0;  // it may begin again, with a new package
        else if (message.kind !== "status") shown.push(message);
      });
      return [shown, reply];
    }"""
    return page.evaluate(script, list(sources))
