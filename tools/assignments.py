"""The assignments on the site: to download, and to solve in JupyterLite."""

import re
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx

from .execute import ROOT
from .install import Address, link_pages, standing_alone
from .runtime.lite import write_lite

DOWNLOAD = re.compile(r'<a class="reference download [^>]*/([\w-]+\.ipynb)">.*?</a>', re.S)
KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
WARNING = (
    "**Your work lives in this browser alone until you download it.** Clearing the browser's data, "
    "or closing a private window, deletes it. Whenever you stop, choose *File → Save Notebook*. "
    "Then right-click its name in the list on the left, and choose *Download*. That file is "
    "what you hand in.\n\n"
    "Shift+Enter runs a cell. The first one takes a while, because Python has to start."
)


def released(name: str) -> Any:
    return nbformat.read(ROOT / "assignments/release" / Path(name).stem / name, 4)


def for_lite(notebook: Any) -> Any:
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = link_pages(cell.source, Address())
    notebook.cells.insert(0, new_markdown_cell(WARNING, id="in-the-browser"))
    notebook.metadata.kernelspec = KERNEL
    return notebook


def publish(site: Path, address: Address, lite: bool) -> None:
    offered = sorted(site.glob("_downloads/*/*.ipynb"))
    for path in offered:
        nbformat.write(standing_alone(released(path.name), address), path)
    if lite:
        write_lite(site / "lite", {path.name: for_lite(released(path.name)) for path in offered})


def link(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    if page == "chapters/assignments" and app.config.book_runs:
        opener = r'<a href="../lite/lab/index.html?path=\1" target="_blank">Open here</a>'
        context["body"] = DOWNLOAD.sub(
            rf'\g<0><span class="open-here"><br>{opener}</span>', context["body"]
        )


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", link)
