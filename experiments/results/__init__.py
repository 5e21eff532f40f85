"""The folder that an experiment writes to, and the record of what it ran on."""

import platform
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pori.views.plots.canvas import save
from pori.views.tables import Table
from pori_shared.errors import InputError
from pori_shared.files import write_text
from pori_shared.sampling.threads import available_cores

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Out = Annotated[Path, Option(metavar="DIR", help="Where to write.")]
_SUFFIXES = {"markdown": "md", "csv": "csv", "latex": "tex"}


class Folder:
    def __init__(self, path: Path) -> None:
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make {path}: {error.strerror}; pass another --out") from None
        self.path = path
        self.tables: dict[str, Table] = {}

    def table(self, name: str, table: Table, show: bool = False) -> None:
        """Write it as Markdown, CSV and LaTeX."""
        self.tables[name] = table
        for form, suffix in _SUFFIXES.items():
            write_text(self.path / f"{name}.{suffix}", table.render(form))
        if show:
            print(table.render("table"), flush=True)

    def figure(self, name: str, figure: "Figure") -> None:
        save(figure, self.path / f"{name}.png")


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
