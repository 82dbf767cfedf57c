"""Which earlier cells a cell needs, so that a Run does not have to compute the whole chapter.

A cell needs those that last bound or changed a name that it reads. Drawing from a random
generator changes it, and calling a function reads that function's global names.
"""

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from .names import Use, called, owner, use


@dataclass
class Name:
    """What is known of a name at some place in the notebook."""

    cells: set[int]  # that made it what it is
    kind: str = "value"  # or "module" or "generator"
    later: Use | None = None


@dataclass
class Needs:
    cells: set[int] = field(default_factory=set)  # with those that they need in turn
    changes: set[str] = field(default_factory=set)  # earlier cells' objects, changed in place


@lru_cache(maxsize=512)
def statements(source: str) -> list[tuple[ast.stmt, Use]]:
    try:
        return [(statement, use(statement)) for statement in ast.parse(source).body]
    except (SyntaxError, ValueError):
        # Whatever it seems to define, so that the cells that use it report this error.
        heads = re.findall(r"(?m)^(?:def|class) \w+|import .*|^[\w, ]+=", source)
        return [(ast.Pass(), Use(may_bind=set(re.findall(r"\w+", " ".join(heads)))))]


def kind(statement: ast.stmt, known: dict[str, Name]) -> str:
    match statement:
        case ast.Import() | ast.ImportFrom():
            return "module"
        case ast.Assign(value=ast.Name(id=name)) if name in known:
            return known[name].kind
    return "value"


def generators(statement: ast.stmt) -> set[str]:
    found: set[str] = set()
    for node in ast.walk(statement):
        pairs = [(node.targets[0], node.value)] if isinstance(node, ast.Assign) else []
        if pairs and all(isinstance(side, ast.Tuple) for side in pairs[0]):
            pairs = list(zip(*(getattr(side, "elts", ()) for side in pairs[0])))
        for target, value in pairs:
            if isinstance(value, ast.Call) and called(value) in ("default_rng", "RandomState"):
                found |= owner(target)
    return found


def with_calls(statement: ast.stmt, direct: Use, known: dict[str, Name]) -> Use:
    """The statement's own use, and that of every function that it can reach."""
    total = direct.without(set())
    seen: set[str] = set()
    if direct.later and not isinstance(statement, ast.FunctionDef | ast.ClassDef):
        total.then(direct.later.without(direct.may_bind))  # a lambda may be called at once
    while unseen := (total.reads & known.keys()) - seen:
        seen |= unseen
        for name in unseen:
            if later := known[name].later:
                total.then(later)
    for node in ast.walk(statement) if "*" in total.changes else ():
        if isinstance(node, ast.Call) and (callee := known.get(called(node))):
            if callee.later and "*" in callee.later.changes:
                total.changes.update(*map(owner, node.args))
    return total


def needs(sources: Sequence[str]) -> list[Needs]:
    known: dict[str, Name] = {}
    lasting: set[int] = set()
    found: list[Needs] = []
    for index, source in enumerate(sources):
        mine = Needs(set(lasting))
        for statement, direct in statements(source):
            total = with_calls(statement, direct, known)
            if total.reads & {"eval", "exec", "globals"}:  # these can read any name
                total.reads |= known.keys()
            changed = total.changes | total.calls_on
            for name in (total.reads | total.changes) & known.keys():
                mine.cells |= known[name].cells
                if known[name].kind == "generator" or (
                    name in changed and known[name].kind != "module"
                ):
                    if index not in known[name].cells:
                        mine.changes.add(name)
                    known[name].cells = {index}
            if total.lasting:
                lasting.add(index)
            made, random = kind(statement, known), generators(statement)
            for name in direct.may_bind | direct.binds:
                if name in direct.binds or name not in known:
                    known[name] = Name({index}, "generator" if name in random else made)
                known[name].cells.add(index)
                known[name].later = direct.later or (
                    None if name in direct.binds else known[name].later
                )
        mine.cells.discard(index)
        mine.cells.update(*(found[earlier].cells for earlier in list(mine.cells)))
        found.append(mine)
    return found
