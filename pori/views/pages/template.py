"""Self-contained HTML pages: a template from `assets`, with its styles and scripts inlined."""

from collections.abc import Sequence
from importlib import resources

import numpy as np

from pori.views.tables import shown
from pori_shared.arrays import Floats

Points = list[list[float]]


def render_page(name: str, scripts: Sequence[str], data: object, **values: object) -> str:
    """Fill the template `name`. Its scripts see `data` as DATA, and all text is escaped."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    def asset(file: str) -> str:
        return (resources.files("pori.views.pages") / "assets" / file).read_text(encoding="utf-8")

    environment = Environment(
        loader=PackageLoader("pori.views.pages", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.filters["shown"] = shown
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(f"{name}.html").render(
        style=asset("page.css") + asset(f"{name}.css"),
        script="\n".join(map(asset, scripts)),
        data=data,
        **values,
    )


def page_points(
    points: Floats, lines: Sequence[Floats], size: float
) -> tuple[Points, list[Points]]:
    """Scale a drawing into a square of this size, with y running down as it does on a page."""
    low, high = points.min(axis=0), points.max(axis=0)
    scale = size / (float((high - low).max()) or 1.0)

    def moved(part: Floats) -> Points:
        placed: Points = np.round((part - (low[0], high[1])) * (scale, -scale), 2).tolist()
        return placed

    return moved(points), [moved(line) for line in lines]
