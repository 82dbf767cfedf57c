"""The Python behind a Run, without a browser."""

import json

import nbformat
import numpy as np
import pytest

from tests.book.test_pages import NOTEBOOKS
from tools.answers import Field
from tools.cells import is_hidden
from tools.page.needs import needs
from tools.page.session import serve

RANDOM = "import numpy as np\nrng = np.random.default_rng(0)"


class Reader:
    def __init__(self):
        self.answer = serve(lambda message: self.shown.append(json.loads(message)))

    def ask(self, **request):
        self.shown = []
        return json.loads(self.answer(json.dumps(request)))

    def run(self, *sources):
        """The error, if any, or else the text that the last cell showed."""
        reply = self.ask(do="run", cells=[[f"c{i}", source] for i, source in enumerate(sources)])
        return reply.get("error") or "".join(message.get("text", "") for message in self.shown)

    def kinds(self):
        return [message["kind"] for message in self.shown if message["kind"] != "step"]


@pytest.mark.parametrize(
    ("sources", "needed"),
    [
        (["a = 1", "b = 2", "print(a)"], {0}),
        (["a = 1", "a = 2", "a"], {1}),
        (["a = 1", "b = a", "c = 3", "b"], {0, 1}),
        (["a = 1", "if b: a = 2", "a"], {0, 1}),
        (["a = [1]", "a.append(2)", "len(a)", "a"], {0, 1}),
        (["a = {}", "a['k'] = 1", "a"], {0, 1}),
        (["def f(): return a", "a = 1", "a = 2", "f()"], {0, 2}),
        (["a = 1", "def f(a): return a", "f(2)"], {1}),
        (["a = 1", "[a for a in 'xy']"], set()),
        ([RANDOM, "x = rng.random()", "y = 1", "rng.random()"], {0, 1}),
        ([RANDOM, "def f(): return rng.random()", "f()", "rng.random()"], {0, 1, 2}),
        (["import numpy as np", "np.set_printoptions(2)", "np.sum(1)", "1"], {0, 1}),
        (["a = 1", "b = 2", "eval('a')"], {0, 1}),
        (["a = (", "b = 1", "a"], {0}),
    ],
)
def test_what_the_last_cell_needs(sources, needed):
    assert needs(sources)[-1].cells == needed


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_no_cell_on_the_page_needs_a_hidden_one(path):
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    for cell, its in zip(code, needs([cell.source for cell in code])):
        assert is_hidden(cell) or not [code[i].id for i in its.cells if is_hidden(code[i])], cell.id


@pytest.mark.parametrize("seed", range(30))
def test_any_order_of_edits_and_runs_gives_what_a_run_from_the_top_gives(seed):
    rng, reader = np.random.default_rng(seed), Reader()
    forms = [
        "{0} = {1} + 1",
        "{0} = np.array([2.0, 5.0])",
        "{0} += 2",
        "{0}[0] = {1}[1]",
        "{0} = {1} * rng.random()",
        "def f(): return {0} + rng.random()",
        "{0} = f()",
        "if {1}[0] > 2: {0} = {1} / 2",
        "for _ in range(2): {0} = {0} - {1}",
    ]

    def any_cell():
        return f"{rng.choice(forms)}\nprint({{2}})".format(*rng.choice(list("abc"), 3))

    cells = [f"{RANDOM}\na, b, c = np.ones(2), np.ones(2), np.ones(2)\ndef f(): return a + 0"]
    cells += [any_cell() for _ in range(8)]
    for _ in range(15):
        cells[rng.integers(1, 9)], last = any_cell(), rng.integers(1, 9)
        printed = []
        exec("\n".join(cells[: last + 1]), {"print": lambda v, to=printed: to.append(f"{v}\n")})
        assert reader.run(*cells[: last + 1]) == printed[-1], cells[: last + 1]


def test_earlier_cells_run_once_and_show_nothing():
    reader = Reader()
    first = "import matplotlib.pyplot as plt\nprint('x')\na = 1\nplt.plot([1])\nplt.show()"
    assert reader.run(first, "1 / 0", "a + 1") == "2" and reader.kinds() == ["value"]
    assert reader.shown[0] == {"kind": "step", "done": 0, "of": 1}
    assert reader.run(first, "1 / 0", "a + 2") == "3" and reader.shown[0]["of"] == 0
    assert reader.run(first) == "x\n" and reader.kinds() == ["text", "figure"]
    assert "NameError" in reader.run("b = 1", "a")["text"]  # the edit removed the name


@pytest.mark.parametrize(
    ("sources", "words", "lines"),
    [
        (["a = 1\nb = a / 0"], "ZeroDivisionError: division by zero", [["c0", 2]]),
        (["a = 1\nb = (a"], "SyntaxError: '(' was never closed", [["c0", 2]]),
        (["def f():\n  return g", "\n\nf()"], "'g' is not defined", [["c1", 3], ["c0", 2]]),
        (["a = int('x')", "a"], "invalid literal", [["c0", 1]]),
        (["import lsclib\nlsclib.Hirvonen(1, -2)"], "length must be", [["c0", 2]]),
        (["%pip install x"], "plain Python", [["c0", 1]]),
        (["import absent"], "no module named 'absent'", [["c0", 1]]),
        (["input()"], "cannot ask for input", [["c0", 1]]),
        (["raise SystemExit(3)"], "SystemExit: 3", [["c0", 1]]),
    ],
)
def test_an_error_is_short_and_names_the_line(sources, words, lines):
    error = Reader().run(*sources)
    assert words in error["text"] and error["text"].count("\n") < 2 and error["lines"] == lines


@pytest.mark.filterwarnings("always")
def test_tables_warnings_and_floods():
    reader = Reader()
    reader.run("import pandas, warnings\nfor _ in 'ab': warnings.warn('w')\npandas.DataFrame([1])")
    assert reader.kinds() == ["warning", "table"] and reader.shown[1]["lines"] == [["c0", 2]]
    assert reader.run("for i in range(10**5): print(i)").endswith("is not shown.")
    assert len(reader.shown) < 3000


def test_sliders_keep_the_names_of_their_own_run():
    reader = Reader()
    figure = """import matplotlib.pyplot as plt
from lsclib import plots
def draw(k):
    print(k * a)
    return plt.figure(figsize=(1, 1))
plots.sliders(draw, alt="", k=plots.Slider("k", [1, 2]))"""
    reader.run("a = 10", figure)
    reader.run("a = 0", "pass", "b = a")
    reply = reader.ask(do="frame", cell="c1", index=0, position=[1])
    assert reply["value"].startswith("data:image/png") and reader.shown[-1]["text"] == "20\n"


def test_answers_are_read_or_refused():
    assert Field.parse("Gain at ν = 0 = −4 ± 5%") == Field("Gain at ν = 0", -4, 0.2)
    for line in ("Gain = 4", "Gain = [4.] ± 1", "Gain = nan ± 1", "4 ± 1", "Gain = 4 ± -1"):
        with pytest.raises(ValueError, match="Label = number"):
            Field.parse(line)


@pytest.mark.parametrize("other", ["a.T", "a.T * 1j", "a[0]", "a.T.astype(int)", "a.T.tolist()"])
def test_products_are_numpys_whichever_way_they_go(other):
    start = f"{RANDOM}\na = rng.normal(0, 9, (110, 130))\nb = {other}"
    same = "np.allclose(a @ b, a.dot(b)) and (a @ b).dtype == a.dot(b).dtype"
    assert Reader().run(start, same) == "True"
    assert Reader().run(start, "\na @ a")["lines"] == [["c1", 2]]


def test_settings_reach_the_cells_below_and_no_others():
    reader, start = Reader(), "import numpy as np, matplotlib.pyplot as plt"
    setter = "np.set_printoptions(1)\nplt.rc('font', size=3)\nnp.random.seed(0)"
    report = "print(np.ones(1) / 3, plt.rcParams['font.size'] == 3, np.random.rand())"
    for _ in range(2):  # the second number of the seed 0 is 0.715
        assert reader.run(start, setter, "np.random.rand()", report).startswith("[0.3] True 0.715")
    plain = {reader.run(start, "", "", report) for _ in range(2)}
    assert len(plain) == 2 and all(text.startswith("[0.33333333] False") for text in plain)


def test_a_line_under_a_figure_leaves_it_in_place():
    reader, start = Reader(), "import matplotlib.pyplot as plt\nfrom lsclib import plots"
    reader.run(start, "plots.show(plt.figure(), alt='')\nprint(1)")
    assert reader.kinds() == ["figure", "text"]
