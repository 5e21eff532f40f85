"""`pori networks` and `pori sample`, which hand out the papers' networks and instances."""

import sys
from typing import Annotated

from typer import Argument

from pori.cli.console import note
from pori.cli.inputs import Inputs, NetworkArgument
from pori.cli.outputs import Output, OutputFile
from pori.cli.solving import Count, Seed, count_of
from pori.views.tables import Table


def networks(
    out: Output,
    name: Annotated[str | None, Argument(help="Show this network's links instead.")] = None,
) -> None:
    """List the bundled networks, and how far each can be trusted.

    Example: pori networks hanoi --output hanoi.csv
    """
    import paper_networks
    from paper_networks.catalogue import CAVEATS
    from pori.io.writing.records import link_columns
    from pori.views.summary import network_title

    if name is not None:
        network = paper_networks.load(name)
        table = Table.of(link_columns(network))
        table.title = network_title(network)
        table.notes = [f"sources: {' '.join(map(str, network.sources))}", *network.notes]
        out.show(table)
        return
    rows = []
    for entry in paper_networks.catalogue().values():
        network = paper_networks.load(entry.name)
        sizes = len(network.vertices), len(network.ends)
        rows.append([entry.name, entry.status, *sizes, " ".join(entry.sources), entry.description])
    headers = ["name", "status", "vertices", "links", "sources", "description"]
    out.show(Table(headers, rows, notes=[f"{key}: {text}" for key, text in CAVEATS.items()]))


def sample(
    network: NetworkArgument,
    inputs: Inputs,
    instances: Count = "1000",
    seed: Seed = None,
    output: OutputFile = None,
) -> None:
    """Write instances to a file that `pori run` replays.

    This is the combined file of the 2022 paper's Algorithm 1, of 1,000 instances by default.

    Example: pori sample kobe --instances 1000 --seed 1 --output instances.txt
    """
    from pori.io.formats.instances import instance_lines, storable_instances, write_instances
    from pori_shared.checks import whole_number

    count = whole_number(count_of(instances, "--instances"), "the number of instances", 1)
    graph = inputs.scenario_network(network, seed)
    source = storable_instances(graph, seed)
    if output is None:
        sys.stdout.writelines(instance_lines(graph, source, count))
    else:
        write_instances(graph, output, count, source.seed)
    note(f"wrote {count:,} instances with seed {source.seed}")
    if unlinked := len(set(graph.vertices).difference(graph.sources, *graph.links)):
        note(f"the format has no place for the {unlinked:,} vertices without links")
