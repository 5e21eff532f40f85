"""Gathering an experiment's tables and figures into the pages of docs/reproduction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from experiments.results import Folder
from pori.cli.console import note
from pori.views.tables import Table, markdown_text
from pori_shared.files import atomic_path, write_text

CHECKOUT = Path(__file__).resolve().parents[2]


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
