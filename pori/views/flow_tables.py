"""The importance measures as a table and as JSON."""

from typing import Any

from pori.flow.measures import MEASURES, Importance
from pori.io.text.links import link_labels
from pori.views.summary import network_document, network_title
from pori.views.tables import Table, shown
from pori_shared.network import Network
from pori_shared.words import counted, option


def importance_table(network: Network, found: Importance, by: str | None) -> Table:
    """By the falling values of one measure, or in the network's order."""
    labels = link_labels(network)
    columns: dict[str, Any] = {"id": labels} if labels else {}
    columns["u"], columns["v"] = ([str(link[k]) for link in network.links] for k in (0, 1))
    table = Table.of(columns | {name: getattr(found, name).tolist() for name in MEASURES})
    if by is not None:
        table.rows = [table.rows[k] for k in (-getattr(found, by)).argsort(kind="stable")]
    table.title = network_title(network)
    table.notes = [
        f"performance, the mean maximum flow between two vertices: {shown(found.performance)}"
    ]
    if found.sampled_pairs:
        table.notes.append(
            f"these are estimates from {counted(found.sampled_pairs, 'sampled pair')} with seed "
            f"{found.seed}; {option('pairs')} sets how many"
        )
    return table


def importance_document(network: Network, found: Importance, table: Table) -> dict[str, Any]:
    how = {name: getattr(found, name) for name in ("performance", "sampled_pairs", "seed")}
    return {"network": network_document(network), **how, "links": table.records()}
