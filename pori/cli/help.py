"""`--help`: the options under headings, and an example at the end."""

import inspect
from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand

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
