"""What every format shares once it is read: side tables, options, and the network itself."""

from numbers import Real
from pathlib import Path

import numpy as np

from pori.io.arcs import merge_opposite_arcs, same_street
from pori.io.assemble import assemble
from pori.io.closed import settle_closed
from pori.io.direction import has_opposite, one_way_links
from pori.io.draft import Draft, Model
from pori.io.failure import link_failure
from pori.io.options import Reading
from pori.io.tables import headers
from pori.io.tables.node_table import apply_node_table
from pori.io.tables.scenario import apply_scenario
from pori.io.tables.side_tables import read_side_table
from pori.io.tables.table import Table
from pori.io.valves import with_valves
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.network import Network

_TABLES = ("table", "workbook")
_FORMAT_OPTIONS = {
    "sheet": ("workbook",),
    "snap": ("GIS",),
    "split": ("GIS", "OpenStreetMap"),
    "layer": ("GIS",),
    "directed": (*_TABLES, "GIS", "graph", "TNTP"),
}


def finish(draft: Draft, kind: str, options: Reading) -> Network:
    """Apply the options to a draft of this kind of file."""
    for option, kinds in _FORMAT_OPTIONS.items():
        if getattr(options, option) and kind not in kinds:
            raise InputError(
                f"--{option} is only for {' and '.join(kinds[:2])} files; leave it out"
            )
    _settle_links(draft, options)
    if options.nodes and kind != "TNTP":
        apply_node_table(
            draft, _beside(draft, options.nodes, "nodes", options), options.chosen, extend=True
        )
    listed = _take_scenario(draft, options)
    model = _model(draft.model, options)
    direction = one_way_links(draft, model.one_way)
    if model.inbound and not model.one_way:
        draft.notes.append("--inbound changes nothing without --one-way")
    if kind in _TABLES and not options.directed and draft.direction is None:
        _note_opposite_rows(draft, direction)
    probabilities = link_failure(draft, options.failure, options.draw_seed, listed)
    sources = [options.sources] if isinstance(options.sources, str | Real) else options.sources
    network = assemble(draft, sources, probabilities, options.length_unit, direction, model)
    if model.valves is None:
        return network
    return with_valves(network, model.valves, options.encoding, draft.dropped)


def _settle_links(draft: Draft, options: Reading) -> None:
    """Which rows are links: closed ones may go, and opposite arcs may become one."""
    draft.take_roles(options.chosen)
    if options.columns and not options.chosen and "reliability" in draft.columns:
        draft.roles["reliability"] = "reliability"
    for role in options.chosen.keys() & {"status", "closed"}:
        draft.named(options.chosen[role])  # says which columns there are
    settle_closed(draft, options.drop_closed)
    if options.directed and draft.paired is None:
        merge_opposite_arcs(draft, range(len(draft.links)), same_street(draft), directed=True)
    elif options.directed and draft.direction is not None and draft.paired is not None:
        draft.direction[~draft.paired & (draft.direction == 0)] = 1


def _take_scenario(draft: Draft, options: Reading) -> Floats | None:
    listed = None
    if options.scenario:
        table = _beside(draft, options.scenario, "links", options)
        listed = apply_scenario(draft, table, options.chosen)
    for role in (options.chosen.keys() & headers.LINK_ROLES[2:]) - draft.claimed:
        draft.roles[role] = draft.named(options.chosen[role]).header
    return listed


def _beside(draft: Draft, path: PathLike, kind: str, options: Reading) -> Table:
    return read_side_table(Path(path), kind, options.encoding, draft.notes, draft.cell_count())


def _model(stored: Model, options: Reading) -> Model:
    """The user's options outrank the files' settings."""
    return Model(
        options.one_way or stored.one_way,
        options.inbound or stored.inbound,
        stored.vertex_failure if options.vertex_failure is None else options.vertex_failure,
        stored.valves if options.valves is None else options.valves,
    )


def _note_opposite_rows(draft: Draft, direction: Ints | None) -> None:
    """A table that lists streets in both directions would count each as two links."""
    if paired := np.count_nonzero(has_opposite(draft.links.ends)):
        links = "parallel links" if direction is None else "separate links"
        draft.notes.append(
            f"rows in opposite directions ({paired:,}) count as {links}; if each pair is one "
            "street, pass --directed"
        )
