"""The functions of `lsclib.survey`, by hand and by brute force. tests/book tries them together."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import lsclib as lsc
from lsclib import survey
from lsclib.survey import _cleaning, _places

FITTED = lsc.collocate([0], [0], lsc.Exponential(100, 3), noise_variance=1)
STEPS = {
    "cover": lambda table: survey.cover(table, 0.5, 2)[2],
    "find_lines": lambda table: survey.find_lines(table, 0.3),
    "blunders": lambda table: survey.blunders(table, 0.3),
    "merge": lambda table: survey.merge(table, 0.5),
    "likeliest": lambda table: survey.likeliest(table, [lsc.Exponential(1, 1)], 0.3).parameters,
    "level": lambda table: survey.level(table, FITTED).to_numpy(),
    "tiles": lambda table: survey.tiles(table, 2),
    "matched_tiles": lambda table: survey.matched_tiles(table, 0.3),
    "local_factor": lambda table: survey.local_factor(table, np.arange(len(table)), [[1, 1]], 3),
    "nearby_mean": lambda table: survey.nearby_mean(table, np.arange(len(table)), [[1, 1]], 3),
}


def scattered(seed=0, n=150):
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 10, (2, n))
    value = 10 * np.sin(x / 2) + y + rng.normal(size=n)
    return pd.DataFrame({"x": x, "y": y, "value": value}, np.arange(n) + 2)


def lines(ties):
    t = np.linspace(0, 5, 200)
    x, y = np.hstack([(t, north + 0 * t) for north in range(6)] + ties * [(2.5 + 0 * t, t)])
    return pd.DataFrame({"x": x, "y": y})


def test_every_step_is_listed_here():
    assert sorted(STEPS) == survey.__all__


@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_index_order_of_columns_and_other_columns_change_nothing(step):
    table = scattered()
    other = table[["value", "y", "x"]].assign(note="a", blank=np.nan).set_axis([7] * len(table))
    before = other.copy()
    np.testing.assert_array_equal(step(other), step(table))
    pd.testing.assert_frame_equal(other, before)


@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_a_bad_table_is_refused_with_its_cause(step):
    table = scattered()
    for bad, cause in [
        (table.to_numpy(), "must be a DataFrame"),
        (table.rename(columns={"x": "lon"}), "but has .*lon"),
        (table[:0], "no rows"),
        (table.assign(y=table.y.mask(table.index == 9)), "'y' is empty or infinite in row 9"),
        (table.assign(x=table.x.astype(str)), "'x' does not hold numbers"),
    ]:
        with pytest.raises(ValueError, match=cause):
            step(bad)


def test_bad_settings_are_refused_with_their_cause():
    table = scattered()
    for call, cause in [
        (lambda: survey.cover(table, 0, 1), "step"),
        (lambda: survey.cover(table, 1e-7, 1), "unit of step"),
        (lambda: survey.cover(table, 100, 1e-3), "No node lies within"),
        (lambda: survey.blunders(table, 1, -3), "limit"),
        (lambda: survey.merge(table.assign(sigma=table.index - 2), 1), "'sigma' is 0 in row 2"),
        (lambda: survey.merge(table.assign(line="L1"), 1), "find_lines"),
        (lambda: survey.find_lines(table.assign(line=None), 1), "'line' is empty in row 2"),
        (lambda: survey.matched_tiles(table, 50), "reaches too far"),
        (lambda: survey.likeliest(table, lsc.Exponential(1, 1), 1), "candidates must list"),
        (lambda: survey.level(table, lsc.Exponential(1, 1)), "must be a Fit"),
        (lambda: survey.nearby_mean(table, table.value[::-1], table, 3), "another index"),
        (lambda: survey.nearby_mean(table, [1, 2], table, 3), "one value for each"),
        (lambda: survey.local_factor(table, table.value[::-1], table, 3), "another index"),
        (lambda: survey.local_factor(table, table.value * np.nan, table, 3), "^z"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()


@pytest.mark.parametrize("seed", range(5))
def test_distances_and_means_agree_with_brute_force(seed):
    table = scattered(seed) - 4
    x, y, mask, gap = survey.cover(table, 0.7, 0.6)
    nodes = np.dstack(np.meshgrid(x, y))
    apart = cdist(nodes.reshape(-1, 2), table[["x", "y"]])
    assert x[0] <= table.x.min() < x[1] and y[-2] < table.y.max() <= y[-1]
    assert (mask.ravel() == (apart.min(1) < 0.6)).all()
    assert gap == pytest.approx(apart.min(1)[mask.ravel()].mean())
    for count in (1, 5, 1000):
        means = table.value.to_numpy()[apart.argsort()[:, :count]].mean(1).reshape(mask.shape)
        np.testing.assert_allclose(survey.nearby_mean(table, table.value, nodes, count), means)
        squares = table.value.to_numpy()[apart.argsort()[:, :count]] ** 2
        factor = np.sqrt(np.c_[squares, np.ones(len(squares))].mean(1)).reshape(mask.shape)
        np.testing.assert_allclose(survey.local_factor(table, table.value, nodes, count), factor)


@pytest.mark.parametrize(("seed", "n", "gap"), [(0, 150, 0.9), (1, 600, 0.4), (2, 2500, 0.3)])
def test_matched_tiles_lie_a_gap_from_the_rest(seed, n, gap):
    table = scattered(seed, n) - 4
    xy, tile = table[["x", "y"]].to_numpy(), survey.matched_tiles(table, gap)
    nearest = np.where(tile == tile[:, None], np.inf, cdist(xy, xy)).min(1)
    assert nearest.mean() == pytest.approx(gap, 0.1)  # half a step in size
    np.testing.assert_allclose(_places.to_other_tiles(xy, tile), nearest[:: 1 + (n > 2000)])


def test_a_site_keeps_lines_apart_and_counts_copies_once():
    table = pd.DataFrame({"x": 0, "y": 0, "value": [1, 1, 4, 9], "line": [3, 3, 3, 5], "sigma": 2})
    sites = survey.merge(table, 1)
    sigma = 2 * np.hypot(2 / 3, 1 / 3)  # of (2 a + b) / 3
    np.testing.assert_allclose(sites[["value", "line", "sigma"]], [[2, 3, sigma], [9, 5, 2]])


def test_a_site_weights_its_rows():
    """The weights are 1 and 1/4, so the shares are 0.8 and 0.2. Repeated row labels do no harm."""
    table = pd.DataFrame({"x": [0, 0.5], "y": 0, "value": [5, 10], "sigma": [1, 2]}, [7, 7])
    site = survey.merge(table, 1).loc[0, ["x", "value", "sigma"]]
    np.testing.assert_allclose(site, [0.1, 6, 0.8**0.5])


def test_lines_are_noticed_and_scattered_rows_are_left_alone():
    with pytest.warns(UserWarning, match="shows 7 lines"):
        assert (survey.find_lines(lines(1), 0.25) == np.arange(7).repeat(200)).all()
    with pytest.warns(UserWarning, match="crowd together"):
        assert not survey.find_lines(lines(1).sample(frac=1, random_state=0), 0.25).any()
    with pytest.warns(UserWarning, match="No lines cross"):
        survey.find_lines(lines(0).assign(line=lambda table: table.y), 0.25)
    assert not survey.find_lines(scattered(), 0.4).any()


def test_shuffled_lines_are_noticed_with_few_readings_to_a_gap():
    with pytest.warns(UserWarning, match="crowd together"):
        survey.find_lines(lines(1)[::8].sample(frac=1, random_state=0), 0.25)
    x, y = np.mgrid[0:20, 0:20].reshape(2, -1)
    assert not survey.find_lines(pd.DataFrame({"x": x, "y": y}), 0.4).any()
    for seed in range(20):
        assert not survey.find_lines(scattered(seed), 0.5).any()


def test_two_crossing_lines_are_levelled_as_by_hand():
    """δ = 8 has the variance 2σ² + 2, so the likeliest σ² is 31, and b = 31/64 of δ."""
    table = pd.DataFrame({"x": 0, "y": 0, "value": [8, 0], "line": [1, 2]})
    found = survey.level(table, FITTED)
    np.testing.assert_allclose(found.offset, [31 / 8, -31 / 8], 1e-3)
    np.testing.assert_allclose(found.doubt, 31 - 31**2 / 64, 5e-3)
    np.testing.assert_allclose(found.value + found.offset, table.value)


def test_the_effect_of_height_is_that_of_generalised_least_squares():
    table = scattered().assign(height=np.random.default_rng(1).uniform(0, 900, 150), sigma=2)
    table["value"] += 0.1 * table.height
    C = 100 * np.exp(-cdist(table[["x", "y"]], table[["x", "y"]]) / 3) + 4 * np.eye(150)
    A = np.column_stack([np.ones(150), table.height])
    slope = np.linalg.solve(A.T @ np.linalg.solve(C, A), A.T @ np.linalg.solve(C, table.value))[1]
    found = survey.level(table, FITTED)
    np.testing.assert_allclose(found.value, table.value - slope * table.height, atol=1e-8)
    assert (found.noise == 4).all() and not found.doubt.any()


def test_a_slip_takes_no_sound_row_along_and_those_rarely_go():
    lost = 0
    for seed in range(30):
        table = scattered(seed)
        before = survey.blunders(table, 0.4)
        table.loc[20, "value"] += 500
        assert (survey.blunders(table, 0.4) == before | (table.index == 20)).all()
        lost += before.sum()
    assert lost < 0.001 * 30 * len(table)


def test_rounds_that_do_not_settle_bring_a_warning(monkeypatch):
    table = scattered()
    table.loc[20, "value"] += 500
    assert not survey.blunders(table, 0.4, np.inf).any()
    monkeypatch.setattr(_cleaning, "ROUNDS", 1)
    with pytest.warns(UserWarning, match="still changes"):
        survey.blunders(table, 0.4)


@pytest.mark.parametrize("level", [0, 5])
def test_equal_values_are_no_blunders(level):
    assert not survey.blunders(scattered().assign(value=level), 0.4).any()


def test_blunders_among_mostly_equal_values_bring_a_warning():
    table = scattered(n=400)
    table["value"] = (table.value - table.value.quantile(0.85)).clip(lower=0)
    with pytest.warns(UserWarning) as heard:
        survey.blunders(table, 0.25)
    assert any("Most values are equal" in str(warning.message) for warning in heard)
    assert all(issubclass(warning.category, UserWarning) for warning in heard)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("count", [2, 5, 30])
@pytest.mark.parametrize("slip", [lambda h: 10 * h, lambda h: 0 * h - 9999], ids=["point", "code"])
@pytest.mark.parametrize("reduction", [0, 0.3086])
def test_distant_wrong_heights_do_not_vouch_for_each_other(seed, count, slip, reduction):
    """In a least-squares slope they would, above all if the values were reduced with them."""
    rng = np.random.default_rng(seed)
    table = scattered(seed, 400)
    height = 1000 + 300 * np.sin(table.x) + rng.uniform(0, 500, 400)
    wrong = table.index.isin(rng.choice(table.index, count, replace=False))
    typed = height.where(~wrong, slip(height))
    value = table.value + 0.112 * height + reduction * (typed - height)
    assert (survey.blunders(table.assign(height=typed, value=value), 0.25) == wrong).all()
