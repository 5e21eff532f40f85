"""The bundled networks. The papers only draw theirs, so each says how far it can be trusted."""

import csv
from importlib import resources
from typing import NamedTuple

from pori_shared.errors import InputError
from pori_shared.network import Network

CAVEATS = {
    "recovered": "its edge list was worked out from the paper's text and appendix",
    "fitted": "its failure probabilities were fitted to the paper's results, so agreement with "
    "them proves nothing",
    "stand-in": "an invented graph of the published size; conclude nothing about the real city",
}


class Entry(NamedTuple):
    """What is known about a bundled network.

    Attributes
    ----------
    name : str
        What `load` takes.
    status : {"recovered", "fitted", "stand-in"}
        Whether its links were worked out from a paper, its probabilities fitted to the paper's
        results, or the whole graph invented.
    sources : tuple of str
        Its source vertices.
    description : str
        What graph it is.
    """

    name: str
    status: str
    sources: tuple[str, ...]
    description: str


def catalogue() -> dict[str, Entry]:
    """Describe every bundled network.

    Returns
    -------
    dict of str to Entry
        By name, in the papers' order.
    """
    return {
        row["name"]: Entry(
            row["name"], row["status"], tuple(row["sources"].split()), row["description"]
        )
        for row in rows("catalogue")
    }


def names() -> tuple[str, ...]:
    """List the bundled networks.

    Returns
    -------
    tuple of str
        The names that `load` takes.
    """
    return tuple(catalogue())


def load(name: str) -> Network:
    """Load one of the papers' networks.

    Parameters
    ----------
    name : str
        One of `names()`, in any case.

    Returns
    -------
    Network
        With its sources and failure probabilities. Its vertices' ids are text.

    Raises
    ------
    InputError
        If no bundled network has that name.

    Examples
    --------
    >>> paper_networks.load("network5").sources
    ('1', '25')
    """
    entry = catalogue().get(name.lower())
    if entry is None:
        raise InputError(f"there is no bundled network {name!r}; choose from {', '.join(names())}")
    links = rows(f"networks/{entry.name}")
    places = rows(f"networks/{entry.name}_nodes") if entry.name == "intramuros" else []
    return Network(
        [(link["u"], link["v"]) for link in links],
        vertices=sorted({link[end] for link in links for end in "uv"}, key=int),
        sources=entry.sources,
        failure=[float(link["failure"]) for link in links],
        coordinates={place["id"]: (float(place["x"]), float(place["y"])) for place in places},
        name=entry.name,
        status=entry.status,
        notes=[f"{entry.name} is a {entry.status} network: {CAVEATS[entry.status]}"],
    )


def rows(name: str) -> list[dict[str, str]]:
    """Read `data/<name>.csv`."""
    path = resources.files("paper_networks") / "data" / f"{name}.csv"
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
