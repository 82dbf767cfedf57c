"""What the rows reveal before any fit: their lines, and their blunders."""

from typing import Any

import numpy as np

from lsclib._covariance.unbounded import Exponential
from lsclib._input import Array, check
from lsclib._methods.collocation import collocate
from lsclib._solvers import tree

from ._places import around, merge
from ._table import XY, places, readings

ROUNDS = 30
IGNORED = 1e10  # the noise variance of a suspect


def crowded(xy: Array, gap: float) -> bool:
    """Whether most rows lie in clusters, or closely between two others, as on a line."""
    distance, nearest = tree(xy).query(xy, [2, 3, 4])
    one, other = (xy.take(nearest[:, k], 0, mode="clip") - xy for k in (0, 1))
    opposite = np.sum(one * other, axis=1) < -0.9 * np.hypot(*one.T) * np.hypot(*other.T)
    between = opposite & (distance[:, 1] < 1.5 * gap)
    return bool(np.median(distance[:, 2]) < gap or between.mean() > 0.5)


def find_lines(table: Any, gap: float) -> Array:
    """Number each row's flight line or track, from 0.

    A column ``line`` may hold any labels. Without one, the rows are taken to lie on lines if nine
    in ten are within 1.5 gaps of the row before. A jump of 2.5 gaps begins a new line, and most
    rows must be on lines longer than four gaps. A turn without a jump begins none, so name the
    lines if you can. Scattered rows are all line 0.

    Warns
    -----
    UserWarning
        If rows seem to lie on lines that the table does not name, or if no lines cross.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"x": [0, 1, 0, 0], "y": [0, 0, 0, 1], "line": list("BBAA")})
    >>> lsc.survey.find_lines(table, 1)
    array([0, 0, 1, 1])
    """
    xy, gap = places(table), check.number("gap", gap)
    steps = np.hypot(xy.x.diff(), xy.y.diff())
    ordered = steps.quantile(0.9) < 1.5 * gap
    runs = (steps > 2.5 * gap).cumsum()
    groups = xy.groupby(runs.to_numpy())
    extent = np.hypot(*(groups.transform("max") - groups.transform("min")).to_numpy().T)
    long = np.median(extent) > 4 * gap  # unlike clusters that are listed one by one
    line = table.get("line", runs * (ordered and long)).factorize()[0]
    if line.min() < 0:
        raise ValueError(f"The column 'line' is empty in row {xy.index[line.argmin()]}. Fill it.")
    if "line" not in table and line.any():
        check.warn(f"The order of the rows shows {line.max() + 1} lines. Name them, to be sure.")
    elif "line" not in table:
        if ordered or crowded(xy.to_numpy(), gap):
            check.warn("The rows crowd together. If they lie on lines, name those.")
    cells = (xy // gap).assign(line=line).drop_duplicates()
    if line.any() and not cells.duplicated(XY).any():
        check.warn("No lines cross, so their offsets are hard to tell.")
    return line


def median_slope(points: Array, height: Array, value: Array) -> float:
    """The change of value with height, from the half of the neighbours that differ most in it.

    Least squares would not do: a few wild heights would draw the slope through themselves.
    """
    others = tree(points).query(points, range(1, min(5, len(points)) + 1))[1]
    rise, change = height[others] - height[:, None], value[others] - value[:, None]
    if not rise.any():
        return 0.0
    steep = np.abs(rise) >= np.median(np.abs(rise[rise != 0]))
    return float(np.median(change[steep] / rise[steep]))


def screen(rows: Any, gap: float, out: Any = 0) -> tuple[Array, Array]:
    """Each row's residual and its standard deviation, if the rows `out` do not count.

    A fixed, rough function will do, since medians set the scale afterwards. A third coordinate
    keeps the lines apart. The values that are out are hidden too, in case one is a code like 1e30.
    """
    points = np.column_stack([rows[XY], 1e4 * gap * np.unique(rows.line, return_inverse=True)[1]])
    value, sound = rows.value.to_numpy(), np.zeros(len(rows)) == out
    if "height" in rows:
        height = rows.height.to_numpy()
        value = value - height * median_slope(points[sound], height[sound], value[sound])
    sigma, hidden = rows.get("sigma", 1), value * out
    noise = 0.1 * (sigma / np.median(sigma)) ** 2
    fit = collocate(
        points,
        value - hidden,
        Exponential(1000, 1000 * gap),
        noise_variance=noise + IGNORED * out,
        trend="constant",
        solver="neighbours",
    )
    residual, std = fit.leave_one_out()
    variance = std**2 - IGNORED * out  # among many suspects, the neighbours' may be negative
    return residual + hidden, np.sqrt(np.where(variance > 0, variance, noise))


def scores(rows: Any, gap: float, out: Array) -> Array:
    """|z|, on the scale of the 30 nearest sound sites, but of no less than the whole survey's."""
    sites = merge(rows[~out], gap / 2)
    size = 1.5 * np.abs(np.divide(*screen(sites, gap)))
    nearby = np.median(around(sites, size, rows[XY], 30), axis=1)
    residual, std = screen(rows, gap, out)
    least = max(np.median(size), 1.5 * np.median(np.abs(residual) / std))
    scale = np.hypot(std * np.maximum(nearby, least), np.asarray(rows.get("sigma", 0)))
    return np.abs(residual) / np.maximum(scale, 1e-12 * np.median(np.abs(rows.value)) + 1e-300)


def originals(rows: Any, gap: float) -> Array:
    """Number the rows, so that copies share a number, though their coordinates be rounded.

    Rounding also shifts a value that was reduced with them. So two rows of a line count as copies
    if they are ten times nearer to each other than to the next, both in place and in value.
    """
    same = rows.groupby([rows.x // gap, rows.y // gap, "value"]).ngroup().to_numpy()
    once = rows.groupby(same).first()
    xy, value, line = (once[name].to_numpy() for name in (XY, "value", "line"))
    if len(once) < 3:
        return same
    distance, nearest = tree(xy).query(xy, 3)
    pair, third = np.sort(nearest[:, :2]), nearest[:, 2]
    close = 10 * distance[:, 1] < distance[:, 2]
    alike = 10 * np.ptp(value[pair], axis=1) < np.abs(value - value[third])
    copied = close & alike & (np.ptp(line[pair], axis=1) == 0)
    first = np.where(copied, pair[:, 0], np.arange(len(once)))
    return np.unique(first, return_inverse=True)[1][same]


def blunders(table: Any, gap: float, limit: float = 6) -> Array:
    """Find the rows that the others contradict, be they one or hundreds.

    Each row is predicted from the others of its line, and its residual is divided by the median
    size of those nearby. In each round, a row above `limit` that is the worst of its eight nearest
    becomes a suspect. It then no longer counts for the others, but is still tested, and may be
    cleared. The rounds end when a list of suspects comes up again. The effect of ``height`` is
    taken from the median slope between neighbours, so that wrong heights are found too.

    Copies of a row are tested once, and stay or go together, even if one is rounded. The test is
    for single slips: a run of wrong readings may vouch for each other. A few sound rows in a
    thousand may go too, such as one of two close stations that differ by chance. It can be several
    in a hundred at the edge of very smooth and precise data, or at the peaks of skewed data.

    Parameters
    ----------
    table : DataFrame
    gap : float
    limit : float
        In standard deviations. With ``np.inf``, no row is a blunder.

    Returns
    -------
    array of bool, shape (n,)

    Warns
    -----
    UserWarning
        If the list still changes after 30 rounds, or if it finds blunders where most values are
        equal, as with rain on a dry day.

    Examples
    --------
    >>> import pandas as pd
    >>> x, y, noise = np.random.default_rng(0).normal(size=(3, 200))
    >>> table = pd.DataFrame({"x": x, "y": y, "value": 9 * x + noise})
    >>> table.loc[[7, 90], "value"] += 100
    >>> list(table.index[lsc.survey.blunders(table, 0.2)])
    [7, 90]
    """
    rows, gap = readings(table), check.number("gap", gap)
    if limit == np.inf:
        return np.zeros(len(rows), bool)
    limit = check.number("limit", limit)
    same = originals(rows, gap)
    once = rows.groupby(same).first()
    bad = np.zeros(len(once), bool)
    seen: set[bytes] = set()
    while bad.tobytes() not in seen:
        if len(seen) == ROUNDS:
            check.warn(f"The list of blunders still changes after {ROUNDS} rounds. Raise limit.")
            break
        seen.add(bad.tobytes())
        z = scores(once, gap, bad)
        worst = z == around(once, z * ~bad, once[XY], 8).max(axis=1)
        bad = (z > limit) & (bad | worst)
    if bad.any() and rows.value.value_counts().max() > len(rows) / 2:
        check.warn(
            "Most values are equal, so their scatter is no scale for blunders, and sound rows may "
            "go. Pass limit=np.inf."
        )
    return bad[same]
