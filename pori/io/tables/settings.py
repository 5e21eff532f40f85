"""Lines such as `sources: 1 6`, which a table of links or a scenario may hold anywhere."""

import re
from dataclasses import replace
from pathlib import Path

from pori.io.draft import Draft
from pori.io.tables.table import Table
from pori_shared.errors import InputError

NEWEST_FORMAT = 2
"""Format 1 has `sources` and `failure`. Format 2 adds the settings of the wider model."""

_SWITCH = {"yes": True, "true": True, "1": True, "on": True}
_SWITCH |= {"no": False, "false": False, "0": False, "off": False}


def take_settings(table: Table, draft: Draft) -> None:
    """Apply the table's settings. They replace those of a table that was read before."""
    if int(_only(table, "format") or 1) > NEWEST_FORMAT:
        raise InputError(
            f"{table.name} is in format {_only(table, 'format')}, and this release reads up to "
            f"{NEWEST_FORMAT}; upgrade relative-isolation"
        )
    _take_sources(table, draft)
    if (failure := _only(table, "failure")) is not None:
        draft.default_failure = failure
    draft.model = replace(
        draft.model,
        one_way=_switch(table, "one-way", draft.model.one_way, draft.notes),
        inbound=_switch(table, "inbound", draft.model.inbound, draft.notes),
        vertex_failure=_vertex_failure(table) or draft.model.vertex_failure,
        valves=_valves(table, draft.notes) or draft.model.valves,
    )


def _take_sources(table: Table, draft: Draft) -> None:
    if not (lines := table.settings.get("sources") or table.settings.get("source")):
        return
    known = draft.all_vertices()
    names = [name for part in _parts(lines) for name in ([part] if part in known else part.split())]
    if "sources" in table.settings or known.keys() >= set(names):
        draft.sources, draft.source_notes = names, []
    else:  # `Source: City of ...` credits the data
        draft.notes.append(f"{table.name}: `source: {lines[0]}` names no vertices, so is a title")


def _switch(table: Table, key: str, otherwise: bool, notes: list[str]) -> bool:
    value = _only(table, key)
    if value is not None and value.lower() not in _SWITCH:
        notes.append(f"{table.name}: `{key}: {value}` says neither yes nor no, so is a title")
    return _SWITCH.get((value or "").lower(), otherwise)


def _vertex_failure(table: Table) -> str | dict[str, str] | None:
    if "=" not in "".join(table.settings.get("vertexfailure", ())):
        return _only(table, "vertex-failure")
    pairs = _pairs(table, "vertex-failure", "Plant=0.2, Tank=0.05")
    if len(dict(pairs)) < len(set(pairs)):
        raise InputError(f"{table.name}: `vertex-failure` gives a vertex two values; keep one")
    return dict(pairs)


def _valves(table: Table, notes: list[str]) -> Path | list[tuple[str, str]] | None:
    if "=" in "".join(table.settings.get("valves", ())):
        return _pairs(table, "valves", "P1=J1, P4=J3")
    if (value := _only(table, "valves")) is None:
        return None
    if not re.search(r"\.[A-Za-z]\w{1,3}$", value):  # `Valves: 12`, above a table of pipes
        notes.append(f"{table.name}: `valves: {value}` names no file and no pairs, so is a title")
        return None
    file = Path(value)
    if file.anchor or ".." in file.parts:  # a file that is passed on must not reach for others
        raise InputError(
            f"{table.name}: `valves: {value}` lies outside its folder; move it in, or pass --valves"
        )
    return table.folder / file


def _pairs(table: Table, key: str, example: str) -> list[tuple[str, str]]:
    # A comma between digits is a decimal mark, unless another pair follows at once.
    text = ";".join(table.settings[key.replace("-", "")])
    parts = re.split(r"[;\t]|,(?=[^,;\t]*=)", text)
    pairs = [[side.strip('", ') for side in part.split("=")] for part in parts if part.strip(", ")]
    for pair in pairs:
        if len(pair) != 2 or not all(pair):
            raise InputError(
                f"{table.name}: {'='.join(pair)!r} is no pair; write them as in `{key}: {example}`"
            )
    return [(left, right) for left, right in pairs]


def _parts(lines: list[str]) -> list[str]:
    return [part.strip('" ') for line in lines for part in re.split("[,;\t]", line)]


def _only(table: Table, key: str) -> str | None:
    values = table.settings.get(key.replace("-", ""), [])
    if len(set(values)) > 1:
        raise InputError(f"{table.name} sets `{key}` more than once; keep one line")
    return values[0] if values else None
