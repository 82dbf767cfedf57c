"""The notebook that a reader downloads: MyST markup turned into what plain Jupyter shows."""

import re
from collections.abc import Iterator
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell

from .answers import BLOCK

FENCE = re.compile(r"^(:{3,})(?:\{([\w-]+)\} *(.*))?$")
OPTION_OR_LABEL = re.compile(r"^(:[a-z-]+:.*|\([\w-]+\)=)$")
EQUATION_END = re.compile(r"\$\$ \(([\w-]+)\)")
EXERCISE = re.compile(r"(?ms)^(:{3,})\{exercise\}.*?^:label: ([\w-]+)$.*?^\1$")
LIVE = "*On the book's site you drag the next figure by hand. Here its sliders take that part.*"


def plain_blocks(source: str) -> str:
    lines: list[str] = []
    closers: list[str] = []
    for line in source.split("\n"):
        if not (fence := FENCE.match(line)):
            lines += [] if OPTION_OR_LABEL.match(line) else [line]
        elif fence[2] is None:
            lines.append(closers.pop())
        elif fence[2] == "dropdown":
            lines.append(f"<details><summary>{fence[3]}</summary>\n")
            closers.append("\n</details>\n")
        else:
            kind, title = fence[2].split("-")[0].capitalize(), fence[3]
            heading = {"Admonition": title, "Solution": kind}.get(kind, f"{kind}. {title}")
            lines.append("---" if fence[2].endswith("-end") else f"**{heading.strip()}**\n")
            closers.append("")
    return "\n".join(lines)


def with_room_to_work(cells: list[Any]) -> Iterator[Any]:
    """An empty cell after each exercise. It has the exercise's label, as the page's cell has."""
    for cell in cells:
        if cell.cell_type == "markdown":
            text, start = BLOCK.sub("", cell.source), 0
            for exercise in EXERCISE.finditer(text):
                yield new_markdown_cell(text[start : exercise.end()], id=f"{exercise[2]}-text")
                yield new_code_cell("", id=exercise[2])
                start = exercise.end()
            cell.source = text[start:]
        yield cell


def for_download(notebook: Any, references: dict[str, str]) -> Any:
    """`references` has the printed form of each equation label, section label and citation."""

    def role(match: re.Match[str]) -> str:
        name, content = match.groups()
        text = content.split(" <")[0]
        if name.startswith("cite"):
            cited = "; ".join(references.get(key.strip(), key) for key in content.split(","))
            return f"({re.sub(r'[()]', '', cited)})" if name == "cite:p" else cited
        if name.startswith("py:"):
            return f"`{text.rpartition('.')[2] if text.startswith('~') else text}`"
        return references.get(text, text) if name in ("eq", "ref", "numref") else text

    notebook.cells = list(with_room_to_work(notebook.cells))
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
            if "hide-input" in cell.metadata.get("tags", ()):
                cell.metadata["jupyter"] = {"source_hidden": True}
            continue
        text = re.sub(r"\{([a-z:]+)\}`([^`]+)`", role, plain_blocks(cell.source))
        cell.source = EQUATION_END.sub(lambda m: rf"\tag*{{{references.get(m[1], '')}}}$$", text)
    for index, cell in reversed(list(enumerate(notebook.cells))):
        if cell.cell_type == "code" and ".live = " in cell.source:
            notebook.cells.insert(index, new_markdown_cell(LIVE))
    return notebook
