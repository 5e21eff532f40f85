"""Every public function, class and method has a whole numpydoc docstring. `make lint` runs this.

`test_project.py` runs the examples, which may use the names in `IMPORTED`.
"""

import ast
import importlib
import inspect
import sys
import textwrap
import warnings
from functools import cached_property

import networkx
import numpy
from numpydoc.docscrape import NumpyDocString

import paper_networks
import pizdd
import pori

PACKAGES = ("pori", "pori.hazard", "pori.planning", "pori.flow", "pizdd", "paper_networks")
IMPORTED = {"nx": networkx, "np": numpy} | {x.__name__: x for x in (pori, pizdd, paper_networks)}
NEED_EXAMPLES = {
    *(f"pori.{x}" for x in ("Network", "Result", "assess", "compare", "isolation", "plot", "why")),
    *("pori.read_network", "pori.write_result", "pori.hazard.shake"),
    *("pori.planning.reinforce", "pori.planning.repair"),
    *(f"pizdd.{x}" for x in ("Family", "build", "frontier_of", "paths", "spanning_trees")),
}
_OURS = ("pori", "pizdd", "piccc", "paper_networks")


def public_things():
    """Functions, classes, methods and properties by name, each once."""
    found = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isroutine(thing) or inspect.isclass(thing):
                found.setdefault(thing, path)
            for key, member in _members(thing):
                found.setdefault(member, f"{path}.{key}")
    return {name: thing for thing, name in found.items()}


def _members(cls):
    for base in cls.__mro__ if inspect.isclass(cls) else ():
        for name, member in vars(base).items() if base.__module__.startswith(_OURS) else ():
            if name.startswith("_") or inspect.getattr_static(cls, name) is not member:
                continue
            if not member.__doc__ and any(name in vars(x) for x in base.__mro__[1:]):
                continue  # it overrides a method, whose docstring `help` shows
            if isinstance(member, property | cached_property):
                yield name, member
            elif inspect.isfunction(function := getattr(member, "__func__", member)):
                yield name, function


def faults(name, thing):
    text = inspect.getdoc(thing)
    if not text or (inspect.isclass(thing) and text.startswith(f"{thing.__name__}(")):
        yield "has no docstring"
        return
    with warnings.catch_warnings(action="error"):
        sections = NumpyDocString(text)
    first, *rest = text.split("\n")
    if not first.endswith((".", "?")) or rest[:1] not in ([], [""]):
        yield "needs a first line that stands alone"
    if callable(thing):
        yield from _parameter_faults(thing, sections)
    if inspect.isfunction(thing):
        gives = inspect.signature(thing).return_annotation not in (None, "None")
        if gives and not (sections["Returns"] or sections["Yields"]):
            yield "does not say what it returns"
        body = ast.parse(textwrap.dedent(inspect.getsource(thing)))
        if any(isinstance(x, ast.Raise) for x in ast.walk(body)) and not sections["Raises"]:
            yield "does not say what it raises"
    if name in NEED_EXAMPLES and not sections["Examples"]:
        yield "has no example"


def _parameter_faults(thing, sections):
    try:
        taken = set(inspect.signature(thing).parameters) - {"self", "cls"}
    except ValueError:  # an exception's are built in
        return
    given = [*sections["Parameters"], *sections["Other Parameters"]]
    kept = sections["Attributes"] if inspect.isclass(thing) else []

    def names(entries):
        return {name.strip("* ") for x in entries if x.desc for name in x.name.split(",")}

    if missing := {x for x in taken if not x.startswith("_")} - names([*given, *kept]):
        yield f"does not describe {', '.join(sorted(missing))}"
    takes_any = "**" in str(inspect.signature(thing))
    if not takes_any and (unknown := names(given) - taken):
        yield f"describes {', '.join(sorted(unknown))}, which it does not take"


if __name__ == "__main__":
    things = public_things()
    found = [f"{name} {fault}" for name in things for fault in faults(name, things[name])]
    found += [f"{name} is not public" for name in NEED_EXAMPLES - set(things)]
    print("\n".join(found) or f"{len(things)} public docstrings are whole")
    sys.exit(bool(found))
