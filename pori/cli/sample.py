"""`pori sample`."""

import sys

from pori.cli.console import note
from pori.cli.inputs import Inputs, NetworkArgument
from pori.cli.outputs import OutputFile
from pori.cli.solving import Count, Seed, count_of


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
