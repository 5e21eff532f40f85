"""Times a method for `baseline`, as a script, in whichever version of pori is on the path.

It prints where that version lies. Each line of input is a case, as JSON: a network's name or a
grid's side, a failure probability, instances, and unless it is `bfs` a method and an engine. Each
gets a line: seconds, and a digest of counts.
"""

import json
import sys
import zlib
from functools import cache
from time import thread_time

import paper_networks
import pori
from experiments.benchmark import networks


@cache
def _network(name: str | int) -> pori.Network:
    if isinstance(name, int):
        return networks.grid(name)
    return paper_networks.load(name) if name.startswith("network") else networks.water(name)


def _serve() -> None:
    print(pori.__file__, flush=True)
    for line in sys.stdin:
        name, failure, instances, *choice = json.loads(line)
        method, engine = choice or ("bfs", None)
        network, started = _network(name).with_failure(failure), thread_time()
        result = pori.isolation(
            network, method, instances=instances, seed=1, workers=1, engine=engine
        )
        print(thread_time() - started, zlib.crc32(result.isolation.tobytes()), flush=True)


if __name__ == "__main__":
    _serve()
