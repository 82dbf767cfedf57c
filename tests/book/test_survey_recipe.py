"""Chapter 15's recipe, as readers copy it, on surveys that do not follow its model."""

import ast
import json

import boule
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import interpn

import lsclib as lsc
from lsclib import survey
from tests.book.surveys import RECIPE, field, flight, read, rms
from tools.recipe import FOLDER

# These say by how much thirty neighbours fall short, which the recipe's factor then measures.
pytestmark = [
    pytest.mark.filterwarnings("ignore:With (30 neighbours|solver='neighbours')"),
    pytest.mark.filterwarnings("ignore:The order of the rows|The rows crowd|No lines cross"),
]
FIELDS = [(0.5, 4, 1), (1.5, 1, 1), (1.5, 3, 0.5), (2.5, 0.7, 1), (2.5, 2, 0.5)]


@pytest.mark.parametrize(("offsets", "ties"), [(0, 0), (20, 2), (20, 0)])
@pytest.mark.parametrize(("smoothness", "length", "spacing"), FIELDS)
def test_the_saved_errors_hold_on_lines_that_took_no_part(
    smoothness, length, spacing, offsets, ties
):
    """Over six surveys, since the shift that all lines share is one random number in each."""
    ratios = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        truth = field(rng, smoothness, length)
        table = flight(rng, truth, spacing, offsets, ties)
        table = table.assign(sigma=1.0) if seed % 2 else table.drop(columns="line")
        grid = RECIPE.make_map(table, spacing / 6, 0.7 * spacing).grid
        x, y = spacing * np.mgrid[0:12:80j, 0.5:12].reshape(2, -1)
        value, std = read(grid, x, y)
        ratios.append(rms((value - truth(x, y)) / std))
    assert 0.8 < rms(ratios) < 1.25


def hills(x, y):
    axes = 0.0745 * np.arange(403), 0.0927 * np.arange(344)
    return interpn(axes, lsc.datasets.terrain().height.T, np.stack([x, y], -1))


def stations(rng, clustered=0, scattered=1200):
    centres = rng.uniform(3, 26, (clustered // 60, 2)).repeat(60, axis=0)
    x, y = np.vstack([rng.uniform(1, 28, (scattered, 2)), rng.normal(centres, 0.3)]).T
    value = hills(x, y) + rng.normal(size=len(x))
    return pd.DataFrame({"x": x, "y": y, "value": value}, np.arange(len(x)) + 2)


@pytest.mark.parametrize("clustered", [0, 900])
def test_on_real_hills_its_test_measures_its_map_and_blocks_do_not(clustered):
    tested, blocks, ratios = [], [], []
    for seed in range(6):
        found = RECIPE.make_map(stations(np.random.default_rng(seed), clustered, 900), 0.3, 2)
        grid = found.grid.sel(x=slice(1, 28), y=slice(1, 28))
        error = (grid["value"].values - hills(*np.meshgrid(grid.x, grid.y)))[grid["std"] > 0]
        sites, fit = found.sites, found.fit
        blocks.append(rms(fit.leave_one_out(groups=survey.tiles(sites, 3)).residual) / rms(error))
        tested.append(rms(found.tested.miss) / rms(error))
        ratios.append(rms(error / grid["std"].values[grid["std"] > 0]))
    assert 0.85 < np.mean(tested) < 1.15 and np.mean(blocks) > 1.2
    assert all(0.8 < ratio < 1.25 for ratio in ratios)


def test_offsets_are_found_whether_or_not_the_lines_are_named():
    rng = np.random.default_rng(0)
    table, offsets = flight(rng, field(rng, 1.5, 3), 0.5, ties=2), rng.normal(0, 20, 15)
    table["value"] += offsets[table.line]
    named = RECIPE.make_map(table.assign(line=table.line.map("L{}".format)), 0.1, 0.4)
    with pytest.warns(UserWarning, match="order of the rows shows 15 lines"):
        unnamed = RECIPE.make_map(table.drop(columns="line"), 0.1, 0.4)
    for found in (named, unnamed):
        assert np.std(found.sites.groupby("line").offset.first() - offsets) < 2


@pytest.mark.parametrize("on_lines", [False, True])
def test_hundreds_of_blunders_and_empty_cells_are_listed_by_their_lines(on_lines, capsys):
    rng = np.random.default_rng(0)
    table = flight(rng, field(rng, 1.5, 2), 0.3, 20, 2, 48) if on_lines else stations(rng, 0, 4000)
    *bad, empty = rng.choice(table.index, 301, replace=False)
    table.loc[bad, "value"] += rng.choice([-1, 1], 300) * rng.uniform(1e3, 1e4, 300)
    table.loc[bad[0], "value"] = 1e30
    table.loc[empty, "y"] = np.nan
    left = RECIPE.make_map(table, 0.3, 1).left.index
    assert {*bad, empty} <= set(left) and len(left) < 301 + 20
    listed = [json.loads(line.split(":")[1]) for line in capsys.readouterr().out.split("\n")[:2]]
    assert listed == [[empty], sorted(set(left) - {empty})]


@pytest.mark.parametrize("mistyped", [[150], [20], [20, 150]])
def test_of_a_station_listed_twice_the_wrong_rows_go(mistyped):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 5, (2, 148))
    table = pd.DataFrame({"x": x, "y": y, "value": field(rng, 0.5, 50)(x, y)}, range(2, 150))
    table.loc[150] = table.loc[20] + [0.003, 0, 0]
    table.loc[mistyped, "value"] += 500
    assert list(RECIPE.make_map(table, 0.2, 1).left.index) == mistyped


@pytest.mark.parametrize("seed", range(3))
def test_a_slip_does_not_hide_behind_its_rounded_copy(seed):
    rng = np.random.default_rng(seed)
    truth, (x, y) = field(rng, 1.5, 10), rng.uniform(0, 10, (2, 400))
    table = pd.DataFrame({"x": x, "y": y, "value": truth(x, y) + rng.normal(size=400)})
    table.loc[:4, "value"] += 500
    copies = table[:150].round(2).assign(value=lambda rows: rows.value + rng.normal(0, 0.05, 150))
    left = RECIPE.make_map(pd.concat([table, copies], ignore_index=True), 0.2, 1).left.index
    assert {*range(5), *range(400, 405)} <= set(left) and len(left) < 10 + 5


def test_poor_rows_get_less_weight_and_are_no_blunders():
    rng = np.random.default_rng(0)
    truth, (x, y) = field(rng, 1.5, 5), rng.uniform(0, 10, (2, 600))
    sigma = np.where(np.arange(600) % 4, 1.0, 60.0)
    table = pd.DataFrame({"x": x, "y": y, "value": truth(x, y) + rng.normal(0, sigma)})
    places = rng.uniform(1, 9, (2, 500))
    weighted, plain = (RECIPE.make_map(t, 0.1, 1) for t in (table.assign(sigma=sigma), table))
    (value, std), (other, _) = read(weighted.grid, *places), read(plain.grid, *places)
    assert len(weighted.left) == 0 and rms(value - truth(*places)) < 0.7 * rms(
        other - truth(*places)
    )
    assert 0.7 < rms((value - truth(*places)) / std) < 1.3


def test_a_poor_archive_of_the_same_stations_does_no_harm():
    rng = np.random.default_rng(0)
    truth, (x, y) = field(rng, 2.5, 10), rng.uniform(0, 10, (2, 300))
    new, old = (
        pd.DataFrame({"x": x, "y": y, "value": rng.normal(truth(x, y), sigma), "sigma": sigma})
        for sigma in (0.1, 3)
    )
    places = rng.uniform(1, 9, (2, 500))
    alone, both = (
        rms(read(RECIPE.make_map(table, 0.1, 1).grid, *places)[0] - truth(*places))
        for table in (new, pd.concat([new, old], ignore_index=True))
    )
    assert both < 1.05 * alone


@pytest.mark.parametrize("known", [False, True])
def test_dense_noisy_readings_are_averaged_and_none_is_a_blunder(known):
    rng = np.random.default_rng(0)
    truth, (y, x) = field(rng, 1.5, 5), np.mgrid[0:9:10j, 0:9:2000j].reshape(2, -1)
    table = pd.DataFrame({"x": x, "y": y, "value": truth(x, y) + rng.normal(0, 20, len(x))})
    found = RECIPE.make_map(table.assign(sigma=20.0) if known else table, 0.15, 0.8)
    places = rng.uniform(0, 9, (2, 1000))
    value, std = read(found.grid, *places)
    assert len(found.left) == 0 and 0.7 < rms((value - truth(*places)) / std) < 1.25


def test_copies_other_columns_and_units_change_nothing():
    table = stations(np.random.default_rng(0), scattered=400)
    once = RECIPE.make_map(table, 1, 2)
    thrice = RECIPE.make_map(pd.concat(3 * [table], ignore_index=True).assign(note=None), 1, 2)
    scaled = RECIPE.make_map(table * [1024, 1024, 1e-6], 1024, 2048)
    for name in ("value", "std"):
        np.testing.assert_allclose(thrice.grid[name], once.grid[name], 0.01)
        np.testing.assert_allclose(1e6 * scaled.grid[name], once.grid[name], 0.01)


def test_gravity_is_mapped_at_height_zero_and_labelled():
    rng = np.random.default_rng(0)
    truth, table = field(rng, 1.5, 15), stations(rng, scattered=500) * [0.5, 0.5, 1]
    table = table.assign(
        height=table.value, value=0.1 * truth(table.x, table.y) + 0.112 * table.value
    )
    found = RECIPE.make_map(table * [1e3, 1e3, 1, 1], 300, 1e3, crs="EPSG:32632", units="mGal")
    assert found.sites.slope[0] == pytest.approx(0.112, abs=0.001)
    assert (
        rms(read(found.grid, 1e3 * table.x, 1e3 * table.y)[0] - 0.1 * truth(table.x, table.y)) < 1
    )
    std = found.grid["std"]
    assert std.units == "mGal" and list(std.actual_range) == [std.min(), std.max()]


@pytest.mark.parametrize("page", ["15-survey", "your-data"])
def test_normal_gravity_is_that_of_grs_80(page):
    cells = nbformat.read(FOLDER / f"{page}.ipynb", 4).cells
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code")).body
    (function,) = (node for node in code if getattr(node, "name", "") == "normal_gravity")
    exec(ast.unparse(function), names := {"np": np})
    latitude = np.linspace(-90, 90, 19)
    right = boule.GRS80.normal_gravity((0 * latitude, latitude, 0))
    np.testing.assert_allclose(names["normal_gravity"](latitude), right, atol=0.01, rtol=0)


@pytest.mark.parametrize("ground", ["hills", 0.5, 1.5, 2.5])
def test_a_dense_town_amid_scattered_stations_keeps_its_detail_and_its_errors(ground):
    """The rival is a map of the town alone, whose gap is far smaller."""
    ratios, losses = [], []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        truth = hills if ground == "hills" else field(rng, ground, 3)
        x, y = np.vstack([rng.uniform(10, 13, (500, 2)), rng.uniform(1, 24, (200, 2))]).T
        table = pd.DataFrame({"x": x, "y": y, "value": truth(x, y) + rng.normal(size=len(x))})
        town = np.mgrid[10.25:12.8:0.25, 10.25:12.8:0.25].reshape(2, -1)
        value, std = read(RECIPE.make_map(table, 0.25, 3).grid, *town)
        alone, _ = read(RECIPE.make_map(table[:500], 0.25, 1).grid, *town)
        ratios.append(rms((value - truth(*town)) / std))
        losses.append(rms(value - truth(*town)) / rms(alone - truth(*town)))
    assert 0.7 < rms(ratios) < 1.5 and np.mean(losses) < 1.5


@pytest.mark.parametrize("seed", range(3))
def test_villages_listed_one_by_one_are_no_lines(seed):
    """Levelling them would remove the field itself."""
    rng = np.random.default_rng(seed)
    x, y = rng.normal(rng.uniform(3, 26, (40, 2)).repeat(15, axis=0), 0.25).T
    table = pd.DataFrame({"x": x, "y": y, "value": hills(x, y) + rng.normal(size=len(x))})
    listed, shuffled = (
        RECIPE.make_map(rows, 0.5, 4) for rows in (table, table.sample(frac=1, random_state=0))
    )
    assert listed.sites.line.nunique() == 1
    for name in ("value", "std"):
        np.testing.assert_allclose(listed.grid[name], shuffled.grid[name], 0.01)
