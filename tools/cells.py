"""Make a page's cells runnable: tell chapters/_static/run which they are, and what each needs."""

import json
import re
import sys
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx

from .execute import ROOT
from .page.needs import needs
from .runtime.publish import importable

SCRIPTS = ("python", "editor", "edits", "outputs", "cell", "page")
MARKS = re.compile(r"(?m)^:label: (ex-[\w-]+)$|^:+\{solution-(start|end)\}")


def is_hidden(cell: Any) -> bool:
    return "remove-cell" in cell.metadata.get("tags", ())


def lacking(notebook: Any) -> list[str]:
    """The packages that the notebook imports and the browser's Python does not have."""
    code = "\n".join(c.source for c in notebook.cells if c.cell_type == "code" and not is_hidden(c))
    imported = set(re.findall(r"(?m)^\s*(?:from|import) (\w+)", code))
    return sorted(imported - importable() - sys.stdlib_module_names)


def listing(notebook: Any) -> list[dict[str, Any]]:
    """The reader's cells from top to bottom: the text's, the solutions', one for each exercise."""
    cells: list[dict[str, Any]] = []
    sources, names, kind = [], [], "text"
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            for exercise, edge in MARKS.findall(cell.source):
                if exercise:
                    cells.append({"id": exercise, "kind": "exercise", "needs": []})
                else:
                    kind = "solution" if edge == "start" else "text"
        elif not is_hidden(cell):
            cells.append({"id": cell.id, "kind": kind})
            sources.append(cell.source)
            names.append(cell.id)
    for entry, its in zip((c for c in cells if c["kind"] != "exercise"), needs(sources)):
        entry["needs"] = [names[index] for index in sorted(its.cells)]
    return cells


def mark(app: Sphinx, doctree: nodes.document, page: str) -> None:
    path = ROOT / f"{page}.ipynb"
    boxes = [n for n in doctree.findall(nodes.container) if n.get("nb_element") == "cell_code"]
    if not boxes or not app.config.book_runs:
        return
    notebook = nbformat.read(path, 4)
    if absent := lacking(notebook):
        note = (
            '<p class="no-run">The cells of this chapter do not run in the page, because the '
            f"browser's Python lacks {', '.join(absent)}. "
            '<a href="install.html#open-a-chapter">Run it on your computer</a>.</p>'
        )
        section = next(doctree.findall(nodes.section))
        section.insert(1, nodes.raw("", note, format="html"))
        return
    for box in boxes:
        box["ids"].append(notebook.cells[box["cell_index"]].id)
    listed = f'<script type="application/json" id="cells">{json.dumps(listing(notebook))}</script>'
    doctree.append(nodes.raw("", listed, format="html"))


def add_scripts(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    if 'id="cells"' in context.get("body", ""):
        app.add_css_file("../runtime/codemirror.css")
        app.add_css_file("run/run.css")
        for name in ("../runtime/codemirror", *(f"run/{name}" for name in SCRIPTS)):
            app.add_js_file(f"{name}.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", mark)
    app.connect("html-page-context", add_scripts)
