"""What `failure=` and `vertex_failure=` may say: a number, a range, a column, or one each."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pori.io.drafts.draft import Draft
from pori.io.text import headers
from pori.io.text.cells import Column
from pori.io.text.numerals import is_percentage, looks_numeric, number
from pori.io.text.roles import Roles, role_column
from pori_shared.arrays import Floats
from pori_shared.checks import float_column, whole_number
from pori_shared.columns import in_link_order
from pori_shared.errors import InputError
from pori_shared.network import PerLink, PerVertex
from pori_shared.words import counted, option


class Failure(NamedTuple):
    """The links' probabilities, and where they were read if they were not given as numbers."""

    values: PerLink | None = None
    origin: str | None = None


def probability(text: str) -> float:
    """One probability as the user typed it."""
    try:
        value = number(text.strip(), "," if "," in text else ".")
    except ValueError:
        value = np.nan
    if not 0 <= value <= 1:
        raise InputError(
            f"the failure probability is {text!r}; it must be a number from 0 to 1, a percentage "
            "such as 5%, a range such as 0.3..0.5, or the name of a column"
        )
    return value


def failure_column(
    columns: Mapping[str, Column], roles: Roles, name: str, notes: list[str]
) -> Column | None:
    """The column that gives the probabilities, if any does."""
    if header := roles.get("reliability"):
        return columns[header]
    column = role_column(columns, roles, "failure", name)
    if column is None and (other := role_column(columns, roles, "reliability", name)):
        notes.append(
            f"column {other.header!r} is not a failure probability; to use 1 minus it, pass "
            + option("columns", {"reliability": other.header})
        )
    is_vague = column and re.fullmatch(headers.CHANCE, headers.plain(column.header))
    if column and is_vague and "failure" not in roles:
        notes.append(f"column {column.header!r} was read as the probability of failure")
    return column


def probabilities_of(column: Column, roles: Roles) -> tuple[Floats, str]:
    """The failure probabilities that a column gives, and how to say so."""
    values, origin = column.probabilities(), f"column {column.header!r}"
    if column.header == roles.get("reliability"):
        return 1 - values, f"1 minus {origin}"
    return values, origin


def link_failure(
    draft: Draft, failure: str | PerLink | None, draw_seed: int | None, scenario: Failure
) -> Failure:
    """What the scenario lists, and for the rest what the user says, or else what the file does."""
    listed = None if scenario.values is None else np.asarray(scenario.values)
    if listed is not None and isinstance(failure, str) and failure[:1].isalpha():
        if headers.find_named(list(draft.columns), failure):
            draft.notes.append(f"column {failure!r} takes the place of the scenario's `failure`")
            listed = None
        elif headers.has_role(failure, "failure"):
            failure = None
    if listed is None:
        return _general(draft, failure, draw_seed) if len(draft.links) else Failure(0.0)
    rest = np.flatnonzero(np.isnan(listed))
    if not len(rest):
        if failure is not None:
            raise InputError(
                f"the scenario gives every link's probability; leave {option('failure')} out"
            )
        return scenario
    general, origin = _general(draft, failure, draw_seed)
    if general is None:
        raise InputError(
            f"the scenario has no row for {counted(len(rest), 'link')}, such as "
            f"{' - '.join(draft.links[rest[0]])}; add them, or give the rest a {option('failure')}"
        )
    draft.notes.append(
        f"the scenario sets {len(listed) - len(rest):,} of the {len(listed):,} links"
    )
    ids = draft.column("id")
    general = in_link_order(general, ids.cells if ids else None)
    values = float_column(general, len(listed), "failure probability", str)
    if origin is None:
        origin = f"{values[0]:g}" if (values == values[0]).all() else "the values given"
    values = np.where(np.isnan(listed), values, listed)
    return Failure(values, f"{scenario.origin}, and elsewhere {origin}")


def _general(draft: Draft, failure: str | PerLink | None, draw_seed: int | None) -> Failure:
    column = None
    if failure is None:
        column = failure_column(draft.columns, draft.roles, draft.name, draft.notes)
        failure = None if column else draft.settings.failure
    if draw_seed is not None and not (isinstance(failure, str) and ".." in failure):
        example = option("failure", "0.3..0.5")
        raise InputError(f"only a range can be drawn once; give one, as in {example}")
    if column:
        return Failure(*probabilities_of(column, draft.roles))
    if not isinstance(failure, str):
        return Failure(failure)
    header = headers.find_named(list(draft.columns), failure)
    if header and (failure == header or not looks_numeric(failure.strip())):
        if headers.has_role(header, "reliability") and not headers.has_role(header, "failure"):
            raise InputError(
                f"{draft.name}: column {header!r} is a reliability, not a failure probability; "
                f"pass {option('columns', {'reliability': header})} in place of {option('failure')}"
            )
        return Failure(*probabilities_of(draft.columns[header], {}))
    if ".." in failure:
        return _from_range(draft, failure, draw_seed)
    if failure[:1].isalpha() and failure.lower() not in ("nan", "inf"):
        draft.named(failure)  # says which columns there are
    return Failure(probability(failure))


def _from_range(draft: Draft, text: str, draw_seed: int | None) -> Failure:
    first, _, second = text.partition("..")
    if is_percentage(second) and not is_percentage(first):
        first += "%"
    low, high = probability(first), probability(second)
    if low > high:
        raise InputError(f"the range {text} runs backward; write {second}..{first}")
    if draw_seed is None:
        # A link fails with its mean probability, independently, so nothing need be drawn.
        middle = (low + high) / 2
        draft.notes.append(
            f"{text}, redrawn in each instance, is the same as a constant {middle:g}"
        )
        return Failure(middle)
    draft.notes.append(f"each link's probability was drawn once from {text}, with seed {draw_seed}")
    random = np.random.default_rng(whole_number(draw_seed, "the seed", 0))
    drawn = random.uniform(low, high, len(draft.links))
    return Failure(drawn, f"a draw from {text} with seed {draw_seed}")


def vertex_failure(
    draft: Draft, given: str | PerVertex | Mapping[str, str] | None, columns: Mapping[str, Column]
) -> PerVertex | None:
    """The vertices' probabilities as a `Network` takes them. `columns` are the vertices'."""
    if given is None:
        for unused in [h for h in columns if headers.has_role(h, "failure")][:1]:
            draft.notes.append(
                f"the vertices' column {unused!r} is not used; pass "
                + option("vertex_failure", unused)
            )
        return None
    if hasattr(given, "items"):  # a pandas Series too
        by_vertex: Any = given
        return {
            draft.text_of(vertex): _one(p) if isinstance(p, str) else p
            for vertex, p in by_vertex.items()
        }
    if not isinstance(given, str):
        return given
    header = headers.find_named(list(columns), given)
    if header and (given == header or not looks_numeric(given.strip())):
        return _from_column(draft, columns[header])
    if given[:1].isalpha():
        known = ", ".join(map(repr, columns)) or f"none; give them in a {option('nodes')} table"
        raise InputError(
            f"the vertices of {draft.name} have no column {given!r} for "
            f"{option('vertex_failure')}; their columns are: {known}"
        )
    return _one(given)


def _one(text: str) -> float:
    try:
        return probability(text)
    except InputError:
        raise InputError(
            f"a vertex's failure probability is {text!r}; it must be a number from 0 to 1, a "
            "percentage such as 5%, or the name of a column"
        ) from None


def _from_column(draft: Draft, column: Column) -> Floats:
    header = column.header
    if headers.has_role(header, "reliability") and not headers.has_role(header, "failure"):
        raise InputError(
            f"{draft.name}: column {header!r} is a reliability, not a failure probability; give "
            f"{option('vertex_failure')} a column of 1 minus it"
        )
    rows = np.flatnonzero(column.filled)
    values = np.zeros(len(column.cells))
    values[rows] = column.selected(rows).probabilities()
    if empty := len(values) - len(rows):
        draft.notes.append(f"vertices with nothing in column {header!r} ({empty:,}) never fail")
    return values
