"""Making and saving figures."""

import io
import warnings
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
    """A figure of this size in inches, which a notebook shows."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    # A notebook learns to show figures only when pyplot starts, and that is never used here.
    vars(figure)["_repr_png_"] = partial(as_png, figure)
    return figure


def as_png(figure: "Figure") -> bytes:
    """The figure at the size of a screen."""
    _write(figure, picture := io.BytesIO(), format="png", dpi=90)
    return picture.getvalue()


def save(figure: "Figure", path: PathLike) -> None:
    """Write the figure in the format of the suffix."""
    check_picture(path)
    with atomic_path(path) as scratch:
        _write(figure, scratch, dpi=150)


def _write(figure: "Figure", target: Path | io.BytesIO, **options: Any) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # one for each letter of a name
        figure.savefig(target, **options)


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return printable(str(text)).replace("$", r"\$")
