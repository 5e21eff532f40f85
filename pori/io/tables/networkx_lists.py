"""The edge lists and adjacency lists that networkx writes, as a table of links.

networkx's own readers are not used: they merge parallel links, and cannot read back the tuples
and numpy values that its writers leave.
"""

import ast
import re
from collections.abc import Iterator

from pori.io.tables.cells import as_cell
from pori.io.tables.table import Table
from pori_shared.errors import InputError

_VERTEX = re.compile(r"\([^()]*\)|[^\s,;]+")
_WITH_DATA = re.compile(r"""(.*?)[\s,;]+(\{(?:\s*['"].*)?\})\s*""")
_NUMPY_VALUE = re.compile(r"\bnp\.(?:(True|False)_|\w+\(([^()]*)\))")
_NOT_FINITE = re.compile(r"(?<=: )-?(nan|inf)(?=[,}])")

_Link = tuple[int, list[str], str]
"""A line's number, the two ends, and the data as Python prints a dict."""


def read_networkx_list(banner: list[str], lines: list[str], table: Table) -> bool:
    """Fill the table and return True if networkx wrote the lines. `banner` is the first two."""
    first = next((line for line in lines if line.strip()), "")
    if len(banner) == 2 and banner[0].startswith("#") and banner[1].startswith("# GMT "):
        links = _adjacent(lines, table)
    elif first.rstrip().endswith("}") and _WITH_DATA.fullmatch(first):
        links = _listed(lines, table.name)
    else:
        return False
    table.mark = "."
    table.add(["u", "v"], 0)
    keys: dict[str, None] = {}
    for line, ends, data in links:
        record = _record(data, f"{table.name}, row {line}")
        keys |= dict.fromkeys(record)
        table.add([*ends, *(record.get(key, "") for key in keys)], line)
    table.rows.extend_first([f"edge {key}" if key in ("u", "v") else key for key in keys])
    return True


def _listed(lines: list[str], name: str) -> Iterator[_Link]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            parts = _WITH_DATA.fullmatch(line)
            text, data = parts.groups() if parts else (line, "{}")
            ends = _VERTEX.findall(text)
            if len(ends) != 2:
                ends = [end.strip() for end in re.split("[,;\t]", text)]
            if len(ends) != 2:
                raise InputError(
                    f"{name}, row {number}: {text[:60]!r} is not two vertices; if names hold "
                    "spaces, write the list with delimiter=','"
                )
            yield number, ends, data


def _adjacent(lines: list[str], table: Table) -> Iterator[_Link]:
    """`A B C` joins A to B and C; in the multi-line form, `A 2` stands above `B {}` and `C {}`."""
    several_lines, vertex = any(_WITH_DATA.fullmatch(x) for x in lines if "{" in x), ""
    if not several_lines:
        table.check_count(sum(line.count(" ") - line.count(", ") for line in lines), "links")
    for number, line in enumerate(lines, 1):
        if several_lines and (parts := _WITH_DATA.fullmatch(line)):
            yield number, [vertex, parts[1]], parts[2]
        elif names := _VERTEX.findall(line):
            vertex = line.rsplit(maxsplit=1)[0] if several_lines else names[0]
            table.vertices.append(vertex)
            for other in () if several_lines else names[1:]:
                yield number, [vertex, other], "{}"


def _record(data: str, where: str) -> dict[str, str]:
    if data == "{}":
        return {}
    literal = _NOT_FINITE.sub("None", _NUMPY_VALUE.sub(lambda value: value[1] or value[2], data))
    try:
        return {str(key): as_cell(value) for key, value in ast.literal_eval(literal).items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        raise InputError(
            f"{where}: the link's data is more than numbers and text; write the list with "
            "data=False, or as GraphML"
        ) from None
