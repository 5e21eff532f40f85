"""The folder that an experiment writes to, the record of what it ran on, and its page of docs."""

import platform
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from PIL import Image
from typer import Option

from pori.cli.console import note
from pori.views.latex import latex_float
from pori.views.plots.canvas import PICTURE_FORMATS, save
from pori.views.tables import Figure, Table, markdown_text
from pori_shared.errors import InputError
from pori_shared.files import atomic_path, write_text
from pori_shared.sampling.threads import available_cores

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

Out = Annotated[Path, Option(metavar="DIR", help="Where to write.")]
_FORMATTED = re.compile(
    r"(?P<projected>~?)(?P<value>[-+]?[\d,.]+(e[-+]?\d+)?)(?P<unit>[%x]?)( ± (?P<margin>[\d.]+))?"
)


class Folder:
    def __init__(self, path: Path) -> None:
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make {path}: {error.strerror}; pass another --out") from None
        self.path = path
        self.tables: dict[str, Table] = {}

    def table(self, name: str, table: Table, show: bool = False, heading_columns: int = 0) -> None:
        """Write it as Markdown, CSV and LaTeX, where the first columns may head groups of rows."""
        self.tables[name] = table
        write_text(self.path / f"{name}.md", table.render("markdown"))
        write_text(self.path / f"{name}.csv", plain_numbers(table).render("csv"))
        write_text(self.path / f"{name}.tex", latex_float(table, heading_columns))
        if show:
            print(table.render("table"), flush=True)

    def figure(self, name: str, figure: "Canvas") -> None:
        """Write it as PNG, SVG and PDF."""
        for suffix in PICTURE_FORMATS:
            save(figure, self.path / f"{name}.{suffix}")


def plain_numbers(table: Table) -> Table:
    """For CSV: what a formatted number says besides its value moves to the headers.

    A % joins the column's name, and a margin gets a column of its own. A last column names those
    of the row that are projected.
    """
    columns: list[tuple[str, list[object]]] = []
    projected: list[list[str]] = [[] for _ in table.rows]
    for k, header in enumerate(table.headers):
        cells = [row[k] for row in table.rows]
        found = [_FORMATTED.fullmatch(x) if isinstance(x, Figure) else None for x in cells]
        numbers = [match for match in found if match]
        if numbers and all(match["unit"] == "%" for match in numbers):
            header += " (%)"
        values = [_bare(m["value"]) if m else cell for m, cell in zip(found, cells, strict=True)]
        columns.append((header, values))
        if any(match["margin"] for match in numbers):
            columns.append((f"{header} margin", [m and m["margin"] for m in found]))
        for names, match in zip(projected, found, strict=True):
            names += [header] if match and match["projected"] else []
    if any(projected):
        columns.append(("projected", ["; ".join(names) for names in projected]))
    headers, by_column = zip(*columns, strict=True)
    return Table(headers, list(zip(*by_column, strict=True)), table.title, table.notes)


def _bare(number: str) -> Figure:
    return Figure(number.replace(",", ""))


def machine(packages: Iterable[str] = ()) -> dict[str, str]:
    """The processor, the system and the versions that times depend on."""
    cpu_info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    about = {
        "processor": model[1] if model else platform.processor(),
        "cores": str(available_cores()),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }
    for package in ("relative-isolation", "numpy", "numba", "dd", *packages):
        try:
            about[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            about[package] = "not installed"
    return about


def settings_table(settings: dict[str, str]) -> Table:
    return Table(["setting", "value"], list(settings.items()), "Machine and settings")


CHECKOUT = Path(__file__).resolve().parents[1]


class Picture(NamedTuple):
    """A figure that the experiment has written to its folder."""

    name: str
    description: str
    width: int = 820


Part = str | Table | Picture


@dataclass(frozen=True)
class Page:
    name: str
    title: str
    parts: Sequence[Part]
    """Text is Markdown. A table's title becomes a heading."""

    def markdown(self, command: str) -> str:
        origin = f"Written by {command}."
        return "\n\n".join([f"# {self.title}", origin, *map(_markdown, self.parts)]) + "\n"


def published_folder() -> Path:
    return CHECKOUT / "docs" / "reproduction"


def write_pages(pages: Sequence[Page], folder: Folder, command: str, standard: bool) -> Path:
    """Write them to the folder's `pages`, or to the docs after the standard run of a checkout.

    `standard` says that no option changed what was measured. Returns where they went.
    """
    publish = standard and folder.path.resolve() == (CHECKOUT / "results").resolve()
    target = Folder(published_folder() if publish else folder.path / "pages").path
    for page in pages:
        text = page.markdown(f"`{command}`" if standard else "a run with options of its own")
        write_text(target / f"{page.name}.md", text)
        for name in (f"{part.name}.png" for part in page.parts if isinstance(part, Picture)):
            _copy_small(folder.path / name, target / name)
    note(f"the pages are in {target}")
    return target


def _copy_small(picture: Path, target: Path) -> None:
    """With a palette, which takes a quarter of the room in the repository."""
    with Image.open(picture) as image, atomic_path(target) as scratch:
        image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(scratch, "PNG")


def _markdown(part: Part) -> str:
    if isinstance(part, str):
        return part
    if isinstance(part, Picture):
        return f'<img src="{part.name}.png" width="{part.width}" alt="{part.description}">'
    grid = replace(part, title="").render("markdown").rstrip()
    # Without the padding, a changed cell changes one line of the page and not the whole table.
    return f"## {markdown_text(part.title)}\n\n{re.sub(r'(?<= ) +|(?<=---)-+', '', grid)}"
