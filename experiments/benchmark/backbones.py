"""Made-up networks with hubs. Each lists its links in an order that is narrow by construction."""

import random
from collections.abc import Callable

from pori_shared.network import Network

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
