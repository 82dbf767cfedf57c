"""Steps from a table of readings to a tested map. Chapter 15 explains them, and joins them.

A table is a pandas DataFrame with the columns ``x`` and ``y``, in one unit of length, and
``value``. It may have ``height``, a covariate; ``sigma``, each row's standard deviation; and
``line``, the number of its flight line or track. Other columns are ignored. The *gap* is the mean
distance from a node of the map to its nearest row, and sets all other lengths.
"""

from ._cleaning import blunders, find_lines
from ._model import level, likeliest
from ._places import cover, local_factor, matched_tiles, merge, nearby_mean, tiles

__all__ = [
    "blunders",
    "cover",
    "find_lines",
    "level",
    "likeliest",
    "local_factor",
    "matched_tiles",
    "merge",
    "nearby_mean",
    "tiles",
]
