"""What every format shares once it is read: side tables, options, and the network itself."""

from pathlib import Path

from pori.io.arcs import merge_opposite_arcs, same_street
from pori.io.assemble import assemble, with_opposite_rows_noted
from pori.io.draft import Draft
from pori.io.failure import link_failure
from pori.io.options import Reading
from pori.io.tables import headers
from pori.io.tables.node_table import apply_node_table
from pori.io.tables.scenario import apply_scenario
from pori.io.tables.side_tables import read_side_table
from pori_shared.errors import InputError
from pori_shared.network import Network

_FORMAT_OPTIONS = {
    "sheet": ("workbook",),
    "snap": ("GIS",),
    "split": ("GIS", "OpenStreetMap"),
    "layer": ("GIS",),
    "drop_closed": ("EPANET",),
    "directed": ("table", "workbook"),
}


def finish(draft: Draft, kind: str, options: Reading) -> Network:
    for option, kinds in _FORMAT_OPTIONS.items():
        if getattr(options, option) and kind not in kinds:
            flag = option.replace("_", "-")
            raise InputError(f"--{flag} is only for {kinds[0]} files; leave it out")
    if options.directed:
        merge_opposite_arcs(draft, range(len(draft.links)), same_street(draft), directed=True)
    if options.nodes and kind != "TNTP":
        table = read_side_table(Path(options.nodes), "nodes", options.encoding, draft.notes)
        apply_node_table(draft, table, options.chosen, extend=True)
    draft.take_roles(options.chosen)
    if options.columns and not options.chosen and "reliability" in draft.columns:
        draft.roles["reliability"] = "reliability"
    listed = {}
    if options.scenario:
        table = read_side_table(Path(options.scenario), "links", options.encoding, draft.notes)
        listed = apply_scenario(draft, table, options.chosen)
    for role in (options.chosen.keys() & headers.LINK_ROLES[2:]) - draft.claimed:
        draft.roles[role] = draft.named(options.chosen[role]).header
    if draft.direction is not None and (arcs := int((draft.direction != 0).sum())):
        draft.notes.append(f"one-way arcs ({arcs:,}) count as passable both ways")
    probabilities = link_failure(draft, options.failure, options.draw_seed, listed)
    sources = [options.sources] if isinstance(options.sources, str | int) else options.sources
    network = assemble(draft, sources, probabilities, options.length_unit)
    undirected = kind in _FORMAT_OPTIONS["directed"] and not options.directed
    return with_opposite_rows_noted(network) if undirected else network
