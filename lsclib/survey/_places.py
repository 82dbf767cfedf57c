"""Where the rows lie: the map's nodes, sites, neighbourhoods, and tiles to withhold."""

from typing import Any

import numpy as np

from lsclib._input import Array, ArrayLike, check
from lsclib._machine import reserve
from lsclib._solvers import tree

from ._table import XY, places, readings


def cover(table: Any, step: float, reach: float) -> tuple[Array, Array, Array, float]:
    """Lay a grid over the rows, and measure the gap.

    Parameters
    ----------
    table : DataFrame
    step : float
        Of the grid. Its nodes are whole multiples of it.
    reach : float
        Nodes this far from all rows, or further, are no part of the map.

    Returns
    -------
    x, y, mask : array
        The axes, and which nodes are on the map, as :meth:`lsclib.Fit.grid` takes them.
    gap : float
        The mean distance from those nodes to their nearest row, but at least a tenth of `step`.

    Examples
    --------
    >>> import pandas as pd
    >>> x, y, mask, gap = lsc.survey.cover(pd.DataFrame({"x": [0, 4], "y": 0}), 1, 1.5)
    >>> mask, gap
    (array([[ True,  True, False,  True,  True]]), 0.5)
    """
    xy, step, reach = places(table), check.number("step", step), check.number("reach", reach)
    first, last = xy.min() // step, np.ceil(xy.max() / step)
    count = np.prod(last - first + 1)
    reserve(8 * count, f"A grid of {count:,.0f} nodes", "Check the unit of step, and x and y.")
    x, y = (step * np.arange(low, high + 1) for low, high in zip(first, last))
    distance = tree(xy.to_numpy()).query(np.dstack(np.meshgrid(x, y)))[0]
    mask = distance < reach
    if not mask.any():
        raise ValueError(f"No node lies within reach={reach:g} of a row. Raise it, or lower step.")
    return x, y, mask, float(max(distance[mask].mean(), step / 10))


def merge(table: Any, cell: float) -> Any:
    """Average the rows of one line in one square cell into a *site*.

    With a column ``sigma`` the weights are 1/σ², and the site's ``sigma`` is that of the weighted
    mean. Rows with the same value are probably copies, so they count as sharing one error.

    Parameters
    ----------
    table : DataFrame
    cell : float
        The side of a cell.

    Returns
    -------
    DataFrame
        One row for each site, numbered from 0, with the column ``line`` in any case.

    Examples
    --------
    >>> import pandas as pd
    >>> lsc.survey.merge(pd.DataFrame({"x": [0, 1, 5], "y": 0, "value": [2, 4, 9]}), 2)
         x    y  value  line
    0  0.5  0.0    3.0   0.0
    1  5.0  0.0    9.0   0.0
    """
    rows, cell = readings(table), check.number("cell", cell)
    site = rows.groupby(["line", rows.x // cell, rows.y // cell]).ngroup().to_numpy()
    if "sigma" not in rows:
        return rows.groupby(site).mean()
    weight = rows.sigma**-2
    share = weight / weight.groupby(site).transform("sum")
    errors = (share * rows.sigma).groupby([site, rows.value.to_numpy()]).sum()
    sigma = (errors**2).groupby(level=0).sum() ** 0.5
    sites = rows.mul(share, axis=0).groupby(site).sum()
    return sites.assign(sigma=sigma, line=rows.line.groupby(site).first())


def around(sites: Any, values: Any, targets: Any, count: int) -> Array:
    """The values at the sites nearest to each target, on a last axis."""
    ranks = range(1, min(count, len(sites)) + 1)
    return np.asarray(values)[tree(sites[XY].to_numpy()).query(targets, ranks)[1]]


def nearby_mean(sites: Any, values: ArrayLike, targets: ArrayLike, count: int) -> Array:
    """Average some values over the sites that are nearest to each target.

    Parameters
    ----------
    sites : DataFrame
    values : array, shape (n,)
        One for each site. A Series must have the sites' index.
    targets : DataFrame, or array of shape (..., 2)
    count : int
        How many sites, or all if there are fewer.

    Returns
    -------
    array, shape (...)

    Examples
    --------
    >>> import pandas as pd
    >>> lsc.survey.nearby_mean(pd.DataFrame({"x": [0, 1, 5], "y": 0}), [2, 4, 9], [[4, 0]], 2)
    array([6.5])
    """
    xy, count = places(sites), check.count("count", count, 1)
    if hasattr(values, "iloc") and not xy.index.equals(values.index):  # type: ignore[union-attr]
        raise ValueError("values has another index than sites. Reindex it, or pass an array.")
    values = check.vector("values", values)
    targets = check.array("targets", places(targets) if hasattr(targets, "columns") else targets)
    if len(values) != len(xy) or targets.shape[-1:] != (2,):
        raise ValueError(
            f"values has shape {values.shape} and targets {targets.shape}. Pass one value for each "
            f"of the {len(xy)} sites, and x and y on the targets' last axis."
        )
    return around(xy, values, targets, count).mean(axis=-1)


def local_factor(sites: Any, z: ArrayLike, targets: ArrayLike, count: int) -> Array:
    r"""The number by which to multiply each target's predicted error.

    Its square is :math:`(1 + z_1^2 + \dots + z_K^2) / (1 + K)`, over the K nearest sites. The 1
    speaks for the model, and keeps a few lucky residuals from driving the error to zero.

    Parameters
    ----------
    sites : DataFrame
    z : array, shape (n,)
        Each site's withheld residual over its predicted standard deviation.
    targets : DataFrame, or array of shape (..., 2)
    count : int
        K, or all sites if there are fewer.

    Returns
    -------
    array, shape (...)

    Examples
    --------
    >>> import pandas as pd
    >>> sites = pd.DataFrame({"x": [0, 1, 2, 3], "y": 0})
    >>> lsc.survey.local_factor(sites, [1, -3, 0.5, 0], [[1.5, 0]], 4)
    array([1.5])
    """
    n, _ = len(places(sites)), check.vector("z", z)
    mean, K = nearby_mean(sites, np.square(z), targets, count), min(count, n)
    return np.sqrt((1 + K * mean) / (1 + K))


def tiles(sites: Any, size: float) -> Array:
    """Number the squares of side `size` that hold sites, and give each site's number.

    The numbers start at 0 and are shuffled, always alike, so ``tiles(...) % 10 == 0`` picks a
    scattered tenth of the squares.

    Examples
    --------
    >>> import pandas as pd
    >>> lsc.survey.tiles(pd.DataFrame({"x": [0, 1, 5, 8], "y": 0}), 2)
    array([2, 2, 0, 1])
    """
    square = (places(sites) // check.number("size", size)).groupby(XY).ngroup().to_numpy()
    return np.random.default_rng(0).permutation(square.max() + 1)[square]


def to_other_tiles(xy: Array, tile: Array) -> Array:
    """The distance to the nearest site of another tile, for at most 2,000 of the sites.

    Two different numbers differ in some bit, so one pair of searches for each bit finds it.
    """
    some = slice(None, None, len(xy) // 2000 + 1)
    distance = np.full(len(xy[some]), np.inf)
    for bit in range(int(tile.max()).bit_length()):
        odd = (tile >> bit) % 2 == 1
        for side in (odd, ~odd):
            found = tree(xy[~side]).query(xy[some][side[some]])[0]
            distance[side[some]] = np.minimum(distance[side[some]], found)
    return distance


def matched_tiles(sites: Any, gap: float) -> Array:
    """Find the :func:`tiles` whose sites lie about one `gap` from all other tiles' sites.

    Withholding each in turn then tests predictions at the same mean distance as the map's. The
    tiles start at half a gap and grow by a fifth. Of the last two sizes, the nearer match wins.

    Examples
    --------
    On a line, a piece must be about four gaps long.

    >>> import pandas as pd
    >>> tile = lsc.survey.matched_tiles(pd.DataFrame({"x": range(1000), "y": 0}), 10)
    >>> print(np.bincount(tile).max())
    38
    """
    xy, gap = places(sites), check.number("gap", gap)
    best, short = np.zeros(0, int), np.inf
    for size in gap / 2 * 1.2 ** np.arange(34):
        tile = tiles(xy, size)
        if not tile.any():
            break
        excess = to_other_tiles(xy.to_numpy(), tile).mean() - gap
        if excess >= 0:
            return tile if excess < short else best
        best, short = tile, -excess
    raise ValueError(
        f"No tiles keep withheld sites a gap of {gap:g} from the rest, so the map reaches too far "
        "beyond the sites to be tested. Lower its reach."
    )
