"""A scenario file: settings, and values for the links that its rows name."""

from collections.abc import Mapping

import numpy as np

from pori.io.direction import directions
from pori.io.draft import Draft
from pori.io.failure import failure_column, probabilities_of
from pori.io.tables.row_matching import match_rows
from pori.io.tables.settings import take_settings
from pori.io.tables.table import Table
from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.words import listed


def apply_scenario(draft: Draft, table: Table, chosen: Mapping[str, str]) -> Floats | None:
    """Add the table's columns to the links. Returns any probabilities, NaN where it has no row."""
    take_settings(table, draft)
    if "failure" in table.settings:  # it outranks the network's own probabilities
        draft.ignore_own_failure = True
    if not table.rows:
        if not table.settings:
            raise InputError(f"{table.name} is empty: it needs sources or probabilities")
        return None
    columns, row_of, turned = match_rows(draft, table, chosen)
    name, own, given = table.name, Draft(table.name, draft.notes), None
    own.columns = columns
    own.take_roles({k: chosen[k] for k in chosen.keys() & {"failure", "reliability", "oneway"}})
    draft.claimed |= own.roles.keys()
    if one_way := own.column("oneway"):
        stated = np.where(list(map(bool, one_way.cells)), directions(one_way), np.nan)
        draft.scenario_direction = np.append(stated, np.nan)[row_of] * np.where(turned, -1, 1)
    if failure := failure_column(own):
        given = np.append(probabilities_of(own, failure), np.nan)[row_of]
    others = {h: column for h, column in columns.items() if column not in (one_way, failure)}
    if others and not failure:
        draft.notes.append(
            f"{name} has no column `failure`; what it gives ({listed(list(others))}) counts only "
            "where an option such as --failure, --pga or --cost names it"
        )
    for header, column in others.items():
        draft.columns[header] = column.selected(
            row_of, lambda link: f"{name}, link {' - '.join(draft.links[link])}"
        )
    return given
