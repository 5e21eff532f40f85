"""Statistical checks allow 5 standard errors: about one false alarm in two million."""

import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

import pori
from pori_shared.compiling.blocks import BLOCK, empty_rows, unpack
from pori_shared.network import Network
from pori_shared.sampling import bernoulli, streams
from pori_shared.sampling.instances import RandomInstances
from tests.support import random_network

MASK = 2**64 - 1


def failures(probabilities, blocks, seed=1, first=0):
    alive = empty_rows(blocks, len(probabilities))
    RandomInstances(np.array(probabilities, dtype=float), seed).fill(first, alive)
    return 1 - unpack(alive, blocks * BLOCK).astype(int)


def splitmix(state):
    state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & MASK
    state = (state ^ state >> 27) * 0x94D049BB133111EB & MASK
    return state ^ state >> 31


def uniform_numbers(key):
    """The first word's 64 numbers U of the first link, to 136 digits, in plain integers."""

    def word(row, depth=0):
        step = row * int(streams.NEXT_ROW) + depth * int(streams.DEEPER)
        return splitmix(splitmix(key) + step & MASK)

    heads = [sum((word(row) >> bit & 1) << 7 - row for row in range(8)) for bit in range(64)]
    rows = [8 + heads[:bit].count(heads[bit]) for bit in range(64)]
    digits = [h << 128 | word(row) << 64 | word(row, 1) for h, row in zip(heads, rows, strict=True)]
    return [Fraction(number, 2**136) for number in digits]


def test_the_plain_generator_is_splitmix64():
    assert splitmix(0x9E3779B97F4A7C15) == 0xE220A8397B1DCDAF  # its first output from seed 0


def test_a_link_fails_exactly_when_its_number_is_below_the_probability():
    """Probabilities one double to either side of U: every digit of p must be honoured."""
    keys = sorted(range(3000), key=lambda key: splitmix(key))[:400]
    smallest = sorted(keys, key=lambda key: min(uniform_numbers(key)))[:5]
    alive = empty_rows(1, 1)
    for key in smallest + keys[:3]:
        numbers = uniform_numbers(key)
        near = [math.nextafter(float(u), side) for u in sorted(numbers)[::9] for side in (0, 1)]
        for p in [*near, 0.0, 0.25, 0.5, 1.0, 5e-324]:
            bernoulli.draw_blocks(np.array([p]), np.uint64(key), 0, alive)
            assert int(alive[0, 0, 0]) == sum((u >= p) << bit for bit, u in enumerate(numbers))


def test_frequencies_down_to_rare_failures():
    probabilities = np.array([0, 1e-9, 3e-7, 1e-4, 0.05, 0.25, 0.4, 0.5, 0.95, 1 - 1e-6, 1])
    star = Network([(0, k + 1) for k in range(11)], sources=[0], failure=probabilities)
    n = 10**9
    counts = pori.isolation(star, "bfs", instances=n, seed=1).counts[1:]
    spread = np.sqrt(n * probabilities * (1 - probabilities))
    assert (abs(counts - n * probabilities) <= 5 * spread).all()


@pytest.mark.parametrize("p", [0.05, 0.5])
def test_links_blocks_seeds_and_neighbouring_instances_are_independent(p):
    states = failures([p] * 12, 400)
    shifted = [np.roll(states[0], lag) for lag in (1, 2, 63, 64, BLOCK, 2 * BLOCK)]
    correlation = np.corrcoef([*states, *shifted, failures([p], 400, seed=2)[0]])
    np.fill_diagonal(correlation, 0)
    assert abs(correlation).max() < 5 / math.sqrt(states.shape[1])


def test_any_block_can_be_drawn_on_its_own():
    assert (failures([0.3, 0.6], 5)[:, 3 * BLOCK :] == failures([0.3, 0.6], 2, first=3)).all()


def test_under_one_seed_a_weaker_link_fails_whenever_a_stronger_does():
    levels = [failures([p], 50) for p in (1e-4, 0.003, 0.3, 0.3001, 0.5, 0.7)]
    assert (np.diff(levels, axis=0) >= 0).all()


def test_memory_does_not_grow_with_the_instances():
    def peak(instances):
        tracemalloc.start()
        pori.isolation(random_network(0), "bfs", instances=instances, workers=1)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    peak(1)
    assert peak(10**8)[0] < 1.1 * peak(10**6)[0]
