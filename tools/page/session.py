"""Run one cell as if the page had been run from its top, at the cost of what has changed.

Each cell's result is kept as the names that it bound. A Run empties the namespace and refills it
from the cells that are needed. So the order of the reader's clicks never matters, and a cell
that draws random numbers draws the same ones every time.
"""

import ast
import copy
import json
import linecache
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from . import products
from .needs import Needs, needs, statements
from .outputs import Output, Send, failure, picture
from .settings import Settings


@dataclass
class Result:
    basis: list[str]  # the sources of the cell and of those that it needs
    bound: dict[str, Any]
    deleted: set[str]
    settings: Settings


def no_input(*_: Any) -> str:
    raise RuntimeError("A cell cannot ask for input. Write the value into the code.")


class Session:
    def __init__(self, send: Send) -> None:
        self.send = send
        self.namespace: dict[str, Any] = {}
        self.results: dict[str, Result] = {}
        self.shown: dict[str, tuple[Output, Settings]] = {}
        self.defaults = Settings.now()

    def restore(self, names: Iterable[str], output: Output) -> Settings:
        settings = self.defaults
        self.namespace.clear()
        self.namespace.update(__name__="__main__", display=output.display, input=no_input)
        self.namespace["__figure__"] = output.display_if_figure
        self.namespace[products.NAME] = products.product
        for result in (self.results[name] for name in names):
            self.namespace.update(result.bound)
            for name in result.deleted:
                self.namespace.pop(name, None)
            settings = result.settings
        return settings

    def protect(self, names: set[str]) -> None:
        """Put copies in the place of earlier cells' objects that are about to be changed."""
        for original in [self.namespace[name] for name in names & self.namespace.keys()]:
            with suppress(TypeError):  # an open file, say, has no copy
                twin = copy.deepcopy(original)
                self.namespace.update({n: twin for n, v in self.namespace.items() if v is original})

    def execute(self, name: str, source: str, output: Output) -> None:
        file = f"<cell {name}>"
        linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
        with output.collecting():
            tree = products.ThroughBlas().visit(ast.parse(source, file))
            last = tree.body[-1] if tree.body and not source.rstrip().endswith(";") else None
            if isinstance(last, ast.Expr):
                tree.body.pop()
            for line in tree.body:  # a line added under a figure should not make it vanish
                if isinstance(line, ast.Expr) and isinstance(line.value, ast.Call):
                    shown = ast.Call(ast.Name("__figure__", ast.Load()), [line.value], [])
                    line.value = ast.fix_missing_locations(ast.copy_location(shown, line))
            exec(compile(tree, file, "exec"), self.namespace)
            if isinstance(last, ast.Expr):
                value = eval(compile(ast.Expression(last.value), file, "eval"), self.namespace)
                output.display(value)

    def compute(self, cells: Sequence[list[str]], index: int, its: Needs, output: Output) -> None:
        name, source = cells[index]
        self.results.pop(name, None)
        untouched = self.restore((cells[one][0] for one in sorted(its.cells)), output).apply()
        before = dict(self.namespace)
        self.protect(its.changes)
        self.execute(name, source, output)
        certain = set().union(*(use.binds for _, use in statements(source)))
        bound = {
            key: value
            for key, value in self.namespace.items()
            if key in certain | its.changes or key not in before or before[key] is not value
        }
        deleted = before.keys() - self.namespace.keys()
        self.results[name] = Result(
            basis(cells, index, its), bound, deleted, Settings.now(untouched)
        )

    def run(self, cells: Sequence[list[str]]) -> None:
        """Run the last of these pairs of name and source. The others stand above it."""
        found, last = needs([source for _, source in cells]), len(cells) - 1
        kept = {name: result.basis for name, result in self.results.items()}
        stale = [
            index
            for index in sorted(found[last].cells)
            if kept.get(cells[index][0]) != basis(cells, index, found[index])
        ]
        for done, index in enumerate(stale):
            self.send({"kind": "step", "done": done, "of": len(stale)})
            self.compute(cells, index, found[index], Output())
        self.send({"kind": "step", "done": len(stale), "of": len(stale)})
        try:
            self.compute(cells, last, found[last], output := Output(self.send))
        finally:
            self.shown[cells[last][0]] = output, Settings.now()

    def frame(self, cell: str, index: int, position: list[int]) -> str:
        output, settings = self.shown[cell]
        settings.apply()
        with Output(self.send).collecting():
            return picture(output.exhibits[index], position)

    def needs(self, chains: Sequence[Sequence[list[str]]]) -> dict[str, list[str]]:
        """For each cell of these sequences, the names of those that it needs."""
        return {
            name: [cells[index][0] for index in sorted(its.cells)]
            for cells in chains
            for (name, _), its in zip(cells, needs([source for _, source in cells]))
        }


def basis(cells: Sequence[list[str]], index: int, its: Needs) -> list[str]:
    return [cells[one][1] for one in (*sorted(its.cells), index)]


def serve(post: Callable[[str], object]) -> Callable[[str], str]:
    """The worker's end: a request names a method of `Session`, and all else is its arguments."""
    session = Session(lambda message: post(json.dumps(message)))

    def answer(request: str) -> str:
        arguments = json.loads(request)
        try:
            return json.dumps({"value": getattr(session, arguments.pop("do"))(**arguments)})
        except BaseException as error:  # the reader may well call exit()
            return json.dumps({"error": failure(error)})

    return answer
