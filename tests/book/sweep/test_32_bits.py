"""lsclib where an index has 32 bits, and NumPy no BLAS."""

import json

import pytest

from tests.reference import close
from tools.browser import run_in_page, visit

START = """
import json
import numpy as np
import lsclib as lsc
rng, cov, rough = np.random.default_rng(0), lsc.Hirvonen(1, 5), lsc.Exponential(1, 5)
t = np.delete(np.arange(600.0), np.s_[50:70])
grid, scattered = np.indices((25, 25)).reshape(2, -1).T, rng.uniform(0, 25, (300, 2))
def fit(x, cov, **options):
    l = np.sin(np.reshape(x, (len(x), -1)).sum(1) / 7)
    return lsc.collocate(x, l, cov, noise_variance=0.1, trend="constant", **options)
def everything(fit, targets):
    found, groups = fit.predict(targets), np.arange(len(fit.signal)) // 10
    alone, together = fit.leave_one_out(), fit.leave_one_out(groups=groups)
    return np.r_[found.value, found.std, *alone, *together, found.error_covariance[0]]
"""
SAME = {
    "dense": "everything(fit(scattered, cov), grid[:50])",
    "sparse": "everything(fit(scattered, lsc.Wendland(1, 4), solver='sparse'), grid[:50])",
    "fft": "everything(fit(grid[3:200], cov, solver='fft'), grid[:5] + 0.5)",
    "filter": "everything(fit(t, lsc.ARMA(ar=[1, -0.5]), solver='filter'), [55, 610])",
    "neighbours": "everything(fit(scattered, rough, solver='neighbours'), grid[:9])",
    "power law": "everything(fit(t, lsc.PowerLaw(1, index=-1, start=0)), [55, 610])",
    "matching": "fit(scattered, cov).match_covariance(grid[::9]).std",
    "embedding": "fit(scattered[:20], lsc.Gaussian(1, 3)).simulate(grid, 1, 0, solver='fft')[0]",
    "classes": "lsc.empirical_covariance(scattered, scattered[:, 0], [0, 3, 6]).covariance",
    "on a raster of 10¹⁰ steps": "fit(np.r_[t, 1e10], cov).predict([55]).value",
    "a lag of 10¹⁰ steps": "lsc.ARMA(ar=[0.5])([0, 1, 1e10])",
}
TOO_LARGE = [
    "fit([0, 1, 2**32 + 5], lsc.ARMA(ar=[0.5]), solver='filter').signal",
    "fit([0, 1, 2**32 + 5], lsc.PowerLaw(1, index=-1, start=0))",
    "lsc.simulate(grid, lsc.Gaussian(1, 3), np.int32(2**30), 0, solver='fft')",
    "fit(scattered[:3] * 1e4, lsc.Gaussian(1, 3)).simulate(grid, 1, 0, solver='fft')",
    "cov.matrix(np.arange(2**16))",
]


@pytest.fixture(scope="module")
def page(browser, host, runtime):
    with browser.new_page() as page:
        visit(page, f"{host}chapters/index.html")
        yield page


def test_gives_the_numbers_of_64_bits(page):
    exec(START, names := {})
    for name, expression in SAME.items():
        shown, reply = run_in_page(page, START, f"print(json.dumps(({expression}).tolist()))")
        assert "error" not in reply, (name, reply)
        close(
            json.loads("".join(message["text"] for message in shown)), eval(expression, names), 1e-7
        )


def test_refuses_sizes_that_would_wrap_round(page):
    for statement in TOO_LARGE:
        shown, reply = run_in_page(page, START, statement)
        assert "TooLarge" in reply["error"]["text"] and not shown, (statement, reply, shown)
