"""Editing, running, stopping and resetting in Chromium, as a reader does it."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

from tests.book.test_browser import serious_findings
from tools.browser import visit
from tools.serve import Handler, serving

CHAPTER = "chapters/01-predicting-a-signal.html"
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def reader(browser, site, runtime):
    """One browser for all tests, with the list of what it has asked the server for."""
    asked, faults = [], []

    class Noting(Handler):
        def do_GET(self):
            asked.append(self.path)
            super().do_GET()

    with serving(site, Noting) as host, browser.new_context() as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("dialog", lambda dialog: dialog.accept())
        visit(page, host + CHAPTER)
        yield page, asked
    assert faults == []


@pytest.fixture
def page(reader):
    yield reader[0]
    reader[0].evaluate("runnable.cells.forEach((cell) => cell.reset())")


def cell_with(page, code):
    found = page.evaluate("c => runnable.cells.find((cell) => cell.original.includes(c)).id", code)
    return page.locator(f"#{found}")


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def write(cell, text):
    cell.get_by_role("textbox").fill(text)
    assert cell.locator(".cell_input pre[hidden]").text_content() == text


def replace(cell, old, new):
    write(cell, cell.locator(".cell_input pre[hidden]").text_content().replace(old, new))


def run(cell, name="Run"):
    button(cell, name).click()
    expect(cell.locator(".run-status")).to_contain_text(re.compile("Done|Failed"))
    return cell.locator(".run-output")


def test_the_map_of_the_alps_follows_a_new_length(reader, page):
    asked = reader[1]
    assert not [path for path in asked if "runtime/" in path and "codemirror" not in path]
    model, maps = cell_with(page, "Hirvonen(C0, length=10)"), cell_with(page, "def paint(")
    scores, pencil = cell_with(page, "RBFInterpolator"), cell_with(page, "def error_variance")
    stored = scores.locator(".cell_output").inner_text()
    model.get_by_role("textbox").click()
    for key in ("Control+End", "ArrowLeft", "Backspace", "Backspace", "3"):
        page.keyboard.press(key)
    for cell, marked in ((maps, True), (scores, True), (pencil, False)):
        assert cell.get_by_text("Outdated").is_visible() == marked
    button(maps, "Update").click()
    expect(maps.locator("progress")).to_be_visible()
    expect(picture := maps.locator(".run-output figure > .picture img")).to_be_visible()
    assert "Figure 1.8" in maps.locator(".run-output").inner_text()
    assert not maps.locator(".cell_output").is_visible()
    assert page.locator(".run-output figure").count() == 1
    short = picture.get_attribute("src")
    assert run(scores).inner_text().split() != stored.split()
    button(model, "Reset").click()
    assert run(scores, "Update").inner_text().split() == stored.split()
    button(maps, "Update").click()
    expect(picture).not_to_have_attribute("src", short)
    assert serious_findings(page) == []


def test_sliders_move_the_edited_figure(page):
    cell = cell_with(page, "two fields that have it")
    cell.get_by_text("Show the code").click()
    replace(cell, "[2, 4, 6, 10, 15, 25]", "[6, 77]")
    picture = run(cell).locator("figure > .picture img")
    first = picture.get_attribute("src")
    cell.locator(".run-output input").press("End")
    expect(picture).not_to_have_attribute("src", first)
    assert cell.locator(".run-output .slider-value").inner_text() == "77 km"


def test_an_exercise_is_worked_and_checked(page):
    exercise = page.locator("#ex-cluster")
    write(cell := exercise.locator(".cell"), "x = 1\nnp.linalg.solve(C, [1, 2, 3])")
    assert "Line 2" in (said := run(cell).inner_text()) and len(said.splitlines()) < 6
    assert "solve" in cell.locator(".faulty").inner_text()
    write(
        cell,
        "import pandas, warnings\nwarnings.warn('mind')\npandas.DataFrame({'w': [4250 / 20725]})",
    )
    page.keyboard.press("Shift+Enter")
    expect(cell.locator(".run-table td")).to_have_text("0.205066")
    assert "mind" in cell.locator(".run-warning").inner_text()
    field, verdict = exercise.locator(".answer input").first, exercise.locator(".verdict").first
    for typed, words in [
        *((right, "Right") for right in ("0.205", "0,205", " 4250/20725", "2.05e-1")),
        ("0.4", "Not yet"),
        ("−0.205", "sign"),
        ("0.215", "Close"),
        *((unread, "Type a number") for unread in ("", "a fifth", "1/0")),
    ]:
        field.fill(typed)
        field.press("Enter")
        assert words in verdict.inner_text(), typed


def test_an_endless_loop_is_stopped_and_python_is_not_downloaded_again(reader, page):
    write(cell := page.locator("#ex-design .cell"), "print('begun')\nwhile True: pass")
    button(cell, "Run").click()
    expect(cell.locator(".run-output")).to_have_text("begun")
    reader[1].clear()
    button(cell, "Stop").click()
    expect(cell.locator(".run-status")).to_contain_text("Stopped")
    write(cell, "cov.length")
    assert run(cell).inner_text() == "10.0"
    assert [path for path in reader[1] if "runtime/" in path] == ["/runtime/files.json"]


def test_the_keyboard_indents_and_is_not_trapped(page):
    (cell := page.locator("#ex-lucky .cell")).get_by_role("textbox").focus()
    page.keyboard.type("if 1:\na\n", delay=100)
    for key in ("Tab", "b", "ArrowLeft", "ArrowRight", "Escape", "Tab"):
        page.keyboard.press(key, delay=100)
    assert cell.locator("pre[hidden]").text_content() == "if 1:\n    a\n        b"
    assert cell.locator(".cm-keyword").inner_text() == "if" and page.url.endswith(CHAPTER)
    expect(button(cell, "Run")).to_be_focused()


def test_edits_are_kept_downloaded_and_reset(page, tmp_path):
    replace(cell_with(page, "Hirvonen(C0, length=10)"), "length=10", "length=4")
    write(page.locator("#ex-design .cell"), "mine = 'ä'")
    page.evaluate("edits.save({original: 'of an older edition', twins: 0}, 'kept = 1')")
    page.reload()
    assert "length=4" in cell_with(page, "Hirvonen(C0, length=10)").inner_text()
    assert "kept = 1" in page.locator(".run-orphans").inner_text()
    with page.expect_download() as download:
        button(page, "Download my version").click()
    download.value.save_as(tmp_path / "edited.ipynb")
    nbformat.validate(notebook := nbformat.read(tmp_path / "edited.ipynb", 4))
    sources = [cell.source for cell in notebook.cells]
    assert "Design a survey" in sources[sources.index("mine = 'ä'") - 1]
    assert "length=4" in "".join(sources) and "assert " not in "".join(sources)
    button(page, "Reset page").click()
    page.reload()
    assert page.locator(".edited, .outdated, .run-orphans").count() == 0


def test_opened_as_a_file_run_says_how_to_serve(browser, site, runtime):
    with browser.new_page() as page:
        visit(page, site / CHAPTER)
        button(cell := cell_with(page, "def error_variance"), "Run").click()
        assert "make serve" in cell.locator(".run-status").inner_text()
        assert "62.5" in cell.locator(".cell_output").inner_text()
