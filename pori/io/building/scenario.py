"""A scenario file: settings, and values for links that go by position, by ends or by a key."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from pori.io.building.failure import Failure, failure_column, probabilities_of
from pori.io.drafts.directions import directions
from pori.io.drafts.draft import Draft
from pori.io.formats.link_table import link_header, read_link_table, with_settings
from pori.io.text import headers
from pori.io.text.cells import Column, identifiers, positions
from pori.io.text.numerals import looks_numeric
from pori.io.text.roles import role_column, roles_among
from pori.io.text.table import CellTable
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError
from pori_shared.words import listed, option

_OWN_ROLES = {"failure", "reliability", "oneway"}


class Scenario(NamedTuple):
    """What a scenario says of each link, with NaN where it has no row."""

    failure: Failure = Failure()
    direction: Floats | None = None
    default_failure: bool = False
    """Whether its line `failure:` outranks the network's own probabilities."""
    roles: Collection[str] = ()
    """The roles that the user named and its columns have filled."""


def with_scenario(
    draft: Draft, table: CellTable, chosen: Mapping[str, str]
) -> tuple[Draft, Scenario]:
    """Take the table's settings, and add its other columns to the links."""
    draft, name = with_settings(draft, table), table.name
    if not table.rows:
        if not table.settings:
            raise InputError(f"{name} is empty: it needs sources or probabilities")
        return draft, Scenario(default_failure="failure" in table.settings)
    columns, row_of, turned = _match_rows(draft, table, chosen)
    roles = roles_among(columns, {k: chosen[k] for k in chosen.keys() & _OWN_ROLES})
    given, direction = Failure(), None
    if one_way := role_column(columns, roles, "oneway", name):
        stated = np.where(one_way.filled, directions(one_way, columns), np.nan)
        direction = np.append(stated, np.nan)[row_of] * np.where(turned, -1, 1)
    if failure := failure_column(columns, roles, name, draft.notes):
        values, origin = probabilities_of(failure, roles)
        given = Failure(np.append(values, np.nan)[row_of], f"{origin} of {name}")
    used = [column.header for column in (one_way, failure) if column]
    others = {header: column for header, column in columns.items() if header not in used}
    if others and not failure:
        draft.notes.append(
            f"{name} has no column `failure`; what it gives ({listed(list(others))}) counts only "
            f"where an option such as {option('failure')}, {option('pga')} or {option('cost')} "
            "names it"
        )

    def absent(link: int) -> str:
        return f"{name}, link {' - '.join(draft.links[link])}"

    added = {header: column.selected(row_of, absent) for header, column in others.items()}
    return draft.with_columns(added), Scenario(
        given, direction, "failure" in table.settings, roles.keys()
    )


class _Match(NamedTuple):
    columns: Mapping[str, Column]
    """The table's columns, other than those that name the links."""
    row_of: Ints
    """Each link's row, or -1."""
    turned: Flags | bool = False
    """The links whose rows name their ends the other way round."""


class _Keys(NamedTuple):
    """Equal numbers stand for equal names. A link may go by several names."""

    links: Ints
    of_links: Ints
    of_rows: Ints


def _match_rows(draft: Draft, table: CellTable, chosen: Mapping[str, str]) -> _Match:
    if (table.rows.widths() == 1).all():
        return _by_position(draft, table)
    ends = {role: chosen[role] for role in chosen.keys() & {"u", "v"}}
    if "u" in ends and table.find_header(lambda r: headers.find_named(r, ends["u"])) is not None:
        return _by_ends(draft, table, ends)
    if link_header(table, None) is not None:
        return _by_ends(draft, table, None)

    def key_in(row: list[str]) -> str | None:
        shared = row[0] if headers.find_named(list(draft.columns), row[0]) else None
        return headers.find_role(row, "id", table.name) or shared

    header_row = table.find_header(key_in)
    if header_row is None and len(table.rows[-1]) != 2:
        return _by_ends(draft, table, None)
    if header_row is None and not looks_numeric(table.rows[0][-1]):
        raise InputError(
            f"{table.name}: {draft.name} has no column {table.rows[0][0]!r} to match rows by; "
            "call that column `id`, or give `u` and `v`"
        )
    names = ["id", "failure"] if header_row is None else table.rows[header_row]
    columns = table.columns(names, 0 if header_row is None else header_row + 1)
    key = columns.pop(key_in(names) or "id")
    namesake = None if "id" in draft.roles else headers.find_named(list(draft.columns), key.header)
    [ids] = identifiers(key)
    keys = _id_keys(draft.columns[namesake] if namesake else draft.column("id"), ids)
    return _Match(columns, _assign(draft, keys, columns, key.where, lambda row: [ids[row]]))


def _by_position(draft: Draft, table: CellTable) -> _Match:
    start = int(not looks_numeric(table.rows[0][0]))
    columns = table.columns(table.rows[0] if start else ["failure"], start)
    if len(table.rows) - start != len(draft.links):
        raise InputError(
            f"{table.name} has {len(table.rows) - start} values for {len(draft.links)} links; "
            "give one for each, or name the links as in `u,v,failure`"
        )
    return _Match(columns, np.arange(len(draft.links)))


def _by_ends(draft: Draft, table: CellTable, chosen: Mapping[str, str] | None) -> _Match:
    other = read_link_table(table, table.name, chosen, [], of_network=False)
    if not other.columns:
        raise InputError(f"{table.name} names links but gives nothing for them; add `failure`")
    where, count = next(iter(other.columns.values())).where, len(draft.links)
    ends = positions(other.links.names, draft.links.names)[other.links.ends]
    both = np.vstack((draft.links.ends, ends))
    pairs = np.unique(both.min(axis=1) << 32 | both.max(axis=1), return_inverse=True)[1]
    keys = _Keys(np.arange(count), pairs[:count], pairs[count:])
    if ids := other.column("id"):
        other = other.without_columns(ids.header)
        keys = _refined(keys, _id_keys(draft.column("id"), ids.cells))
        keys.of_rows[[row for row, name in enumerate(ids.cells) if name in draft.dropped]] = -1

    def names(row: int) -> list[str]:
        return [" - ".join(sorted(other.links[row])), *([ids.cells[row]] if ids else [])]

    row_of = _assign(draft, keys, other.columns, where, names)
    return _Match(other.columns, row_of, ends[row_of, 0] != draft.links.ends[:, 0])


def _id_keys(column: Column | None, wanted: list[str]) -> _Keys:
    """A link made of two opposite arcs goes by the id of either."""
    own, opposite = (column.cells, column.opposite) if column else ([], {})
    names = [*own, *opposite.values()]
    distinct = list(dict.fromkeys(names))
    links = np.append(np.arange(len(own)), np.array(list(opposite), dtype=np.int64))
    return _Keys(links, positions(names, distinct), positions(wanted, distinct))


def _refined(by_ends: _Keys, by_id: _Keys) -> _Keys:
    """Ids tell parallel links apart, in the rows whose id is that of a link between their ends."""
    of_links = by_ends.of_links[by_id.links] | (by_id.of_links + 1) << 32
    of_rows = by_ends.of_rows | (by_id.of_rows + 1) << 32
    return _Keys(
        np.append(by_ends.links, by_id.links),
        np.append(by_ends.of_links, of_links),
        np.where(np.isin(of_rows, of_links), of_rows, by_ends.of_rows),
    )


def _assign(
    draft: Draft,
    keys: _Keys,
    columns: Mapping[str, Column],
    where: Callable[[int], str],
    names: Callable[[int], list[str]],
) -> Ints:
    """One row serves all links of its name; as many rows as links serve one each, in order.

    A link may be listed again, as a street is for its other direction, if nothing differs.
    """
    for row in np.flatnonzero(~np.isin(keys.of_rows, keys.of_links)).tolist():
        if draft.dropped.isdisjoint(names(row)):
            raise InputError(f"{where(row)}: {draft.name} has no link {names(row)[0]}; correct it")
    by_link, rows = (np.argsort(x, kind="stable") for x in (keys.of_links, keys.of_rows))
    links, link_keys, row_keys = keys.links[by_link], keys.of_links[by_link], keys.of_rows[rows]
    first_link, namesakes = _spans(link_keys, link_keys)
    first_row, listings = _spans(row_keys, link_keys)
    turn = np.where(listings == namesakes, np.arange(len(links)) - first_link, 0)
    links, served = links[listings > 0], rows[(first_row + turn)[listings > 0]]
    row_of = np.full(len(draft.links), -1)
    row_of[links] = served
    leader, alike = _spans(row_keys, row_keys)
    wanted = _spans(link_keys, row_keys)[1]
    shared = (wanted > 0) & (wanted != alike)
    rivals = np.hstack(([row_of[links], served], [rows[leader[shared]], rows[shared]]))
    for first, second in np.sort(rivals[:, rivals[0] != rivals[1]], axis=0).T.tolist():
        if any(column.cells[first] != column.cells[second] for column in columns.values()):
            raise InputError(
                f"{where(second)}: link {names(second)[0]} is listed twice; keep one row"
            )
    return row_of


def _spans(ordered: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """Where each key first stands among the ordered ones, and how many times."""
    first = np.searchsorted(ordered, keys)
    return first, np.searchsorted(ordered, keys, side="right") - first
