"""The directive `answer`: fields in which the reader checks the numbers of an exercise.

It stands at the end of the solution, where its `{eval}` can use the solution's names, and is
shown under the exercise. chapters/_static/answers.js gives the verdict.
"""

import html
import math
import re
from dataclasses import dataclass

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import SphinxDirective

BLOCK = re.compile(r"(?ms)^:::\{answer\}.*?^:::\n*")


@dataclass(frozen=True)
class Field:
    label: str
    value: float
    tolerance: float

    @classmethod
    def parse(cls, line: str) -> "Field":
        """`Label = 1.5 ± 0.05`, or with `± 2%`."""
        try:
            label, numbers = line.rsplit(" = ", 1)
            value, margin = numbers.replace("−", "-").split(" ± ")
            unit = abs(float(value)) / 100 if margin.endswith("%") else 1
            field = cls(label, float(value), float(margin.removesuffix("%")) * unit)
            if math.isfinite(field.value) and 0 <= field.tolerance < math.inf:
                return field
        except ValueError:
            pass
        raise ValueError(f"An answer reads `Label = number ± tolerance`, not `{line}`.")

    def markup(self) -> str:
        return (
            f'<form class="answer" data-value="{self.value:.8g}" '
            f'data-tolerance="{self.tolerance:.8g}"><label><span>{html.escape(self.label)}</span>'
            '<input type="text" autocomplete="off" spellcheck="false"></label>'
            '<button>Check</button><span class="verdict" role="status"></span></form>'
        )


class Answer(SphinxDirective):
    required_arguments = 1  # the exercise's label
    has_content = True

    def run(self) -> list[nodes.Node]:
        self.assert_has_content()
        try:
            fields = "".join(Field.parse(line).markup() for line in self.content if line)
        except ValueError as error:
            raise self.error(str(error)) from None
        markup = f'<div class="answers">{fields}</div>'
        return [nodes.raw("", markup, format="html", answers=self.arguments[0])]


def place(app: Sphinx, doctree: nodes.document, page: str) -> None:
    boxes = {box.get("label"): box for box in doctree.findall(nodes.Admonition)}  # type: ignore
    for fields in [raw for raw in doctree.findall(nodes.raw) if "answers" in raw]:
        if fields["answers"] not in boxes:
            raise SphinxError(f"{page} has an answer to {fields['answers']}, but no such exercise.")
        fields.parent.remove(fields)
        boxes[fields["answers"]].append(fields)


def setup(app: Sphinx) -> None:
    app.add_directive("answer", Answer)
    app.connect("doctree-resolved", place)
