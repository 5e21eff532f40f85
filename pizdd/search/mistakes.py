"""Catching what a spec returns by mistake, which would otherwise pass for a state."""

from types import GeneratorType, NoneType
from typing import Any

import numpy as np

from pizdd.search.compiled_spec import Outcome
from pizdd.search.spec import Accept, Reject, Spec, Verdict
from pori_shared.errors import InputError

_ONE_USE = {GeneratorType, map, filter, zip}
_DOUBTFUL: tuple[set[type], ...] = ({bool, np.bool_}, {NoneType})
"""These are states only in a spec whose root is one."""


class StateCheck:
    """Checks the root when made, and a child when called."""

    def __init__(self, spec: Spec[Any], root: object) -> None:
        self._spec, self._name = spec, type(spec).__name__
        self._refused = _ONE_USE.union(*(kind for kind in _DOUBTFUL if type(root) not in kind))
        if fault := self._fault(root):
            raise InputError(f"{self._name}.root returned {fault}")

    def __call__(self, state: object, level: int, take: bool) -> None:
        if fault := self._fault(state):
            edge = f"{'taking' if take else 'skipping'} edge {self._spec.frontier.edges[level]}"
            raise InputError(f"at level {level}, {edge}, {self._name}.child returned {fault}")

    def _fault(self, state: object) -> str | None:
        if type(state) in self._refused:
            hint = " (is a `return` missing?)" if state is None else ""
            return (
                f"{state!r}{hint}. Return the next state, such as a tuple; Reject() to drop the "
                "branch; or Accept() to finish it"
            )
        if isinstance(state, type) and issubclass(state, Verdict):
            return f"the class {state.__name__}. Return {state.__name__}(), with the parentheses"
        if isinstance(state, Outcome):
            return f"pizdd.{state.name}, which is for a CompiledSpec. Return a state or a verdict"
        if type(state) is tuple and state and _is_verdict(state[0]) | _is_verdict(state[-1]):
            return 'a tuple with a verdict in it. Return one or the other, as in Reject("reason")'
        try:
            hash(state)
        except TypeError:
            return (
                f"{state!r:.60}, a {type(state).__name__} that cannot be hashed. Return a tuple in "
                "place of a list, and a frozenset in place of a set"
            )
        return None


def _is_verdict(value: object) -> bool:
    return value is Reject or value is Accept or isinstance(value, Verdict)
