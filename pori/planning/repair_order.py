"""The order of jobs that leaves the least demand waiting for supply.

Districts are cut off from the supplied one, and a step from one to another opens once its jobs are
done. The problem is NP-hard. Few jobs are ordered exactly, by a pass over their subsets.

Otherwise, note that any order reaches the districts along a tree of steps, and that a given tree's
best order is known (Horn, 1972): the district with the best demand per cost comes straight after
its parent, so the two can be taken as one group. So the search is for the tree. It starts from the
cheapest routes, and swaps one step for another while that helps.

Layout: the districts that can be reached are numbered from 0, the supplied one. A tree is each
district's parent. `cost[v]` is the time of the step into v.
"""

import heapq
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Floats, Ints
from pori_shared.compiling.jit import kernel
from pori_shared.progress import Progress, part_of

SUPPLIED = 0

_MOST_EXACT_JOBS = 20
_MOST_EXACT_WORK = 1 << 28  # subsets times districts
_REGROWTHS = 100
_SEARCH_WORK = 20_000_000  # districts in all the trees that are tried: a few seconds
_WORK_PER_TREE = 50  # what Python adds
_RESTARTS, _SWAPS_PER_RESTART = 100, 4
_BETTER = 1 - 1e-12


class Step(NamedTuple):
    tail: int
    head: int
    needs: tuple[int, ...]


class Schedule(NamedTuple):
    jobs: list[int]
    restored: dict[int, float]
    """The demand that comes back with each job, if any."""
    optimal: bool


def best_order(
    steps: Iterable[Step], demand: Sequence[float], times: Mapping[int, float], progress: Progress
) -> Schedule:
    """`demand` is by district, and `times` by job. Jobs that restore nothing come last."""
    districts = _Districts(steps, demand, times)
    jobs = sorted({job for step in districts.steps for job in step.needs})
    if len(jobs) <= _MOST_EXACT_JOBS and len(districts.demand) << len(jobs) <= _MOST_EXACT_WORK:
        order, optimal = _exact_order(districts, jobs), True
    else:
        order, optimal = _searched_order(districts, progress)
    needed = [job for step, _ in districts.reached(order) for job in step.needs]
    order = list(dict.fromkeys([*needed, *times]))
    restored: dict[int, float] = {}
    for step, turn in districts.reached(order):
        restored[order[turn]] = restored.get(order[turn], 0.0) + districts.demand[step.head]
    return Schedule(order, restored, optimal)


class _Districts:
    """Those that can be reached, renumbered, with the cheapest step from each to each."""

    def __init__(
        self, steps: Iterable[Step], demand: Sequence[float], times: Mapping[int, float]
    ) -> None:
        self.times = times
        leaving: dict[int, list[Step]] = {}
        for step in sorted(steps, key=self.cost):
            leaving.setdefault(step.tail, []).append(step)
        number, found = {SUPPLIED: SUPPLIED}, [SUPPLIED]
        self.onward: list[dict[int, Step]] = []
        for district in found:
            self.onward.append({})
            for _, head, needs in leaving.get(district, ()):
                if head not in number:
                    number[head] = len(found)
                    found.append(head)
                if head != SUPPLIED:
                    step = Step(number[district], number[head], needs)
                    self.onward[-1].setdefault(step.head, step)
        self.demand = [0.0, *(demand[district] for district in found[1:])]
        self.steps = [step for onward in self.onward for step in onward.values()]

    def cost(self, step: Step) -> float:
        return sum(self.times[job] for job in step.needs)

    def reached(self, order: Sequence[int]) -> Iterator[tuple[Step, int]]:
        """As the jobs are done in this order: the step into each district, and after which turn."""
        turn, seen = {job: k for k, job in enumerate(order)}, set()
        heap = [(0, Step(SUPPLIED, SUPPLIED, ()))]
        while heap:
            now, step = heapq.heappop(heap)
            if step.head not in seen:
                seen.add(step.head)
                if step.head != SUPPLIED:
                    yield step, now
                for onward in self.onward[step.head].values():
                    if all(job in turn for job in onward.needs):
                        opens = max([now, *(turn[job] for job in onward.needs)])
                        heapq.heappush(heap, (opens, onward))

    def waiting(self, order: Sequence[int]) -> float:
        """The sum of demand times the time until it is supplied."""
        elapsed = np.cumsum([self.times[job] for job in order]).tolist()
        return float(sum(self.demand[x.head] * elapsed[turn] for x, turn in self.reached(order)))


def _exact_order(districts: _Districts, jobs: list[int]) -> list[int]:
    """A subset is a number whose bits are the jobs that are done.

    While a job is being done, what the jobs before it leave cut off waits. So the least waiting
    that is still to come depends only on the subset, and follows from that of the larger ones.
    """
    subsets, cut_off = np.arange(1 << len(jobs)), _cut_off_by_subset(districts, jobs)
    sizes = np.zeros(1, dtype=np.uint8)
    for _ in jobs:
        sizes = np.concatenate((sizes, sizes + 1))
    to_come, next_job = np.full(len(subsets), np.inf), np.zeros(len(subsets), dtype=np.uint8)
    to_come[-1] = 0.0
    for size in reversed(range(len(jobs))):
        layer = subsets[sizes == size]
        for bit, job in enumerate(jobs):
            done = layer[layer >> bit & 1 == 0]
            waiting = districts.times[job] * cut_off[done] + to_come[done | 1 << bit]
            better = waiting < _BETTER * to_come[done]
            to_come[done[better]], next_job[done[better]] = waiting[better], bit
    order, subset = [], 0
    for _ in jobs:
        order.append(jobs[next_job[subset]])
        subset |= 1 << int(next_job[subset])
    return order


def _cut_off_by_subset(districts: _Districts, jobs: list[int]) -> Floats:
    """One search serves all subsets: an integer has a bit for each in which something holds."""
    count = 1 << len(jobs)
    subsets, has = np.arange(count), {}
    for bit, job in enumerate(jobs):
        flags = np.packbits(subsets >> bit & 1 == 1, bitorder="little")
        has[job] = int.from_bytes(flags.tobytes(), "little")
    supplied, changed = [(1 << count) - 1] + [0] * (len(districts.demand) - 1), {SUPPLIED: None}
    while changed:
        del changed[tail := next(iter(changed))]
        for _, head, needs in districts.onward[tail].values():
            passes = supplied[tail]
            for job in needs:
                passes &= has[job]
            if passes & ~supplied[head]:
                supplied[head] |= passes
                changed[head] = None
    cut_off = np.zeros(count)
    for bits, demand in zip(supplied, districts.demand, strict=True):
        packed = np.frombuffer(bits.to_bytes((count + 7) // 8, "little"), np.uint8)
        cut_off += demand * np.unpackbits(~packed, count=count, bitorder="little")
    return cut_off


def _searched_order(districts: _Districts, progress: Progress) -> tuple[list[int], bool]:
    """The best order found, and whether it is surely the best: the tree leaves no choice."""
    search = _TreeSearch(districts, part_of(progress, 1, 2))
    first = _grown_tree(districts, part_of(progress, 0, 2))
    order = search.jobs(first)
    # Horn's rule counts a job for each step that needs it, as if none were shared.
    is_shared = len(order) < sum(len(districts.onward[first[v]][v].needs) for v in search.cut_off)
    if not any(any(search.swaps(first, step)) for step in districts.steps):
        return order, not is_shared
    return min(order, search.jobs(search.improved(first)), key=districts.waiting), False


def _grown_tree(districts: _Districts, progress: Progress) -> Ints:
    """Join the first groups of the tree of cheapest routes to the supplied district, and repeat."""
    size, demand = len(districts.demand), np.array(districts.demand)
    tree, joined = np.zeros(size, dtype=np.int64), {SUPPLIED}
    onward = [[(districts.cost(x), x.head) for x in out.values()] for out in districts.onward]
    while len(joined) < size:
        cost, seen = np.zeros(size), set(joined)
        heap = [(c, c, v, u) for u in joined for c, v in onward[u] if v not in seen]
        heapq.heapify(heap)
        while heap:  # Dijkstra's search
            distance, last_cost, district, parent = heapq.heappop(heap)
            if district not in seen:
                seen.add(district)
                tree[district], cost[district] = parent, last_cost
                for c, v in onward[district]:
                    if v not in seen:
                        heapq.heappush(heap, (distance + c, c, v, district))
        free = len(joined) - 1  # these cost nothing now, so each is a group that comes first
        gain = np.where(np.isin(np.arange(size), list(joined)), np.inf, demand)
        parents = np.where(gain[tree] == np.inf, SUPPLIED, tree)
        joined.update(_horn(parents, cost, gain, free + 1 + size // _REGROWTHS)[1].tolist())
        progress(len(joined), size)
    return tree


class _TreeSearch:
    """Local search with restarts. It counts work and not seconds, so its outcome repeats."""

    def __init__(self, districts: _Districts, progress: Progress) -> None:
        self._districts, self._progress, self._work = districts, progress, 0
        self._demand, self.cut_off = np.array(districts.demand), range(1, len(districts.demand))
        self._cost = {(step.tail, step.head): districts.cost(step) for step in districts.steps}

    def jobs(self, tree: Ints) -> list[int]:
        order = _horn(tree, self._costs(tree), self._demand, len(tree))[1].tolist()
        steps = (self._districts.onward[tree[district]][district] for district in order)
        return list(dict.fromkeys(job for step in steps for job in step.needs))

    def improved(self, tree: Ints) -> Ints:
        draw = random.Random(0)
        least, best = self._descend(tree)
        for _ in range(_RESTARTS):
            if self._work > _SEARCH_WORK:
                break
            tree = best.copy()
            for _ in range(_SWAPS_PER_RESTART):
                swaps: list[dict[int, int]] = []
                while not swaps:
                    swaps = list(self.swaps(tree, draw.choice(self._districts.steps)))
                for district, parent in draw.choice(swaps).items():
                    tree[district] = parent
            waiting, tree = self._descend(tree)
            if waiting * _BETTER <= least:  # a tie too, so as to wander among equal trees
                least, best = waiting, tree
        return best

    def swaps(self, tree: Ints, step: Step) -> Iterator[dict[int, int]]:
        """The new parents, for each way to take this step into the tree.

        It replaces the step into its head, or one further up, below which the steps turn round.
        """
        if tree[step.head] == step.tail:
            return
        above, district = {SUPPLIED}, step.tail
        while district != SUPPLIED:
            above.add(district)
            district = int(tree[district])
        parent, district, new = step.tail, step.head, dict[int, int]()
        while district not in above and (parent, district) in self._cost:
            new = new | {district: parent}
            yield new
            parent, district = district, int(tree[district])

    def _descend(self, tree: Ints) -> tuple[float, Ints]:
        """Make every swap that helps, until none does or the work is used up."""
        cost, size, steps = self._costs(tree), len(tree), self._districts.steps
        least, in_vain, k = _horn(tree, cost, self._demand, size)[0], 0, 0
        while in_vain < len(steps) and self._work <= _SEARCH_WORK:
            in_vain, k = in_vain + 1, (k + 1) % len(steps)
            for swap in self.swaps(tree, steps[k]):
                other, other_cost = tree.copy(), cost.copy()
                for district, parent in swap.items():
                    other[district], other_cost[district] = parent, self._cost[parent, district]
                self._work += size + _WORK_PER_TREE
                waiting = _horn(other, other_cost, self._demand, size)[0]
                if waiting < _BETTER * least:
                    least, tree, cost, in_vain = waiting, other, other_cost, 0
                    break
            self._progress(min(self._work, _SEARCH_WORK), _SEARCH_WORK)
        return least, tree

    def _costs(self, tree: Ints) -> Floats:
        parents = tree.tolist()
        return np.array([0.0, *(self._cost[parents[v], v] for v in self.cut_off)])


@kernel
def _horn(tree: Ints, step_cost: Floats, demand: Floats, groups: int) -> tuple[float, Ints]:
    """The waiting and the districts, in order, of the first so many groups of the best order.

    A group is a linked list, named by its first district. When one is put after another, all its
    demand waits for the other's cost.
    """
    size, gain, cost = len(tree), demand.copy(), step_cost.copy()
    group, last, following = np.arange(size), np.arange(size), np.zeros(size, np.int64)
    heap = [(-gain[v] / (cost[v] + 1e-300), v, v) for v in range(1, size)]
    heapq.heapify(heap)
    waiting = 0.0
    for v in range(size):
        waiting += gain[v] * cost[v]
    while heap and groups:
        _, head, then_last = heapq.heappop(heap)
        if then_last == last[head]:  # or else the group has grown since
            parent = tree[head]
            while group[parent] != parent:
                group[parent] = group[group[parent]]
                parent = group[parent]
            waiting += cost[parent] * gain[head]
            following[last[parent]], last[parent], group[head] = head, last[head], parent
            gain[parent] += gain[head]
            cost[parent] += cost[head]
            if parent == SUPPLIED:
                groups -= 1
            else:
                heapq.heappush(
                    heap, (-gain[parent] / (cost[parent] + 1e-300), parent, last[parent])
                )
    order, count, district = np.zeros(size, np.int64), 0, following[SUPPLIED]
    while district != SUPPLIED:
        order[count], district = district, following[district]
        count += 1
    return waiting, order[:count]
