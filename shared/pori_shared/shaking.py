"""An earthquake, as the samplers see it: failures that are independent only given the shaking."""

from collections.abc import Mapping
from typing import Any, Protocol

from pori_shared.arrays import Words


class Shaking(Protocol):
    """Draws fields of shaking, and what fails in each. It can be pickled."""

    @property
    def description(self) -> Mapping[str, Any]:
        """The source of the shaking and its parameters, as JSON can hold them."""

    def fill(self, seed: int, first_block: int, alive: Words) -> None:
        """Overwrite `alive[block, row, word]` with the blocks from `first_block` on.

        The rows are the network's links and then, if it has `vertex_failure`, its vertices. A block
        depends only on the seed and its index, and any thread may ask for it.
        """
