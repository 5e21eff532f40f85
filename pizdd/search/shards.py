"""The loops for a level that is split into shards, so that threads can share it.

Equal states have equal hashes. So if the hash chooses the shard, each shard can find its own equal
states, with no lock and in a table that fits the processor's cache. A level takes up to three
passes, and within a pass any thread may take any shard:

1. `expand` makes the children of a shard's states, and sorts them by the shard that they go to.
2. `merge` collects the children that go to a shard, and keeps one of each.
3. `link`, if a diagram is being built, points each arc at the node that its child became.

An edge is forced if it rejects one child of every state. A count lets each batch pass such edges
within `expand`, while it is in the cache, and merges only after them.

Layout: a row is a state's words and then, in a count, the number of ways to reach the state, as
digits of 62 bits with the lowest first. Shard k has `sizes[k]` rows of `rows`, from `first[k]` on.
A batch is the children of one shard by one kind of arc. Those of batch b that go to shard k are the
rows of `children` from `runs[b, k]` to `runs[b, k + 1]`.
"""

from typing import NamedTuple

from pizdd.diagrams.nodes import BOTTOM, TOP
from pizdd.diagrams.packed import put_node
from pizdd.diagrams.reduction import cleared
from pizdd.search.child_pointer import call
from pizdd.search.compiled_spec import LAST
from pizdd.search.driver import Job, copy_words, differ, hashed_state
from pori_shared.arrays import Indices, Ints
from pori_shared.compiling.jit import at, helper
from pori_shared.compiling.moves import prefetch

MOST_SHARDS = 256
DIGIT_BITS = 62
_DIGIT = (1 << DIGIT_BITS) - 1
TOP_DIGIT_LIMIT = 1 << 60
"""A level's counts add up to at most twice those of the level before. So while their top digits
add up to less than this, the next level needs no more digits."""

_Arrays = tuple[Ints, Indices, Indices]


class Level(NamedTuple):
    """The memory that the threads share."""

    words: int
    digits: int
    stops: Ints
    """For each edge, the next at which states are merged. Those between are forced."""
    rows: Ints
    first: Ints
    sizes: Ints
    children: Ints
    runs: Ints
    origins: Indices
    """For each row of `children`, its arc, as twice the parent's place in the level plus 0 or 1."""
    numbers: Indices
    """For each row of `children`, its hash, and after `merge` its state's place in the shard."""


class Scratch(NamedTuple):
    """The memory of one thread."""

    fresh: Ints
    """One batch, before it is sorted."""
    spare: Ints
    """With `fresh`, it takes turns to hold a batch's children at forced edges."""
    survivors: Indices
    """The rows of the batch that go on."""
    hashes: Indices
    """Of each survivor. The high bits choose its shard, and the low ones its place in the table."""
    outcomes: Indices
    """In a count, what stands in for the shard's arcs."""
    accepted: Ints
    """The digits of the number of sets that this thread has seen accepted."""
    table: Indices


@helper
def expand(
    low: int, high: int, own: Scratch, level: Level, shards: int, job: Job, edge: int, arcs: Indices
) -> int:
    """Sort the children of these shards into `shards` new ones. Returns 0, or the child's fault.

    `arcs` are those of this level. An arc to a terminal is written at once.
    """
    length, before = level.words + level.digits, _rows_before(level, low)
    for shard in range(low, high):
        size, parents = level.sizes[shard], level.rows[level.first[shard] * length :]
        outcomes = own.outcomes if level.digits else arcs[2 * before :]
        for word in range(size * length):
            own.fresh[at(word)] = parents[at(word)]
        for take in range(2):
            batch = parents if take else own.fresh
            count = _children(own, level, job, edge, (batch, outcomes, own.survivors), size, take)
            if count < 0:
                return count
            spare, other = own.spare, own.fresh
            for forced in range(edge + 1, level.stops[edge]):
                count = _pass_forced(own, level, job, forced, batch, spare, count)
                batch, spare, other = spare, other, spare
            runs = level.runs[2 * shard + take]
            runs[0] = 2 * before + take * size
            _sort(own, level, batch, count, runs, shards, 2 * before + take)
        before += size
    return 0


@helper
def _children(
    own: Scratch, level: Level, job: Job, edge: int, arrays: _Arrays, size: int, take: int
) -> int:
    """Turn a batch into its children. Returns how many go on, or the child's fault."""
    batch, outcomes, survivors = arrays
    cells = job.cells * (level.words + level.digits) // level.words
    count = call(
        job.children, (job.steps[edge], job.data, batch, outcomes, survivors), size, cells, take
    )
    count = min(count, 0) if job.steps[edge, LAST] else count
    if level.digits and count >= 0:
        _add_accepted(own, level, batch, size, survivors[:count], take)
    return int(count)


@helper
def _pass_forced(
    own: Scratch, level: Level, job: Job, edge: int, batch: Ints, target: Ints, count: int
) -> int:
    """Put each survivor's child in `target`, and list those that go on in the survivors' place.

    The edge is skipped if it can be, and only the other states try to take it.
    """
    length, parents, made, kept = level.words + level.digits, own.hashes, 0, 0
    for k in range(count):
        parents[at(k)] = own.survivors[at(k)]
    for take in range(2):
        children, listed = target[made * length :], own.survivors[kept:]
        for k in range(count):
            copy_words(children, k * length, batch, parents[at(k)] * length, length)
        more = _children(own, level, job, edge, (children, own.outcomes, listed), count, take)
        for k in range(more * take):
            listed[at(k)] += made
        rejected = 0
        for k in range(count * (1 - take)):
            parents[at(rejected)] = parents[at(k)]
            rejected += own.outcomes[at(2 * k)] == BOTTOM
        made, kept, count = count, kept + more, rejected
    return kept


@helper
def merge(low: int, high: int, own: Scratch, level: Level, batches: int) -> int:
    """Fill these shards with their distinct children. Returns a bound on the top digits' sum."""
    words, digits, top = level.words, level.digits, 0
    for shard in range(low, high):
        made = _merge(own, level, shard, batches)
        level.sizes[shard] = made
        for row in range(level.first[shard], level.first[shard] + made * (digits > 0)):
            top += level.rows[at((row + 1) * (words + digits) - 1)] + 1
    return top


def link(low: int, high: int, level: Level, shards: int, first_node: int, arcs: Indices) -> None:
    """Point the arcs of these batches at their nodes, which are numbered shard by shard."""
    for batch in range(low, high):
        node = first_node
        for shard in range(shards):
            for child in range(level.runs[batch, shard], level.runs[batch, shard + 1]):
                arcs[at(level.origins[at(child)])] = node + level.numbers[at(child)]
            node += level.sizes[shard]


def count_small_levels(
    own: Scratch, level: Level, job: Job, edge: int, most: int, patience: int, level_sizes: Ints
) -> tuple[int, int]:
    """Decide edges while one shard of `most` rows holds the level, and for `patience` rows in all.

    Returns the first edge that is not decided, and then what `merge` returned or else the fault.
    """
    top = 0
    while edge < len(job.steps) and level.sizes[0] <= most and patience > 0:
        patience -= level.sizes[0]
        fault = expand(0, 1, own, level, 1, job, edge, own.outcomes)
        if fault:
            return edge, fault
        top = merge(0, 1, own, level, 2)
        for _ in range(level.stops[edge] - edge):
            edge += 1
            level_sizes[edge] = level.sizes[0]
        if max(top, own.accepted[level.digits - 1]) >= TOP_DIGIT_LIMIT:
            break
    return edge, top


def suppress_zeros(
    low: int, high: int, own: Scratch, level: Level, shards: int, first_node: int, arcs: Indices
) -> None:
    """What `expand` is to the search, this is to the reduction: a row is a node's two children.

    As in `diagrams/reduction.py`, a node's new number replaces its 0-child.
    """
    before = _rows_before(level, low)
    for shard in range(low, high):
        count = 0
        for row in range(level.sizes[shard]):
            arc = 2 * (first_node + before + row)
            without, within = arcs[at(2 * arcs[at(arc)])], arcs[at(2 * arcs[at(arc + 1)])]
            arcs[at(arc)], own.fresh[at(row)] = without, without << 32 | within
            own.survivors[at(count)] = row
            count += within != BOTTOM
        level.runs[shard, 0] = before
        _sort(own, level, own.fresh, count, level.runs[shard], shards, 2 * before)
        before += level.sizes[shard]


def store_nodes(low: int, high: int, level: Level, edge: int, used: int, nodes: Indices) -> None:
    """Write the merged rows of a reduction after the `used` rows of `nodes`."""
    node = used + _rows_before(level, low)
    for shard in range(low, high):
        for row in range(level.first[shard], level.first[shard] + level.sizes[shard]):
            pair = level.rows[at(row)]
            put_node(nodes, at(node), edge, pair >> 32, pair & 0x7FFFFFFF)
            node += 1


@helper
def _rows_before(level: Level, shard: int) -> int:
    rows = 0
    for earlier in range(shard):
        rows += level.sizes[earlier]
    return rows


@helper
def _add_accepted(
    own: Scratch, level: Level, batch: Ints, size: int, survivors: Indices, take: int
) -> None:
    """The outcome of a survivor is TOP too, until it is cleared."""
    tops = 0
    for row in range(size):
        tops += own.outcomes[at(2 * row + take)]
    if tops > len(survivors):
        for k in range(len(survivors)):
            own.outcomes[2 * survivors[k] + take] = BOTTOM
        for row in range(size):
            if own.outcomes[2 * row + take] == TOP:
                ways = row * (level.words + level.digits) + level.words
                _add(own.accepted, 0, batch, ways, level.digits)


@helper
def _sort(
    own: Scratch, level: Level, batch: Ints, count: int, runs: Ints, shards: int, arc: int
) -> None:
    """Copy a batch's survivors to `children`, from row `runs[0]` on. `arc` is its first row's."""
    words, length, place = level.words, level.words + level.digits, runs[0]
    for shard in range(shards):
        runs[shard + 1] = 0
    for k in range(count):
        own.hashes[k] = hashed = hashed_state(batch, own.survivors[k] * length, words)
        runs[at((hashed >> 23 & shards - 1) + 1)] += 1
    for shard in range(shards):
        runs[shard + 1], place = place, place + runs[shard + 1]
    for k in range(count):
        row, hashed = own.survivors[k], own.hashes[k]
        run = at((hashed >> 23 & shards - 1) + 1)
        place = runs[run]
        runs[run], level.numbers[at(place)] = place + 1, hashed
        copy_words(level.children, place * length, batch, row * length, length)
        if not level.digits:
            level.origins[at(place)] = arc + 2 * row


@helper
def _merge(own: Scratch, level: Level, shard: int, batches: int) -> int:
    """Returns how many distinct states the shard has."""
    words, digits, children, runs = level.words, level.digits, level.children, level.runs
    length, arrivals, numbers = words + digits, 0, level.numbers
    for batch in range(batches):
        arrivals += runs[batch, shard + 1] - runs[batch, shard]
    known, table, made = level.rows[level.first[shard] * length :], own.table, 0
    mask = cleared(table, 2 * arrivals)
    for batch in range(batches):
        first, end = runs[batch, shard], runs[batch, shard + 1]
        coming = runs[min(batch + 1, batches - 1), shard]
        prefetch(numbers, 4 * coming)
        for line in range(8):
            prefetch(children, 8 * length * coming + 64 * line)
        for child in range(first, end):
            prefetch(table, 4 * (numbers[at(child)] & mask))
        old = made
        for child in range(first, end):
            row, place = child * length, numbers[at(child)] & mask
            copy_words(known, made * length, children, row, words)
            number = min(table[at(place)] - 1 & 0x7FFFFFFF, made)
            while differ(known, number * length, children, row, words):
                place = (place + 1) & mask
                number = min(table[at(place)] - 1 & 0x7FFFFFFF, made)
            made = max(made, number + 1)
            table[at(place)], numbers[at(child)] = number + 1, number
        for digit in range(words, length):
            for number in range(old, made):
                known[at(number * length + digit)] = 0
        for child in range(first, end if digits else first):
            _add(
                known, numbers[at(child)] * length + words, children, child * length + words, digits
            )
    return made


@helper
def _add(sums: Ints, to: int, terms: Ints, start: int, digits: int) -> None:
    total = sums[at(to)] + terms[at(start)]
    sums[at(to)] = total & _DIGIT
    if digits > 1:
        total = sums[at(to + 1)] + terms[at(start + 1)] + (total >> DIGIT_BITS)
        sums[at(to + 1)] = total & _DIGIT
        for digit in range(2, digits):
            total = sums[at(to + digit)] + terms[at(start + digit)] + (total >> DIGIT_BITS)
            sums[at(to + digit)] = total & _DIGIT
