"""Inside a notebook's kernel: turn lsclib's figures into image files and static HTML."""

import hashlib
import io
from itertools import product
from pathlib import Path
from typing import Any

from PIL import Image

from lsclib.plots import _Exhibit

from .page.figures import DPI, figure_html
from .page.layout import geometry

SCRATCH = "# scratch"  # the first line of cells that the build inserts


def frame_name(position: tuple[int, ...]) -> str:
    return "f" + "".join(f"-{index}" for index in position) + ".webp"


def render(exhibit: _Exhibit, folder: Path) -> str:
    """Draw the picture at every position of the sliders, and return the figure's markup."""
    if not (done := folder / "done").exists():
        folder.mkdir(parents=True, exist_ok=True)
        url = f"../_static/frames/{folder.parent.name}/{folder.name}"
        for position in product(*(range(len(s.values)) for s in exhibit.controls.values())):
            picture = Image.open(io.BytesIO(exhibit.frame(position, DPI, "tiff"))).convert("RGB")
            picture.save(folder / frame_name(position), quality=86, method=2)
            if position == exhibit.start:
                markup = figure_html(
                    exhibit,
                    f"{url}/{frame_name(position)}",
                    frames=url,
                    live=getattr(exhibit.draw, "live", None),  # for chapters/_static/live
                    **geometry(exhibit.latest),
                )
        done.write_text(markup, encoding="utf-8")
    return done.read_text(encoding="utf-8")


def install(shell: Any, root: str, salt: str) -> None:
    """Make the kernel display figures this way. Frames are kept while their code is unchanged."""

    def bundle(exhibit: _Exhibit) -> dict[str, str]:
        code = [cell for cell in shell.user_ns["In"] if not cell.startswith(SCRATCH)]
        key = hashlib.sha256(repr([salt, code, exhibit.alt]).encode()).hexdigest()[:10]
        return {"text/html": render(exhibit, Path(root, key))}

    shell.display_formatter.mimebundle_formatter.for_type(_Exhibit, bundle)
