"""The notebooks as they are stored. `make notebooks` runs them."""

import doctest
import json
import re

import pytest

from tests.notebooks import NOTEBOOKS, TUTORIAL_NOTEBOOK, tutorial_cells

STALE = "run `make notebooks ARGS=--write`"


def cells_of(path):
    return json.loads(path.read_text(encoding="utf-8"))["cells"]


def test_the_tutorial_and_its_notebook_agree():
    stored, cells = cells_of(TUTORIAL_NOTEBOOK), tutorial_cells()
    assert [(x["cell_type"], "".join(x["source"])) for x in stored] == [x[:2] for x in cells], STALE
    for ran, cell in zip(stored, cells, strict=True):
        texts = (x.get("text") or [*x["data"]["text/plain"], "\n"] for x in ran.get("outputs", ()))
        shown, flags = "".join(map("".join, texts)), doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(cell.prints, shown, flags), (shown, STALE)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_a_notebook_is_stored_with_its_pictures_and_nothing_of_the_machine(path):
    cells = cells_of(path)
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    pictures = [x["data"].pop("image/png") for x in outputs if "image/png" in x.get("data", ())]
    assert len(pictures) >= 3 and path.stat().st_size < 500_000
    assert all(cell["execution_count"] for cell in cells if cell["cell_type"] == "code"), STALE
    assert not re.search(r"site-packages|[\s\"']/\w+/\w+| at 0x", json.dumps(outputs))
    prose = "".join(line for x in cells if x["cell_type"] == "markdown" for line in x["source"])
    links = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [link for link in links if not (path.parent / link).exists()] == []
