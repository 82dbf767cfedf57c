"""Where the parts of a figure lie, so that the page can adapt it to dark mode and to a phone.

A window is [left, top, right, bottom], in fractions of the picture.
"""

from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

Window = list[float]
Part = tuple[Window, Any]


def window(figure: Figure, box: Bbox) -> Window:
    box = box.transformed(figure.transFigure.inverted())
    return [round(float(edge), 4) for edge in (box.x0, 1 - box.y1, box.x1, 1 - box.y0)]


def maps(figure: Figure) -> list[Window]:
    """The axes whose colours stand for numbers. To invert them would turn their scale round."""
    return [
        window(figure, ax.bbox)
        for parent in figure.axes
        for ax in (parent, *getattr(parent, "child_axes", ()))
        if ax.images
        or any(c.get_array() is not None and getattr(c, "filled", True) for c in ax.collections)
    ]


def is_panel(part: Any) -> bool:
    return isinstance(part, Axes) and not hasattr(part, "_colorbar")


def groups(parts: list[Part], axis: int) -> list[list[Part]]:
    """The parts, divided wherever a blank strip runs between them."""
    found: list[list[Part]] = []
    for part in sorted(parts, key=lambda part: part[0][axis]):
        if not found or max(box[axis + 2] for box, _ in found[-1]) <= part[0][axis]:
            found.append([])
        found[-1].append(part)
    return found


def edges(found: list[list[Part]], axis: int) -> list[tuple[float, float]]:
    cuts = [
        round((max(box[axis + 2] for box, _ in a) + min(box[axis] for box, _ in b)) / 2, 4)
        for a, b in pairwise(found)
    ]
    return list(pairwise([0, *cuts, 1]))


def columns(band: list[Part]) -> list[list[Part]]:
    """A colour bar or a label stays with the panel beside it."""
    found: list[list[Part]] = []
    for group in groups(band, 0):
        if found and not all(any(is_panel(p) for _, p in one) for one in (group, found[-1])):
            found[-1] += group
        else:
            found.append(group)
    return found


def stacked(figure: Figure) -> list[list[Window]]:
    """Rows of windows that show panels one under the other. Empty if none stand side by side."""
    everything = [*figure.axes, *figure.legends, *figure.texts]
    parts = [(window(figure, box), part) for part in everything if (box := part.get_tightbbox())]
    bands: list[list[Part]] = []
    for band in groups(parts, 1):
        if bands and len(columns(bands[-1])) == len(columns(band)) == len(
            columns(bands[-1] + band)
        ):
            bands[-1] += band  # a grid is taken column by column, since its rows share an axis
        else:
            bands.append(band)
    rows = []
    for band, (top, bottom) in zip(bands, edges(bands, 1)):
        found = columns(band)
        for column, (left, right) in zip(found, edges(found, 0)):
            rows.append([[left, top, right, bottom]])
            panel = next((part for _, part in column if is_panel(part)), None)
            if left and panel and len(panel.get_yticks()) and not panel.get_yticklabels():
                first = next(part for _, part in found[0] if is_panel(part))  # lends its scale
                rows[-1].insert(0, [0, top, window(figure, first.bbox)[0], bottom])
                if (start := window(figure, panel.bbox)[0]) < left + 0.04:
                    rows[-1][1][0] = start
    return rows if len(rows) > len(bands) else []


def geometry(figure: Figure) -> dict[str, list]:
    return {"maps": maps(figure), "rows": stacked(figure)}
