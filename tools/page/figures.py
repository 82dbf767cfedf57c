"""A figure's markup, for the built book and for a Run. chapters/_static/figures.js animates it."""

import html
import json
import re
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from lsclib.plots import _Exhibit

DPI = 150


def caption_html(text: str) -> str:
    return re.sub(r"\$(.+?)\$", r'<span class="math">\\(\1\\)</span>', html.escape(text))


def in_fractions(figure: Figure, box: Bbox) -> Bbox:
    return box.transformed(figure.transFigure.inverted())


def maps(figure: Figure) -> list[list[float]]:
    """Left, top, right and bottom of the axes whose colours stand for numbers.

    Dark mode inverts the rest of the picture. Here that would turn the colour scale round.
    """
    boxes = [
        in_fractions(figure, ax.bbox)
        for parent in figure.axes
        for ax in (parent, *getattr(parent, "child_axes", ()))
        if ax.images
        or any(c.get_array() is not None and getattr(c, "filled", True) for c in ax.collections)
    ]
    return [[round(edge, 4) for edge in (b.x0, 1 - b.y1, b.x1, 1 - b.y0)] for b in boxes]


def leans(ax: Axes) -> bool:
    """Whether these axes cannot be read without a neighbour: a colour bar, or a shared scale."""
    shared = len(ax.get_shared_y_axes().get_siblings(ax)) > 1
    unlabelled = len(ax.get_yticks()) > 0 and not ax.get_yticklabels()
    return hasattr(ax, "_colorbar") or (shared and unlabelled)


def cuts(figure: Figure) -> list[float]:
    """Where panels that stand side by side can be parted, to be stacked on a phone."""
    parts = [*figure.axes, *figure.legends, *figure.texts]
    boxes = [(in_fractions(figure, box), part) for part in parts if (box := part.get_tightbbox())]
    boxes.sort(key=lambda pair: pair[0].x0)
    found, reach = [], 0.0
    for (before, _), (box, part) in pairwise(boxes):
        reach = max(reach, before.x1)
        if reach <= box.x0 and isinstance(part, Axes) and not leans(part):
            found.append(round((reach + box.x0) / 2, 4))
    return found


def geometry(figure: Figure) -> dict[str, list]:
    return {"maps": maps(figure), "cuts": cuts(figure)}


def figure_html(exhibit: _Exhibit, source: str, **data: object) -> str:
    """`source` is the address of the first picture. `data` become the figure's data attributes."""
    width, height = (int(DPI * inches) for inches in exhibit.latest.get_size_inches())
    controls = "".join(
        f'<label><span class="slider-name">{html.escape(slider.label)}</span>'
        f'<input type="range" min="0" max="{len(slider.values) - 1}" value="{index}" '
        f'autocomplete="off" data-texts="{html.escape(json.dumps(slider.texts))}">'
        f'<span class="slider-value" aria-hidden="true">{html.escape(slider.texts[index])}</span>'
        "</label>"
        for slider, index in zip(exhibit.controls.values(), exhibit.start)
    )
    attributes = ""
    for name, value in data.items():
        text = value if isinstance(value, str) else json.dumps(value, default=lambda a: a.tolist())
        attributes += f' data-{name}="{html.escape(text)}"' if value else ""
    return (
        f'<figure class="exhibit"{attributes}>'
        + (f'<div class="sliders">{controls}</div>' if controls else "")
        + f'<div class="picture"><img src="{source}" alt="{html.escape(exhibit.alt)}" '
        f'width="{width}" height="{height}" class="dark-light"></div>'
        f"<figcaption>{caption_html(exhibit.caption)}</figcaption></figure>"
    )
