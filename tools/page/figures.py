"""A figure's markup, for the built book and for a Run. chapters/_static/figures.js animates it."""

import html
import json
import re

from lsclib.plots import _Exhibit

DPI = 150


def caption_html(text: str) -> str:
    return re.sub(r"\$(.+?)\$", r'<span class="math">\\(\1\\)</span>', html.escape(text))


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
