"""The folder that an experiment writes to, and the record of what it ran on."""

import platform
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pori.views.latex import latex_float
from pori.views.plots.canvas import PICTURE_FORMATS, save
from pori.views.tables import Figure, Table
from pori_shared.errors import InputError
from pori_shared.files import write_text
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
