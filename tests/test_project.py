"""The project as a whole: the docs run, link and name everything, and imports form no cycle."""

import doctest
import importlib
import re
import shlex
import shutil

import grimp
import networkx as nx
import pytest
from typer.main import get_command

from pori.cli import app
from tests.support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
pages = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)


def blocks(path, language):
    return re.findall(rf"```{language}\n(.*?)```", path.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "path", [p for p in PAGES if blocks(p, "(?:pycon|console)")], ids=lambda p: p.name
)
def test_the_examples_run_and_print_what_they_show(path, cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for example in re.split(r"^\$ ", "".join(blocks(path, "console")), flags=re.MULTILINE)[1:]:
        line, _, shown = example.replace("\\\n", "").partition("\n")
        outcome = cli(*shlex.split(line)[1:])
        assert outcome.code == 0, (line, outcome.err)
        assert not shown or doctest.OutputChecker().check_output(shown, outcome.out, flags), (
            outcome.out
        )
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(path, "pycon")), {}, path.name, None, 0
    )
    assert doctest.DocTestRunner(optionflags=flags).run(session).failed == 0


@pages
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!http)([^)#]+)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []


def test_the_reference_names_every_public_name_command_and_option():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    names = []
    for package in ("pori", "pori.hazard", "pori.planning", "pori.flow", "pizdd", "paper_networks"):
        module = importlib.import_module(package)
        names += [name for name in module.__all__ if getattr(module, name) is not None]
    commands = get_command(app).commands
    for name, command in (commands | commands["plan"].commands).items():
        names += [
            name,
            *(flag for option in command.params for flag in option.opts if "--" in flag),
        ]
    assert [name for name in names if not re.search(rf"{name}\b", reference)] == []


def test_no_module_imports_one_that_imports_it_back():
    """Late imports count too. `make lint` checks the order of the packages."""
    packages = ("experiments", "pori", "pizdd", "piccc", "paper_networks", "pori_shared")
    found = grimp.build_graph(*packages, cache_dir=None)
    imports = nx.DiGraph({m: found.find_modules_directly_imported_by(m) for m in found.modules})
    assert imports.has_edge("pori.cli.run", "pori.solving.methods")
    assert [group for group in nx.strongly_connected_components(imports) if len(group) > 1] == []
