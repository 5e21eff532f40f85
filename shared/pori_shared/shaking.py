"""An earthquake, as the samplers see it: failures that are independent only given the shaking."""

from collections.abc import Mapping
from typing import Any, Protocol

from pori_shared.arrays import Floats, Words


class Hazard(Protocol):
    """The earthquake that a network's probabilities came from, as outputs record and draw it."""

    @property
    def description(self) -> Mapping[str, Any]:
        """The source of the shaking and its parameters, as JSON can hold them."""

    @property
    def summary(self) -> str:
        """The description in one line."""

    @property
    def label(self) -> str:
        """What `median_at` gives, with its unit."""

    def median_at(self, points: Floats) -> Floats | None:
        """At points in the network's coordinates. NaN off the map, and None if there is no map."""


class Shaking(Protocol):
    """Draws fields of shaking, and what fails in each. It can be pickled."""

    @property
    def description(self) -> Mapping[str, Any]:
        """The source of the shaking and its parameters, as JSON can hold them."""

    @property
    def events(self) -> int | None:
        """How many fields the instances share. None if each has a field of its own.

        Fields of unequal weight count as the fewer equal ones that they are worth.
        """

    @property
    def thread_bytes(self) -> int:
        """The scratch memory that each thread needs."""

    def fill(self, seed: int, first_block: int, alive: Words) -> None:
        """Overwrite `alive[block, row, word]` with the blocks from `first_block` on.

        The rows are the network's links and then, if it has `vertex_failure`, its vertices. A block
        depends only on the seed and its index, and any thread may ask for it.
        """
