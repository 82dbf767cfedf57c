"""The way from the site to running code, with and without a known address."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from IPython.core.inputtransformer2 import TransformerManager

import lsclib as lsc
from tools.browser import visit
from tools.execute import ROOT
from tools.install import BRANCH, WHEEL, Address

CHAPTER = "01-predicting-a-signal"
KNOWN = {"BOOK_URL": "https://book.example/lsc/", "BOOK_REPOSITORY": "https://github.com/a/b"}


@pytest.fixture(scope="module")
def built(site, tmp_path_factory):
    """One chapter, built with the addresses and then, in the same folder, without them
    and without the browser's Python.
    """
    folder, found, runs = tmp_path_factory.mktemp("built"), [], []
    pages = folder / "_build/html"
    for addresses in (KNOWN, dict.fromkeys(KNOWN, "") | {"BOOK_PYODIDE": "none"}):
        command = [Path(sys.executable).with_name("jupyter-book"), "build", ROOT, "-q"]
        settings = os.environ | addresses | {"BOOK_PREVIEW": CHAPTER}
        said = subprocess.check_output([*command, "--path-output", folder], env=settings, text=True)
        files = [pages / f"_sources/chapters/{CHAPTER}.ipynb", *pages.glob("_downloads/*/*.ipynb")]
        html = [
            (pages / f"chapters/{name}.html").read_text("utf-8") for name in (CHAPTER, "install")
        ]
        found.append(([nbformat.read(file, 4) for file in files], *html))
        runs.append(('id="cells"' in html[0], (pages / "runtime").exists(), "NO RUN" in said))
    return *found, runs


def test_without_the_browsers_python_the_book_builds_and_says_so(built, runtime):
    assert built[2] == [(True, True, False), (False, False, True)]
    assert "runtime/" not in built[1][1] and 'class="answer"' in built[1][1]


def links(notebook):
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return re.findall(r"\]\((\S+?)\)", prose)


def test_with_an_address_downloads_have_a_ready_cell_and_chapters_open_in_colab(built):
    notebooks, chapter, install = built[0]
    wheel = f"https://book.example/lsc/wheels/{WHEEL}"
    assert len(notebooks) > 7 and wheel in install
    for notebook in notebooks:
        nbformat.validate(notebook)
        assert "PyPI" in notebook.cells[0].source and wheel in notebook.cells[1].source
        assert all(link.startswith("https://") for link in links(notebook))
    colab = f"https://colab.research.google.com/github/a/b/blob/{BRANCH}/chapters/{CHAPTER}.ipynb"
    assert BeautifulSoup(chapter, "html.parser").select(f"article a[href='{colab}']")


def test_the_ready_cell_calls_pip_only_if_the_library_is_missing(built, monkeypatch):
    code, calls = TransformerManager().transform_cell(built[0][0][0].cells[1].source), []
    shell = type("Shell", (), {"run_line_magic": lambda _, *call: calls.append(call)})
    exec(code, {"get_ipython": shell})
    assert calls == []
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    exec(code, {"get_ipython": shell})
    assert calls[0][0] == "pip" and shlex.split(calls[0][1])[-1].endswith(WHEEL)


def test_without_an_address_nothing_is_a_placeholder_or_a_dead_link(built):
    notebooks, chapter, install = built[1]
    for notebook in notebooks:
        assert "Run it yourself" in notebook.cells[0].source and WHEEL in notebook.cells[0].source
        assert all(link.startswith("https://") for link in links(notebook))
        assert not any("pip install" in c.source for c in notebook.cells if c.cell_type == "code")
    for text in (chapter, install, *map(nbformat.writes, notebooks)):
        assert not re.search(r"book\.example|colab\.research|git\+", text)


@pytest.mark.parametrize("served", [True, False])
def test_the_command_on_the_page_installs_the_library(browser, host, site, served, tmp_path):
    with browser.new_page() as page:
        visit(page, f"{host}chapters/install.html#a" if served else site / "chapters/install.html")
        command = shlex.split(page.locator(".install-command pre").inner_text())
        example = page.locator(".highlight-python pre").inner_text()
    assert command[-1].endswith(f"{host if served else site.as_uri() + '/'}wheels/{WHEEL}")
    options = ["--quiet", "--no-deps", "--no-index", "--target", tmp_path]
    subprocess.run([sys.executable, *command[1:], *options], check=True)
    example += "\nlsc.datasets.alps(); print(lsc.__file__)"
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path, text=True)
    assert printed.splitlines() == ["[16.] [7.75]", str(tmp_path / "lsclib/__init__.py")]
    ours = Path(lsc.__file__).parent
    packed = {p.relative_to(tmp_path / "lsclib") for p in tmp_path.glob("lsclib/**/*.py")}
    assert packed == {p.relative_to(ours) for p in ours.rglob("*.py")}


def test_either_address_is_enough_to_install():
    repository = Address(repository="https://github.com/a/b.git")
    assert repository.requirement(False) == '"lsclib @ git+https://github.com/a/b.git"'
    assert "/github/a/b/blob/" in repository.colab("chapters/x")
    assert not Address(site="https://book.example").colab("chapters/x")
    assert not Address(repository="https://code.example/a/b").colab("chapters/x")
    with pytest.raises(ValueError, match="BOOK_URL"):
        Address(site="book.example")


def test_the_workflow_gives_the_addresses_and_publishes_where_colab_looks():
    jobs = yaml.safe_load((ROOT / ".github/workflows/book.yml").read_text())["jobs"]
    assert all("timeout-minutes" in job for job in jobs.values())
    assert any(KNOWN.keys() <= step.get("env", {}).keys() for step in jobs["build"]["steps"])
    assert jobs["publish"]["steps"][-1]["run"].split()[-2:] == ["origin", BRANCH]
