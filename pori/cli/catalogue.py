"""`pori networks`."""

from typing import Annotated

from typer import Argument

from pori.cli.outputs import Output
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
