import csv
from functools import partial

import pytest
from PIL import Image

from experiments import results
from experiments.__main__ import app


@pytest.fixture
def experiment(cli):
    return partial(cli, app=app)


@pytest.fixture
def rows(tmp_path):
    """Read a table that an experiment wrote."""

    def read(name):
        with (tmp_path / "results" / f"{name}.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture(autouse=True)
def png_only(monkeypatch):
    monkeypatch.setattr(results, "PICTURE_FORMATS", ("png",))


@pytest.fixture
def undrawn(monkeypatch):
    """Leave the figures empty, since rendering them is most of a small run."""
    monkeypatch.setattr(results, "save", lambda figure, path: Image.new("RGB", (1, 1)).save(path))
