"""Settings shared by the unit tests and the docstring examples."""

import os

import pytest

os.environ["LSCLIB_PROGRESS"] = "0"


@pytest.fixture(autouse=True)
def usual_names(doctest_namespace):
    import matplotlib.pyplot as plt
    import numpy as np

    import lsclib
    from lsclib import plots

    plt.switch_backend("agg")
    doctest_namespace.update(np=np, plt=plt, lsc=lsclib, plots=plots)
