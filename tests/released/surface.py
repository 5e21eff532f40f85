"""What a program can rely on: public names, their signatures, and the commands' options."""

import dataclasses
import importlib
import inspect

from typer.main import get_command

PACKAGES = ("pori", "pori.hazard", "pori.planning", "pori.flow", "pizdd", "paper_networks")


def parameters(function):
    """[name, kind, default] for each parameter. A required one has the default None."""

    def default(value):
        if value is inspect.Parameter.empty:
            return None
        return "a function" if callable(value) else repr(value)

    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # built in
        return []
    return [[p.name, p.kind.name, default(p.default)] for p in found]


def members(cls):
    """The public members, with the parameters of those that are methods."""
    own = [base for base in cls.__mro__ if base.__module__ not in ("builtins", "typing", "abc")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    names |= {f.name for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    found = {}
    for name in sorted(names):
        member = getattr(cls, name, None)
        if inspect.isroutine(member) and not hasattr(member, "attrname"):
            if not name.startswith("_"):
                found[name] = parameters(member)
            elif name.endswith("__") and name not in _MACHINERY:
                found[name] = None
        elif not name.startswith("_"):
            found[name] = None
    return found


_MACHINERY = {"__init__", "__new__", "__post_init__", "__setstate__", "__getnewargs__"}


def python_names():
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            value, path = getattr(module, name), f"{package}.{name}"
            found[path] = parameters(value) if callable(value) else None
            if inspect.isclass(value):
                found |= {f"{path}.{key}": member for key, member in members(value).items()}
    return found


def commands(app, prefix):
    """Each command's options by spelling, as [takes no value, required, default]."""

    def walk(command, path):
        options = {}
        for p in command.params:
            names = p.opts if p.param_type_name == "option" else [f"<{p.name}>"]
            facts = [bool(getattr(p, "is_flag", False)), p.required, str(p.default)]
            options |= dict.fromkeys(names, facts)
        yield path, options
        for name, inner in getattr(command, "commands", {}).items():
            yield from walk(inner, f"{path} {name}")

    return dict(walk(get_command(app), prefix))
