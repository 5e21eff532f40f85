"""Run the notebooks in `examples`: `python -m tests.notebooks [--write] [NAME...]`.

The tutorial's notebook is made from docs/tutorial.md, and a picture that follows a block of code
there is that block's output. The other notebooks are their own source. With --write, the outputs
and the tutorial's pictures are stored.
"""

import base64
import doctest
import io
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
TUTORIAL = ROOT / "docs" / "tutorial.md"
TUTORIAL_NOTEBOOK = ROOT / "examples" / "frontier_search.ipynb"
NOTEBOOKS = sorted({TUTORIAL_NOTEBOOK, *(ROOT / "examples").glob("*.ipynb")})

_BLOCK = re.compile(r"```pycon\n(.*?)```\n(?:\n!\[[^\]]*\]\((images/[^)]+)\))?", re.DOTALL)
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


class Cell(NamedTuple):
    kind: str
    source: str
    prints: str = ""
    picture: str | None = None


def tutorial_cells():
    """A notebook shows only a cell's last value, so a cell ends wherever the tutorial shows one."""
    text = TUTORIAL.read_text(encoding="utf-8")
    text = re.sub(r"^This page is also \[a notebook\].*?\n\n", "", text, flags=re.M | re.S)
    text = re.sub(r"(?<!!)(\[[^\]]*\]\()(?!http|#|\.\./)", r"\1../docs/", text)
    text = re.sub(r"<details.*<summary>(.*)</summary>", r"## \1", text).replace("</details>", "")
    cells, parts = [], _BLOCK.split(text)
    for prose, code, picture in zip(parts[::3], parts[1::3], parts[2::3], strict=False):
        cells.append(Cell("markdown", prose.strip()))
        source = ""
        for example in doctest.DocTestParser().get_examples(code):
            source += example.source + "\n" * example.source.startswith(("def ", "class "))
            if example.want:
                cells.append(Cell("code", source.strip(), example.want))
                source = ""
        if source:
            cells.append(Cell("code", source.strip()))
        cells[-1] = cells[-1]._replace(picture=picture)
    return [cell for cell in [*cells, Cell("markdown", parts[-1].strip())] if cell.source]


def run(path, write):
    import nbformat
    from nbclient import NotebookClient

    cells = tutorial_cells() if path == TUTORIAL_NOTEBOOK else []
    new = {"code": nbformat.v4.new_code_cell, "markdown": nbformat.v4.new_markdown_cell}
    if cells:
        notebook = nbformat.v4.new_notebook(cells=[new[cell.kind](cell.source) for cell in cells])
    else:
        notebook = nbformat.read(path, as_version=4)
    notebook.metadata = nbformat.from_dict(_METADATA)
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(path.parent, Path(scratch, "examples"))
        client = NotebookClient(notebook, timeout=900, startup_timeout=300, record_timing=False)
        client.execute(cwd=folder)
    notebook.metadata = nbformat.from_dict(_METADATA)
    for number, cell in enumerate(notebook.cells, 1):
        cell.id = f"cell-{number}"
        for output in cell.get("outputs", ()):
            if output.get("name") == "stderr":
                sys.exit(f"{path.name}, cell {number}, warns:\n{output.text}")
            if "image/png" in output.get("data", ()):
                output.data["image/png"] = _with_few_colours(output.data["image/png"])
    if write:
        nbformat.write(notebook, path)
        for cell, ran in zip(cells, notebook.cells, strict=False):
            if cell.picture:
                picture = base64.b64decode(ran.outputs[-1].data["image/png"])
                (TUTORIAL.parent / cell.picture).write_bytes(picture)


def _with_few_colours(encoded):
    """A third of the size, for the repository's sake."""
    from PIL import Image

    picture, smaller = Image.open(io.BytesIO(base64.b64decode(encoded))), io.BytesIO()
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(smaller, "png")
    return base64.b64encode(smaller.getvalue()).decode()


if __name__ == "__main__":
    names = {Path(name).stem for name in sys.argv[1:] if name != "--write"}
    if unknown := names - {path.stem for path in NOTEBOOKS}:
        sys.exit(f"there is no notebook {', '.join(sorted(unknown))} in examples")
    for path in NOTEBOOKS:
        if not names or path.stem in names:
            run(path, write="--write" in sys.argv)
            print(f"ran {path.name}")
