"""A scenario file: sources, and values for the links that its rows name."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import product
from typing import NamedTuple

from pori.io.direction import directions
from pori.io.draft import Draft
from pori.io.failure import failure_column, probabilities_of
from pori.io.tables import headers
from pori.io.tables.cells import Column, looks_numeric
from pori.io.tables.ids import identifiers
from pori.io.tables.link_table import link_header, read_link_table
from pori.io.tables.settings import take_settings
from pori.io.tables.table import Table
from pori_shared.errors import InputError
from pori_shared.words import listed


class _Match(NamedTuple):
    columns: dict[str, Column]
    """The table's columns, other than those that name the links."""
    row_of: dict[int, int]
    """The row for each link that has one."""
    turned: Collection[int] = ()
    """The links whose rows name their ends the other way round."""


def apply_scenario(draft: Draft, table: Table, chosen: Mapping[str, str]) -> dict[int, float]:
    """Add the table's columns to the links. Returns the probabilities that it gives, by link."""
    take_settings(table, draft)
    if "failure" in table.settings:  # it outranks the network's own probabilities
        draft.ignore_own_failure = True
    if not table.rows:
        if not table.settings:
            raise InputError(f"{table.name} is empty: it needs sources or probabilities")
        return {}
    columns, row_of, turned = _match_rows(draft, table, chosen)
    own = Draft(table.name, draft.notes)
    own.columns = columns
    own.take_roles({k: chosen[k] for k in chosen.keys() & {"failure", "reliability", "oneway"}})
    if one_way := own.column("oneway"):
        stated, cells = directions(one_way).tolist(), columns.pop(one_way.header).cells
        draft.scenario_direction = {
            k: -stated[row] if k in turned else stated[row]
            for k, row in row_of.items()
            if cells[row]
        }
    given = {}
    if failure := failure_column(own):
        values = probabilities_of(own, failure)
        given = {link: values[row] for link, row in row_of.items()}
        del columns[failure.header]
    elif columns:
        draft.notes.append(
            f"{table.name} has no column `failure`; what it gives ({listed(list(columns))}) counts "
            "only where an option such as --failure, --pga or --cost names it"
        )
    draft.claimed |= own.roles.keys()
    for header, column in columns.items():
        cells = [column.cells[row_of[k]] if k in row_of else "" for k in range(len(draft.links))]

        def where(link: int, column: Column = column) -> str:
            absent = f"{table.name}, link {' - '.join(draft.links[link])}"
            return column.where(row_of[link]) if link in row_of else absent

        draft.columns[header] = Column(header, cells, where, column.mark)
    return given


def _match_rows(draft: Draft, table: Table, chosen: Mapping[str, str]) -> _Match:
    """Rows go with links by position, by ends or by a key."""
    if all(len(row) == 1 for row in table.rows):
        start = int(not looks_numeric(table.rows[0][0]))
        columns = table.columns(table.rows[0] if start else ["failure"], start)
        if len(table.rows) - start != len(draft.links):
            raise InputError(
                f"{table.name} has {len(table.rows) - start} values for {len(draft.links)} links; "
                "give one for each, or name the links as in `u,v,failure`"
            )
        return _Match(columns, {link: link for link in range(len(draft.links))})
    ends = {role: chosen[role] for role in chosen.keys() & {"u", "v"}}
    if (
        "u" in ends
        and table.find_header(lambda row: headers.find_named(row, ends["u"])) is not None
    ):
        return _match_by_ends(draft, table, ends)
    if link_header(table, None) is not None:
        return _match_by_ends(draft, table, None)

    def key_in(row: list[str]) -> str | None:
        shared = row[0] if headers.find_named(list(draft.columns), row[0]) else None
        return headers.find_role(row, "id", table.name) or shared

    header_row = table.find_header(key_in)
    if header_row is None and len(table.rows[-1]) != 2:
        return _match_by_ends(draft, table, None)
    if header_row is None and not looks_numeric(table.rows[0][-1]):
        raise InputError(
            f"{table.name}: {draft.name} has no column {table.rows[0][0]!r} to match rows by; "
            "call that column `id`, or give `u` and `v`"
        )
    names = ["id", "failure"] if header_row is None else table.rows[header_row]
    columns = table.columns(names, 0 if header_row is None else header_row + 1)
    key = columns.pop(key_in(names) or "id")
    namesake = None if "id" in draft.roles else headers.find_named(list(draft.columns), key.header)
    by_key = _links_by(draft.columns[namesake] if namesake else draft.column("id"))
    return _Match(columns, _assign(identifiers(key)[0], by_key, key, columns, draft))


def _match_by_ends(draft: Draft, table: Table, ends: Mapping[str, str] | None) -> _Match:
    other = read_link_table(table, table.name, ends, [], of_network=False)
    if not other.columns:
        raise InputError(f"{table.name} names links but gives nothing for them; add `failure`")
    by_ends = defaultdict(list)
    for link, pair in enumerate(draft.links):
        by_ends[" - ".join(sorted(pair))].append(link)
    keys = [" - ".join(sorted(pair)) for pair in other.links]
    any_column, by_id = next(iter(other.columns.values())), _links_by(draft.column("id"))
    if ids := other.column("id"):
        del other.columns[ids.header]
        for row, name in enumerate(ids.cells):  # ids tell parallel links apart
            if same := [k for k in by_ends.get(keys[row], ()) if k in by_id.get(name, ())]:
                keys[row] = f"{name} ({keys[row]})"
                by_ends[keys[row]] = same
            elif name in draft.dropped:
                keys[row] = name
    row_of = _assign(keys, by_ends, any_column, other.columns, draft)
    turned = {link for link, row in row_of.items() if other.links[row] != draft.links[link]}
    return _Match(other.columns, row_of, turned)


def _links_by(column: Column | None) -> dict[str, list[int]]:
    links = defaultdict(list)
    for link, name in [*enumerate(column.cells), *column.opposite.items()] if column else ():
        links[name].append(link)
    return links


def _assign(
    keys: list[str],
    links_by_key: Mapping[str, list[int]],
    place: Column,
    columns: Mapping[str, Column],
    draft: Draft,
) -> dict[int, int]:
    """One row serves all links of its name; as many rows as links serve one each, in order.

    A link may be listed again, as a street is for its other direction, if nothing differs.
    """
    rows_by_key = defaultdict(list)
    for row, key in enumerate(keys):
        if key in links_by_key:
            rows_by_key[key].append(row)
        elif key not in draft.dropped:
            raise InputError(f"{place.where(row)}: {draft.name} has no link {key}; correct it")
    row_of: dict[int, int] = {}
    for key, rows in rows_by_key.items():
        links = links_by_key[key]
        one_each = len(rows) == len(links)
        for link, row in zip(links, rows, strict=True) if one_each else product(links, rows):
            earlier = row_of.setdefault(link, row)
            if any(column.cells[earlier] != column.cells[row] for column in columns.values()):
                raise InputError(f"{place.where(row)}: link {key} is listed twice; keep one row")
    return row_of
