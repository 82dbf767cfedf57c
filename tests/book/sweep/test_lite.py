"""The assignments in the browser alone."""

import pytest

from tests.course.classroom import NAMES, solved
from tools.browser import run_in_page, visit
from tools.course import grading


@pytest.mark.parametrize("name", NAMES)
def test_the_checks_pass_the_model_answers(browser, host, runtime, name):
    code = [cell.source for cell in solved(name).cells if cell.cell_type == "code"]
    with browser.new_page() as page:
        visit(page, f"{host}chapters/index.html")
        shown, reply = run_in_page(page, "\n".join(code))
    assert "error" not in reply and "warning" not in [message["kind"] for message in shown]
    printed = "".join(message.get("text", "") for message in shown)
    assert printed.count("check passes") == "".join(code).count("check passes") > 2


def test_solved_in_jupyterlite_and_downloaded_it_earns_its_marks(browser, host, runtime, tmp_path):
    name = "8-survey"  # which needs the most packages
    model, requests = solved(name), []
    with browser.new_context(viewport={"width": 1200, "height": 900}) as context:
        context.set_default_timeout(150_000)
        context.on("request", lambda request: requests.append(request.url))
        visit(listing := context.new_page(), f"{host}chapters/assignments.html")
        with context.expect_page() as opened:
            listing.get_by_role("row", name=name).get_by_role("link", name="Open here").click()
        page, cells = opened.value, opened.value.locator(".jp-Notebook .jp-Cell")
        page.get_by_text("Your work lives in this browser alone").last.wait_for()

        def choose(menu, entry):
            page.get_by_role("menuitem", name=menu, exact=True).click()
            page.locator(".lm-Menu-itemLabel").get_by_text(entry, exact=True).click()

        for index, cell in enumerate(model.cells, 1):
            if cell.cell_type == "code" and cell.metadata.nbgrader.solution:
                cells.nth(index).scroll_into_view_if_needed()
                cells.nth(index).get_by_role("textbox").click()
                page.keyboard.press("Control+a")
                page.keyboard.insert_text(cell.source)
        choose("Run", "Run All Cells")
        count = sum(cell.cell_type == "code" for cell in model.cells)
        done, failed = page.get_by_text(f"[{count}]:"), page.get_by_text("Traceback")
        done.or_(failed).first.wait_for(state="attached")
        complaints = page.locator("[data-mime-type*=stderr]").all_inner_texts()
        assert [text for text in complaints if "building the font cache" not in text] == []
        choose("File", "Save Notebook")
        page.wait_for_timeout(1000)
        with page.expect_download() as download:
            page.locator(".jp-DirListing-item", has_text=name).click(button="right")
            page.locator(".lm-Menu-itemLabel").get_by_text("Download", exact=True).click()
        download.value.save_as(tmp_path / "in/student" / download.value.suggested_filename)
    assert [url for url in requests if host not in url and not url.startswith("data:")] == []
    assert "image/png" in (tmp_path / f"in/student/{name}.ipynb").read_text(encoding="utf-8")
    (result,) = grading.grade(tmp_path / "in", tmp_path / "out", [], 300)
    assert (result.marks, result.status, result.attention) == (16, "graded", [])
