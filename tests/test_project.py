"""The project as a whole: the docs run, link and name everything, and imports form no cycle."""

import ast
import doctest
import importlib
import inspect
import re
import shlex
import shutil
import tomllib

import grimp
import networkx as nx
import pytest
from typer.main import get_command

from pori.cli import app
from tests import docstrings
from tests.support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
pages = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)


def commands():
    first = get_command(app).commands
    return first | first["plan"].commands


def blocks(path, language):
    return re.findall(rf"```{language}\n(.*?)```", path.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "path", [p for p in PAGES if blocks(p, "(?:pycon|console)")], ids=lambda p: p.name
)
def test_the_examples_run_and_print_what_they_show(path, cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    for example in re.split(r"^\$ ", "".join(blocks(path, "console")), flags=re.MULTILINE)[1:]:
        line, _, shown = example.replace("\\\n", "").partition("\n")
        outcome = cli(*shlex.split(line)[1:])
        assert outcome.code == 0, (line, outcome.err)
        assert not shown or doctest.OutputChecker().check_output(shown, outcome.out, FLAGS), (
            outcome.out
        )
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(path, "pycon")), {}, path.name, None, 0
    )
    assert doctest.DocTestRunner(optionflags=FLAGS).run(session).failed == 0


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
    for name, command in commands().items():
        names += [
            name,
            *(flag for option in command.params for flag in option.opts if "--" in flag),
        ]
    assert [name for name in names if not re.search(rf"{name}\b", reference)] == []


def test_every_public_docstrings_example_runs(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    runner, ran = doctest.DocTestRunner(optionflags=FLAGS), 0
    for name, thing in docstrings.public_things().items():
        text, names = inspect.getdoc(thing) or "", dict(docstrings.IMPORTED)
        example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
        ran += runner.run(example).attempted
    assert ran > len(docstrings.NEED_EXAMPLES) and runner.failures == 0


@pytest.fixture(scope="module")
def imports():
    """Late imports count too, but for the calls upward that pyproject.toml declares."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    graph = grimp.build_graph(*settings["root_packages"], cache_dir=None)
    for declared in settings["contracts"][0]["ignored_imports"]:
        for upward in graph.find_matching_direct_imports(declared):
            graph.remove_import(**upward)
    found = nx.DiGraph({m: graph.find_modules_directly_imported_by(m) for m in graph.modules})
    assert found.has_edge("pori.cli.run", "pori.cli.console")
    return found


def cycles(graph):
    return [group for group in nx.strongly_connected_components(graph) if len(group) > 1]


def test_no_module_imports_one_that_imports_it_back(imports):
    assert cycles(imports) == []


def test_no_folder_imports_one_that_imports_it_back(imports):
    """Two modules only list names or commands, so they stand above every folder."""
    packages = {module.rpartition(".")[0] for module in imports}

    def folder(module):
        return module if module in packages else module.rpartition(".")[0]

    arrows = [(a, b) for a, b in imports.edges if a not in ("pori", "experiments.__main__")]
    assert cycles(nx.DiGraph((folder(a), folder(b)) for a, b in arrows)) == []


def test_only_the_command_line_spells_a_flag():
    flags = {flag for command in commands().values() for p in command.params for flag in p.opts} - {
        "--help"
    }
    below = [
        path
        for package in ("pori", "pizdd", "piccc", "paper_networks", "shared")
        for path in (ROOT / package).rglob("*.py")
        if "cli" not in path.relative_to(ROOT).parts
    ]
    spelled = [
        (path.name, node.lineno, flag)
        for path in below
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        for flag in re.findall(r"(?<![\w-])--[a-z][a-z0-9-]*", node.value)
        if flag in flags
    ]
    assert spelled == []
