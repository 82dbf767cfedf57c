"""What one statement does with the notebook's names, read from its syntax tree."""

import ast
from dataclasses import dataclass, field

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
CHANGE_THEIR_OWNER = {"append", "extend", "insert", "pop", "remove", "setdefault", "sort", "update"}
CHANGE_THEIR_ARGUMENT = {"at", "copyto", "fill_diagonal", "next", "place", "put", "shuffle"}
# Calls that leave their mark outside the names: in a file, or in a library's settings.
LASTING = {"rc", "save", "savetxt", "savez", "seed", "set_printoptions", "set_option", "to_csv"}
LASTING |= {"to_netcdf", "use", "use_style", "write", "write_bytes", "write_text", "writerows"}
OWN_STREAM = {"default_rng", "Generator", "RandomState", "SeedSequence"}


@dataclass
class Use:
    reads: set[str] = field(default_factory=set)
    binds: set[str] = field(default_factory=set)
    may_bind: set[str] = field(default_factory=set)  # in a branch that might not be taken
    changes: set[str] = field(default_factory=set)  # in place
    calls_on: set[str] = field(default_factory=set)  # x.f() with its result thrown away
    lasting: bool = False
    later: "Use | None" = None  # what the functions defined here do when they are called

    def then(self, other: "Use", sure: bool = True) -> "Use":
        self.reads |= other.reads - self.binds
        self.changes |= other.changes - self.binds
        self.calls_on |= other.calls_on - self.binds
        self.may_bind |= other.may_bind | other.binds
        self.binds |= other.binds if sure else set()
        self.lasting |= other.lasting
        if other.later:
            self.later = (self.later or Use()).then(other.later, sure=False)
        return self

    def without(self, local: set[str]) -> "Use":
        return Use(
            reads=self.reads - local,
            changes=self.changes - local,
            calls_on=self.calls_on - local,
            lasting=self.lasting,
            later=self.later and self.later.without(local),
        )


def owner(node: ast.AST) -> set[str]:
    """The `a` of `a.b[0].c`."""
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return {node.id} if isinstance(node, ast.Name) else set()


def called(call: ast.Call) -> str:
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")


def in_turn(*nodes: ast.AST | None) -> Use:
    total = Use()
    for node in filter(None, nodes):
        total.then(use(node))
    return total


def function(node: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda) -> Use:
    body = in_turn(*(node.body if isinstance(node.body, list) else [node.body]))
    arguments = {a.arg for a in ast.walk(node.args) if isinstance(a, ast.arg)}
    shared = {name for n in ast.walk(node) if isinstance(n, ast.Global) for name in n.names}
    later = body.without((arguments | body.may_bind) - shared)
    later.changes |= shared | ({"*"} if body.changes & arguments else set())  # "*": its arguments
    if later.later:
        later.then(later.later).later = None
    now = in_turn(*getattr(node, "decorator_list", ()), *node.args.defaults, *node.args.kw_defaults)
    return now.then(Use(binds=set() if isinstance(node, ast.Lambda) else {node.name}, later=later))


def call(node: ast.Call) -> Use:
    found = in_turn(*ast.iter_child_nodes(node))
    options = {keyword.arg: keyword.value for keyword in node.keywords}
    if called(node) in CHANGE_THEIR_OWNER and isinstance(node.func, ast.Attribute):
        found.changes |= owner(node.func)
    if called(node) in CHANGE_THEIR_ARGUMENT and node.args:
        found.changes |= owner(node.args[0])
    if "out" in options:
        found.changes |= owner(options["out"])
    found.lasting |= called(node) in LASTING
    return found


def use(node: ast.AST) -> Use:
    match node:
        case ast.Name(id=name, ctx=ast.Load()):
            return Use(reads={name})
        case ast.Name(id=name):
            return Use(binds={name}, reads={name} if isinstance(node.ctx, ast.Del) else set())
        case ast.alias(name="*"):
            return Use(lasting=True)
        case ast.alias(name=name, asname=short):
            return Use(binds={short or name.split(".")[0]})
        case ast.Attribute(attr="rcParams"):
            return use(node.value).then(Use(lasting=True))
        case ast.Attribute(value=ast.Attribute(attr="random")) if node.attr not in OWN_STREAM:
            return use(node.value).then(Use(lasting=True))  # np.random.rand, of a shared generator
        case ast.Attribute() | ast.Subscript() if not isinstance(node.ctx, ast.Load):
            return in_turn(*ast.iter_child_nodes(node)).then(Use(changes=owner(node)))
        case ast.Assign():
            return in_turn(node.value, *node.targets)
        case ast.AnnAssign() | ast.NamedExpr():
            return in_turn(node.value, node.target)
        case ast.AugAssign():
            names = owner(node.target)
            return Use(reads=set(names), changes=names).then(in_turn(node.value, node.target))
        case ast.Expr(value=ast.Call(func=ast.Attribute() as method)):
            return use(node.value).then(Use(calls_on=owner(method)))
        case ast.Call():
            return call(node)
        case ast.For():  # taken to run at least once
            return in_turn(node.iter, node.target, *node.body, *node.orelse)
        case ast.comprehension():
            return in_turn(node.iter, node.target, *node.ifs)
        case ast.If() | ast.While():
            first, second = in_turn(*node.body), in_turn(*node.orelse)
            both = Use(binds=first.binds & second.binds)
            return use(node.test).then(first, sure=False).then(second, sure=False).then(both)
        case ast.Try() | ast.Match():
            return Use().then(in_turn(*ast.iter_child_nodes(node)), sure=False)
        case ast.ExceptHandler(name=str(name)):
            return in_turn(node.type).then(Use(binds={name})).then(in_turn(*node.body))
        case ast.ClassDef():
            inner = in_turn(*ast.iter_child_nodes(node))
            return inner.without(set()).then(Use(binds={node.name}))
    if isinstance(node, FUNCTIONS):
        return function(node)
    if isinstance(node, COMPREHENSIONS):
        parts = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
        targets = in_turn(*(loop.target for loop in node.generators)).binds
        inner = in_turn(*node.generators, *parts)
        inner.binds -= targets
        inner.may_bind -= targets
        inner.later = inner.later and inner.later.without(targets)
        return inner
    return in_turn(*ast.iter_child_nodes(node))
