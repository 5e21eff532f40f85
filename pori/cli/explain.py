"""`pori explain`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from pori.cli.groups import Text, split_list, text_option
from pori.cli.inputs import FileOptions, load_network
from pori.cli.outputs import Output, OutputFile, check_page
from pori.cli.paths import Ends, Order
from pori_shared.errors import InputError

if TYPE_CHECKING:
    from pori.teaching.subjects import Choices
    from pori_shared.network import Network

_FAMILY_HELP = (
    "paths (default), directed-paths, cycles, matchings, trees, forests, cuts, connecting, "
    "partitions or degrees."
)
_TERMINALS_HELP = "For forests and connecting. By default two vertices far apart."
_NETWORK_HELP = "By default Figure 1 of the 2022 paper. `ladder` shows how states are shared."


@dataclass(frozen=True)
class FamilyOptions(Ends):
    start: Annotated[Text, text_option("S", "By default two ends far apart.", "--from")] = None
    end: Annotated[Text, text_option("T", "With --from alone, the last vertex.", "--to")] = None
    family: Annotated[Text, text_option("NAME", _FAMILY_HELP)] = None
    spec: Annotated[Text, text_option("FILE[:NAME]", "Run this Python file for its Spec.")] = None
    terminals: Annotated[Text, text_option("A,B", _TERMINALS_HELP, "--terminals", "--roots")] = None
    parts: Annotated[int | None, text_option("K", "For partitions. By default 2.")] = None
    degrees: Annotated[Text, text_option("D,E", "The allowed degrees. By default 0,2.")] = None
    connected: Annotated[bool, Option("--connected", help="For degrees: in one piece.")] = False

    def built_in_name(self) -> str | None:
        """None for the user's own spec. An option that would have no effect is refused."""
        from pori.teaching.subjects import FAMILIES, family_name

        if self.spec is not None and self.family is not None:
            raise InputError("give --family or --spec, not both")
        name = family_name(self.family or "paths") if self.spec is None else None
        given: dict[str, object] = {"ends": self.start or self.end}
        given |= {"connected": self.connected or None}
        given |= {"terminals": self.terminals, "parts": self.parts, "degrees": self.degrees}
        for parameter, value in given.items():
            if value is not None and (name is None or parameter not in FAMILIES[name][1]):
                flags = "--from and --to are" if parameter == "ends" else f"--{parameter} is"
                takers = [other for other, (_, taken) in FAMILIES.items() if parameter in taken]
                raise InputError(f"{flags} for --family {' or '.join(takers)}")
        return name

    def choices(self, network: "Network") -> "Choices":
        from pori.teaching.subjects import Choices

        ends = None if self.start is None and self.end is None else self.of(network)
        degrees = split_list(self.degrees or "0,2")
        named = split_list(self.terminals or "")
        terminals = [network.vertices[network.index(name, "--terminals")] for name in named]
        if not all(map(str.isdecimal, degrees)):
            raise InputError(f"--degrees takes whole numbers such as 0,2, not {self.degrees!r}")
        parts = 2 if self.parts is None else self.parts
        return Choices(ends, terminals, parts, list(map(int, degrees)), self.connected)


def explain(
    what: FamilyOptions,
    file: FileOptions,
    network: Annotated[str | None, Argument(metavar="NETWORK", help=_NETWORK_HELP)] = None,
    order: Order = "auto",
    output: OutputFile = None,
) -> None:
    """Step through frontier-based search on a small graph.

    With --output lesson.html this writes a page that works offline; without it, it prints a
    table for each level. For paths, the page ends with the papers' whole algorithm.

    Example:
        pori explain --output lesson.html
        pori explain ladder --output lesson.html
        pori explain --family forests --roots 1,4
        pori explain --spec examples/covers.py
    """
    from pori.teaching.subjects import figure_1, ladder, own_subject
    from pori.teaching.trace import lesson_frontier, trace_built_in, trace_search
    from pori.views.summary import network_title
    from pori.views.teaching_tables import trace_tables

    if output is not None:
        check_page(output)
    name = what.built_in_name()
    if network is None:
        graph = figure_1()
    elif network.lower() == "ladder" and not Path(network).is_file():
        graph = ladder()
    else:
        graph = load_network(network, file)
    frontier = lesson_frontier(graph, order)
    if name is None:
        with own_subject(str(what.spec), frontier) as subject:
            trace = trace_search(graph, subject)
    else:
        trace = trace_built_in(graph, frontier, name, what.choices(graph))
    if output is None:
        tables = "\n".join(table.render("table") for table in trace_tables(trace))
        Output().write(f"{network_title(graph)}\n\n{tables}")
    else:
        from pori.views.pages.lesson import lesson_page

        Output(output=output).write(lesson_page(trace))
