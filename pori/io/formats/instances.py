"""The combined instance file of Algorithm 1 (Tan et al. 2022).

    |E| N
    u v  1 0 1 ...      a line for each link: its ends, then its N states, 1 if it survives
    |S|
    s1 s2 ...

An id that holds white space, a quote or `#` is written as a JSON string.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pori.io.drafts.draft import natural_order
from pori.io.text.files import MOST_BYTES, decode, lines_of, read_unpacked
from pori_shared.checks import whole_number
from pori_shared.compiling.blocks import BLOCK, WORDS, blocks_for, empty_rows, unpack
from pori_shared.errors import InputError, LimitError
from pori_shared.files import PathLike, atomic_path
from pori_shared.network import Network
from pori_shared.sampling.instances import (
    Instances,
    RandomInstances,
    ShakenInstances,
    StoredInstances,
    drawn_instances,
)

_ID = r'("(?:[^"\\]|\\.)*"|\S+)'
_LINK = re.compile(rf"\s*{_ID}\s+{_ID}\s+([01\s]*)")
_COUNTS = re.compile(r"\s*(\d{1,15})\s+(\d{1,15})\s*")


def instance_lines(network: Network, instances: Instances, count: int) -> Iterator[str]:
    """The file's lines. A file too large to be read back is refused before the first."""
    names = [_quoted(str(vertex)) for vertex in network.vertices]
    if len(set(names)) < len(names):
        raise InputError(f"two vertices of {network.name} read the same as text; rename one")
    links, ends = len(network.ends), network.ends.tolist()
    room = MOST_BYTES - sum(len(names[u].encode()) + len(names[v].encode()) + 2 for u, v in ends)
    room -= 100 + sum(len(names[network.index(s)].encode()) + 1 for s in network.sources)
    if 2 * links * count > room:
        raise LimitError(
            f"an instance file holds at most {MOST_BYTES // 10**6} MB, which is "
            f"{room // (2 * links):,} instances of {network.name}; keep the seed instead, which "
            "fixes any number of them"
        )
    alive = empty_rows(blocks_for(count), links)
    instances.fill(0, alive)
    yield f"{links} {count}\n"
    for link, (u, v) in enumerate(ends):
        states = np.full((count, 2), ord(" "), dtype=np.uint8)
        states[:, 1] = unpack(alive[:, link : link + 1], count)[0] + ord("0")
        yield f"{names[u]} {names[v]}{states.tobytes().decode()}\n"
    yield f"{len(network.sources)}\n"
    yield " ".join(names[network.index(source)] for source in network.sources) + "\n"


def is_instance_text(text: str) -> bool:
    """Whether the text starts with two counts and a row of states, and is no plain edge list."""
    if not _COUNTS.match(text):
        return False
    first, _, rest = text.lstrip().partition("\n")
    counts, link = _COUNTS.fullmatch(first), _LINK.fullmatch(rest.lstrip().partition("\n")[0])
    if not counts or not link or not link[3].strip():
        return False
    ends_with_sources = any(line.strip().isdecimal() for line in rest.rsplit("\n", 4)[-4:])
    return len(link[3].split()) > 1 or ends_with_sources


def read_instances(path: PathLike) -> StoredInstances:
    """Read an instance file, to pass to `isolation` in a network's place.

    Parameters
    ----------
    path : str or path
        A file that `write_instances` or `pori sample` wrote. It may be compressed.

    Returns
    -------
    StoredInstances
        The network, and which links survive in each instance.

    Raises
    ------
    InputError
        If the file is damaged, or is no instance file.
    """
    data, name = read_unpacked(Path(path))
    return parse_instances(decode(data, name, None, []), name)


def parse_instances(text: str, name: str) -> StoredInstances:
    lines = [(k, line) for k, line in enumerate(lines_of(text, name), 1) if line.strip()]
    counts = _COUNTS.fullmatch(lines[0][1])
    if not counts or int(counts[2]) == 0:
        raise InputError(f"{name}, line 1 must give the numbers of links and of instances")
    links, count = int(counts[1]), int(counts[2])
    if len(lines) < links + 3 or links * count > len(text):
        raise InputError(f"{name} ends before its {links:,} links and its sources; write it again")
    alive, ends = empty_rows(blocks_for(count), links), []
    for link, (line_number, line) in enumerate(lines[1 : links + 1]):
        match = _LINK.fullmatch(line)
        digits = match[3].encode().translate(None, b" \t") if match else b""
        if not match or len(digits) != count:
            raise InputError(
                f"{name}, line {line_number} must hold two vertices and {count:,} states, each "
                "0 or 1; write the file again"
            )
        states = np.frombuffer(digits.ljust(len(alive) * BLOCK, b"0"), np.uint8) == ord("1")
        alive[:, link] = np.packbits(states, bitorder="little").view("<u8").reshape(-1, WORDS)
        ends.append((_unquoted(match[1]), _unquoted(match[2])))
    size, *sources = re.findall(_ID, " ".join(line for _, line in lines[links + 1 :]))
    if size != str(len(sources)):
        raise InputError(
            f"{name}, line {lines[links + 1][0]} must give the number of sources, "
            f"{len(sources)}; check the number of links on line 1"
        )
    sources = [_unquoted(source) for source in sources]
    vertices = natural_order([*(end for link in ends for end in link), *sources])
    return StoredInstances(
        Network(ends, vertices=vertices, sources=sources, name=name), alive, count
    )


def _quoted(name: str) -> str:
    return name if re.fullmatch(r'[^\s"#]+', name) else json.dumps(name, ensure_ascii=False)


def _unquoted(token: str) -> str:
    try:
        return str(json.loads(token)) if token.startswith('"') else token
    except ValueError:
        return token


def storable_instances(network: Network, seed: int | None) -> RandomInstances | ShakenInstances:
    wider = {
        "one-way links": network.one_way,
        "vertices that fail": network.vertex_failure,
        "valves": network.valves,
    }
    for what in (what for what, given in wider.items() if given is not None):
        raise InputError(
            f"the paper's instance file has no place for {what}; keep the seed instead, with "
            "which `pori run` and `pori compare` draw the same instances again"
        )
    return drawn_instances(network, seed)


def write_instances(
    network: Network, path: PathLike, instances: int, seed: int | None = None
) -> int:
    """Draw instances, and write them as the instance file of the 2022 paper's Algorithm 1.

    Parameters
    ----------
    network : Network
        With its sources and probabilities.
    path : str or path
        The file to write.
    instances : int
        How many to draw.
    seed : int, optional
        By default a new one.

    Returns
    -------
    int
        The seed, which draws the same instances again.

    Raises
    ------
    InputError
        If the network has one-way links, failing vertices or valves, for which the file has no
        place.
    LimitError
        If the file would be too large to read back.
    """
    source = storable_instances(network, seed)
    lines = instance_lines(network, source, whole_number(instances, "the number of instances", 1))
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines(lines)
    return source.seed
