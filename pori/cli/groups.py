"""Declaring options. A parameter whose type is a dataclass stands for the options in its fields."""

import csv
import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import typer

from pori.cli.help import help_of
from pori_shared.errors import InputError
from pori_shared.files import check_writable

Text = str | None

_READ: tuple[str, ...] = ("network", "scenario", "nodes", "failed", "candidates", "valves")
_READ += ("shakemap", "uncertainty", "fields", "sites", "failed_vertices")
_WRITTEN = ("output", "plot", "dot", "svg")


def text_option(metavar: str, summary: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=summary, show_default=False)


def split_list(text: str) -> list[str]:
    """The items of `a,b,"c, d"`."""
    items = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [item.strip() for item in items if item.strip()]


def command(app: typer.Typer, function: Callable[..., None], name: str | None = None) -> None:
    """Register the function, with each group of options spread out."""
    own = inspect.signature(function).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    spread = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in own
        for member in (
            inspect.signature(parameter.annotation).parameters.values()
            if parameter.name in groups
            else [parameter]
        )
    ]

    @functools.wraps(function)
    def gathered(**values: Any) -> None:
        _protect_inputs(values)
        for group, kind in groups.items():
            values[group] = kind(**{field.name: values.pop(field.name) for field in fields(kind)})
        function(**values)

    gathered.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in spread}
    app.command(name, **help_of(function, list(groups.values())))(gathered)


def _protect_inputs(values: dict[str, Any]) -> None:
    """Refuse at once a file that cannot be written, or that the same command reads or writes."""
    # A list of links may stand where a file could, and be too long a name for `Path.is_file`.
    taken = [Path(values[key]) for key in _READ if os.path.isfile(values.get(key) or "")]  # noqa: PTH113
    for key in _WRITTEN:
        if target := values.get(key):
            check_writable(target)
            for path in taken:
                same = target.is_file() and path.is_file() and target.samefile(path)
                if same or target.resolve() == path.resolve():
                    raise InputError(f"--{key} would overwrite {path}; choose another name")
            taken.append(target)
