"""A spec from the user's own Python file, as the subject of a lesson."""

import inspect
import runpy
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pizdd import CompiledSpec, Frontier, Spec
from pizdd.toolkit import check_spec
from pori.teaching.subjects import Subject
from pori_shared.errors import InputError, PoriError

_MODULE_NAME = "pori_spec"  # not __main__, so that a script's own run stays out of the lesson


@contextmanager
def own_subject(reference: str, frontier: Frontier) -> Iterator[Subject]:
    """Run FILE.py or FILE.py:NAME. While the block lasts, an exception is traced to its line."""
    file, _, name = reference.rpartition(":")
    path, name = (Path(file), name) if file and name.isidentifier() else (Path(reference), "")
    if not path.is_file():
        raise InputError(f"--spec takes FILE.py or FILE.py:NAME, and there is no file {path}")
    sys.path.insert(0, folder := str(path.resolve().parent))  # as `python FILE` does
    try:
        names = runpy.run_path(str(path), run_name=_MODULE_NAME)
        spec = _made(names, name or _only_spec(names, path), frontier, path)
        yield Subject(spec, "set", f"of {type(spec).__name__}")
    except PoriError:
        raise
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        place = f"{path}, line {frames[-1].lineno}" if frames else path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(folder)


def _only_spec(names: dict[str, Any], path: Path) -> str:
    found = [
        name
        for name, value in names.items()
        if isinstance(value, type) and issubclass(value, Spec) and value.__module__ == _MODULE_NAME
    ]
    if not found:
        raise InputError(f"{path} defines no subclass of pizdd.Spec")
    if len(found) > 1:
        raise InputError(f"{path} defines {', '.join(found)}; choose one, as in {path}:{found[0]}")
    return found[0]


def _made(names: dict[str, Any], name: str, frontier: Frontier, path: Path) -> Spec[Any]:
    if not callable(make := names.get(name)):
        raise InputError(f"{path} has no class or function {name}")
    try:
        inspect.signature(make).bind(frontier)
    except TypeError as error:
        raise InputError(
            f"{name} cannot be made from a frontier alone ({error}); add a function such as "
            f"`def mine(frontier): return {name}(frontier, ...)`, and give {path}:mine"
        ) from None
    spec = check_spec(make(frontier))
    if isinstance(spec, CompiledSpec):
        raise InputError(f"{name} is compiled, and a lesson steps through a Python Spec")
    if (spec.frontier.edges, spec.frontier.labels) != (frontier.edges, frontier.labels):
        raise InputError(f"{name} must use the frontier that it is given")
    return spec
