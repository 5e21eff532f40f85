"""The networks that the benchmark runs on: grids, EPANET's examples, and made-up ones with hubs.

Those with hubs list their links in an order that is narrow by construction.
"""

import random
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import pori
from pori_shared.errors import InputError
from pori_shared.network import Network


def grid(side: int, failure: float = 0.5) -> Network:
    """Numbered row by row from 1, with the sources at opposite corners, like network5."""
    numbers = np.arange(1, side * side + 1).reshape(side, side)
    across = np.column_stack((numbers[:, :-1].ravel(), numbers[:, 1:].ravel()))
    down = np.column_stack((numbers[:-1].ravel(), numbers[1:].ravel()))
    ends = np.concatenate((across, down))
    u, v = ends[np.argsort(ends[:, 0], kind="stable")].T.tolist()
    return Network(
        zip(u, v, strict=True),
        vertices=range(1, side * side + 1),
        sources=[1, side * side],
        failure=failure,
        name=f"{side} x {side} grid",
    )


def water_file(name: str) -> Path:
    """An EPANET example that the `wntr` package installs. Importing wntr takes seconds."""
    package = find_spec("wntr")
    if package is None or package.origin is None:
        raise InputError(f'{name} comes with wntr; install it with pip install ".[benchmark]"')
    return Path(package.origin).parent / "library" / "networks" / f"{name}.inp"


def water(name: str, failure: float = 0.05) -> Network:
    return pori.read_network(water_file(name), failure=failure)


def supplied(path: Path) -> Network:
    """The user's file. Without sources of its own, its first and middle vertices serve."""
    network = pori.read_network(path, failure=0.05)
    first_and_middle = network.vertices[0], network.vertices[len(network.vertices) // 2]
    return network if network.sources else network.with_sources(first_and_middle)


Links = list[tuple[int, int]]


def homed(size: int, draw: random.Random, hubs: int = 3, window: int = 4) -> Links:
    """A line of routers, each tied to the last few. Access vertices home on those and on hubs."""
    routers, links = list[int](), list[tuple[int, int]]()
    for v in range(hubs, size):
        near = [*range(hubs), *routers[-window:]]
        links += [(v, w) for w in draw.sample(near, min(len(near), draw.choice((3, 3, 4))))]
        if draw.random() < 0.15:
            routers.append(v)
    return links


def lasting(size: int, draw: random.Random, width: int = 8) -> Links:
    """Each vertex ties to some of `width` active ones and replaces one, but rarely an old one."""
    born, links = dict.fromkeys(range(width), 0), [(v, v + 1) for v in range(width - 1)]
    for v in range(width, size):
        active = list(born)
        (leaving,) = draw.choices(active, [(v - born[w]) ** -1.5 for w in active])
        links += [(v, w) for w in sorted({leaving, *draw.sample(active, draw.choice((2, 3)))})]
        del born[leaving]
        born[v] = v
    return links


def strip(size: int, draw: random.Random, hubs: int = 4, rows: int = 4) -> Links:
    """A long grid in which half of the vertices also have a link to one of the hubs."""
    links = []
    for v in range(hubs, size):
        links += [(v, v - rows)] * (v - rows >= hubs) + [(v, v - 1)] * ((v - hubs) % rows > 0)
        links += [(v, draw.randrange(hubs))] * (draw.random() < 0.5)
    return links


def regions(size: int, draw: random.Random, hubs: int = 2) -> Links:
    """Rings, each homed on two regional hubs that are tied to the main hubs and a neighbour."""
    links, first, previous = list[tuple[int, int]](), hubs, 0
    while first + 5 <= size:
        ring = range(first + 2, min(first + draw.randint(8, 30), size))
        links += [(first, previous), (first, first + 1)]
        links += [(first + k, draw.randrange(hubs)) for k in range(2)]
        for v in ring:
            links += [(v, v - 1 if v > ring[0] else ring[-1]), (v, first + draw.randrange(2))]
        first, previous = ring.stop, first + 1
    return links


KINDS: dict[str, Callable[[int, random.Random], Links]] = {
    "homed": homed,
    "lasting": lasting,
    "strip": strip,
    "regions": regions,
}


def backbone(kind: str, size: int, seed: int) -> Network:
    """With uneven failure probabilities, and one source anywhere."""
    draw = random.Random(seed)
    links = KINDS[kind](size, draw)
    failure = [round(draw.uniform(0.05, 0.4), 3) for _ in links]
    return Network(links, sources=[draw.choice(links)[0]], failure=failure, name=f"{kind} {size}")


def shuffled(network: Network, seed: int) -> Network:
    """The same network with its rows in a random order, and each row's ends as well."""
    draw = random.Random(seed)
    rows = draw.sample(range(len(network.ends)), len(network.ends))
    links = [network.links[k][:: draw.choice((1, -1))] for k in rows]
    return Network(
        [(u, v) for u, v in links],
        sources=network.sources,
        failure=network.require_failure()[rows],
        name=network.name,
    )
