"""Commands whose parameters are groups of options, and their `--help`.

A parameter whose type is a dataclass stands for its fields, which may be dataclasses in turn. In a
class that uses `pori_shared.options.flag`, plain fields are for Python only.
`Annotated[Group, Only("a", "b")]` takes some of a group's flags.
"""

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import MISSING, Field, dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

import typer
from typer.core import TyperCommand

from pori.cli.console import FLAGS_NAMED_OTHERWISE, as_flag
from pori_shared.errors import InputError
from pori_shared.files import check_writable
from pori_shared.options import Flag, flag_of
from pori_shared.options import split_list as split_list

Text = str | None
_Values = dict[str, Any]
_Value = TypeVar("_Value")

_READ: tuple[str, ...] = ("network", "scenario", "nodes", "failed", "candidates", "valves")
_READ += ("shakemap", "uncertainty", "fields", "sites", "events", "curves", "rupture")
_READ += ("failed_vertices",)
_WRITTEN = ("output", "plot", "dot", "svg")
_READ_BY_TYPER = (str, int, float, bool, Path)


class Only:
    """Names the flags of a group that a command takes. The other fields keep their defaults."""

    def __init__(self, *names: str) -> None:
        self.names = names


@dataclass(frozen=True)
class _Part:
    """What a parameter or a field asks of Typer, and how to make its value from the answers."""

    parameters: list[inspect.Parameter]
    headings: dict[str, str]
    value: Callable[[_Values], Any]


def text_option(metavar: str, summary: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=summary, show_default=False)


def flag_like(group: type[Any], name: str) -> Any:
    """For a command's own parameter that is shown as one of a group's flags is."""
    [about] = [flag_of(member) for member in fields(group) if member.name == name]
    assert about is not None
    return text_option(about.placeholder, about.summary)


def read_flag(spelled: str, read: Callable[[str], _Value], text: str) -> _Value:
    """The value of a flag whose text Typer leaves to us."""
    try:
        return read(text)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{spelled} {error}") from None


def command(app: typer.Typer, function: Callable[..., None], name: str | None = None) -> None:
    """Register the function, with each group of options spread out."""
    own = inspect.signature(function).parameters.values()
    whole = _joined({p.name: _part(p.name, p.annotation, p.default) for p in own}, function)

    @functools.wraps(function)
    def gathered(**values: Any) -> None:
        _protect_inputs(values)
        whole.value(values)

    gathered.__signature__ = inspect.Signature(whole.parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in whole.parameters}
    app.command(name, **help_of(function, whole.headings))(gathered)


def _part(name: str, annotation: Any, default: Any) -> _Part:
    kind, *marks = get_args(annotation) if get_origin(annotation) is Annotated else [annotation]
    if not (isinstance(kind, type) and is_dataclass(kind)):
        parameter = inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
        )
        return _Part([parameter], {}, lambda values: values[name])
    parts, declares = {}, any(map(flag_of, fields(kind)))
    for member in fields(kind):
        if marks and member.name not in marks[0].names:
            continue
        if about := flag_of(member):
            parts[member.name] = _flag_part(member, about)
        elif get_origin(member.type) is Annotated or is_dataclass(member.type) or not declares:
            usual = inspect.Parameter.empty if member.default is MISSING else member.default
            parts[member.name] = _part(member.name, member.type, usual)
    return _joined(parts, kind)


def _flag_part(member: Field[Any], about: Flag) -> _Part:
    name = member.name
    if about.name:
        FLAGS_NAMED_OTHERWISE[name] = about.name
    kind: Any = about.read if about.read in _READ_BY_TYPER else str
    spelled = as_flag(name, None)
    if kind is bool:
        declared = typer.Option(spelled, help=about.summary)
    else:
        declared = text_option(about.placeholder, about.summary, spelled)
    part = _part(name, Annotated[kind, declared], member.default)

    def value(values: _Values) -> Any:
        typed = values[name]
        is_read = kind is about.read or typed is None
        return typed if is_read else read_flag(spelled, about.read, typed)

    return _Part(part.parameters, {name: about.heading}, value)


def _joined(parts: dict[str, _Part], make: Callable[..., Any]) -> _Part:
    return _Part(
        [parameter for part in parts.values() for parameter in part.parameters],
        {name: heading for part in parts.values() for name, heading in part.headings.items()},
        lambda values: make(**{name: part.value(values) for name, part in parts.items()}),
    )


def _protect_inputs(values: _Values) -> None:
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


# The options that commands share, in the order in which they are shown. A command's own come first.
_HEADINGS = {
    "Network": "sources inbound one_way nodes columns sheet layer crs encoding length_unit snap "
    "split directed drop_closed",
    "Failure": "failure draw_once vertex_failure valves scenario",
    "Method": "method instances tolerance relative_tolerance seed workers scheduler memory_limit "
    "order engine node_limit",
    "Output": "output format plot style losses losses_of",
}
_HEADING_OF = {name: heading for heading, names in _HEADINGS.items() for name in names.split()}
_PLACE_OF = {name: place for place, name in enumerate(_HEADING_OF)}
_ORDER = ("Arguments", "Options", "Network", "Failure", "Earthquake", "Method", "Output")


def help_of(function: Callable[..., None], headings: dict[str, str]) -> dict[str, Any]:
    """What Typer needs for a command whose groups put their flags under these headings.

    The docstring's paragraph that begins "Example:" holds a command on each line.
    """
    text, _, examples = (inspect.getdoc(function) or "").partition("Example:")
    facts = {"headings": headings | _HEADING_OF, "examples": examples.strip().splitlines()}
    return {"help": text, "cls": type("Command", (_GroupedCommand,), facts)}


class _GroupedCommand(TyperCommand):
    headings: dict[str, str]
    examples: list[str]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in _ORDER}
        for option in sorted(self.get_params(ctx), key=lambda x: _PLACE_OF.get(x.name or "", 0)):
            if record := option.get_help_record(ctx):
                is_argument = option.param_type_name == "argument"
                heading = self.headings.get(option.name or "", "Options")
                sections["Arguments" if is_argument else heading].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        if self.examples:
            with formatter.section("Examples" if len(self.examples) > 1 else "Example"):
                formatter.write("".join(f"  {line.strip()}\n" for line in self.examples))
