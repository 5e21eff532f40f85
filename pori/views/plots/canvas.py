"""Making and saving figures."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from pori.views.tables import printable
from pori_shared.errors import InputError
from pori_shared.files import PathLike, atomic_path, check_writable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("png", "svg", "pdf")


def check_picture(path: PathLike) -> None:
    """Refuse a target before any long work is spent on it."""
    if Path(path).suffix.lower()[1:] not in PICTURE_FORMATS:
        raise InputError(f"cannot draw to {path}; end its name in .png, .svg or .pdf")
    check_writable(path)


def new_figure(width: float, height: float) -> "Figure":
    """A figure of this size in inches."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def save(figure: "Figure", path: PathLike) -> None:
    """Write the figure in the format of the suffix."""
    check_picture(path)
    with atomic_path(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # one for each letter of a name
        figure.savefig(scratch, dpi=150)


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return printable(str(text)).replace("$", r"\$")
