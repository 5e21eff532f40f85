"""Drawing 512 link states at a time, exactly for any double.

Each link and instance has a uniform number U, and the link fails if U < p. U is never formed. Its
first eight binary digits are drawn for all 512 instances at once and compared with p's, which
leaves about two instances open. Those get their further digits 64 at a time: in each word, the
k-th open instance takes the k-th further word.

All digits are SplitMix64 outputs. The seed and the block pick the stream; the link and the digit
pick the position in it. U therefore does not depend on p, on the other links or on the order of
work, and two scenarios run with one seed share their random numbers.
"""

import numpy as np

from pori_shared.arrays import Floats, Words
from pori_shared.compiling.jit import inline, kernel
from pori_shared.compiling.lanes import Lanes, any_bit, below, splat, store, word_numbers
from pori_shared.sampling.streams import (
    DEEPER,
    GAMMA,
    HEAD_DIGITS,
    MULTIPLIER_1,
    MULTIPLIER_2,
    NEXT_LINK,
    NEXT_ROW,
)

# Drawn without asking whether they are needed: a mispredicted branch costs more than a row.
_SURE_ROWS = 2


@inline
def _mix(state: Lanes) -> Lanes:
    state = (state ^ (state >> splat(30))) * splat(MULTIPLIER_1)
    state = (state ^ (state >> splat(27))) * splat(MULTIPLIER_2)
    return state ^ (state >> splat(31))


@inline
def _compare_head(head: int, digits: int, position: Lanes) -> tuple[Lanes, Lanes]:
    """The instances whose first digits are below the head's, and those where they are equal."""
    failed, undecided = splat(0), splat(-1)
    for place in range(digits - 1, -1, -1):
        digit = splat(-((head >> place) & 1))
        differs = _mix(position) ^ digit
        failed |= undecided & differs & digit
        undecided &= ~differs
        position += splat(NEXT_ROW)
    return failed, undecided


@inline
def _compare_tail(rest: float, tied: Lanes, position: Lanes) -> Lanes:
    """Which of these instances, one in each word, have further digits below `rest`."""
    failed = splat(0)
    while rest > 0.0 and any_bit(tied):
        digits = np.uint64(rest * 2.0**64)  # scaling and subtracting are exact
        rest, drawn = rest * 2.0**64 - float(digits), _mix(position)
        failed |= tied & below(drawn, splat(digits))
        tied &= ~below(drawn, splat(digits)) & ~below(splat(digits), drawn)
        position += splat(DEEPER)
    return failed


@inline
def _draw_failures(probability: float, position: Lanes) -> Lanes:
    if probability <= 0.0 or probability >= 1.0:
        return splat(-int(probability))
    if probability == 0.5:
        return _compare_head(1, 1, position)[0]
    head = int(probability * 2.0**HEAD_DIGITS)
    rest = probability * 2.0**HEAD_DIGITS - head
    failed, undecided = _compare_head(head, HEAD_DIGITS, position)
    position += splat(NEXT_ROW) * splat(HEAD_DIGITS)
    digits = np.uint64(rest * 2.0**64)
    if float(digits) == rest * 2.0**64:  # one word holds the rest, as for every p over 1e-6
        for _ in range(_SURE_ROWS):
            later = undecided & (undecided + splat(-1))
            failed |= (undecided ^ later) & below(_mix(position), splat(digits))
            undecided, position = later, position + splat(NEXT_ROW)
    while any_bit(undecided):
        later = undecided & (undecided + splat(-1))
        failed |= _compare_tail(rest, undecided ^ later, position)
        undecided, position = later, position + splat(NEXT_ROW)
    return failed


@kernel
def draw_blocks(failure: Floats, key: np.uint64, first_block: int, alive: Words) -> None:
    """Fill `alive[block, link, word]` with the blocks from `first_block` on."""
    links = len(failure)
    for block in range(len(alive)):
        stream = _mix(splat(key) + splat(first_block + block) * splat(GAMMA))
        position = stream + word_numbers() * splat(GAMMA)
        for link in range(links):
            store(alive, block * links + link, ~_draw_failures(failure[link], position))
            position += splat(NEXT_LINK)
