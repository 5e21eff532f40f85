"""The options that ask for the distribution of losses."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from pori.cli.groups import Text, text_option


@dataclass(frozen=True)
class LossOptions:
    losses: Annotated[
        bool, Option("--losses", help="Add the distribution of what is isolated at once.")
    ] = False
    losses_of: Annotated[
        Text, text_option("WHAT", "vertices, demand (default), or a column such as population.")
    ] = None

    @property
    def wanted(self) -> bool | str:
        """The argument `losses` of `pori.isolation`."""
        return self.losses_of or self.losses
