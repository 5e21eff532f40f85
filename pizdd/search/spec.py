"""What describes a family of edge sets to the search: a root state and a child function."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from types import GeneratorType, NoneType
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from pizdd.search.compiled_spec import CompiledSpec, Outcome
from pizdd.search.frontier import Frontier
from pori_shared.errors import InputError

State = TypeVar("State", bound=Hashable)


class Verdict:
    """The end of a branch, with its reason: a format string and the values to put in it."""

    __slots__ = ("template", "values")

    def __init__(self, template: str = "", *values: object) -> None:
        self.template, self.values = template, values

    @property
    def reason(self) -> str:
        """The reason in words.

        Searches that nobody watches never pay for formatting it.
        """
        try:
            return self.template.format(*self.values) if self.values else self.template
        except (IndexError, KeyError, ValueError, AttributeError):
            raise InputError(
                f"a reason is text with one {{}} for each value after it, but {self.template!r} "
                f"has the values {self.values!r}"
            ) from None


class Accept(Verdict):
    """The edges taken so far, and none of the later ones, are a set of the family.

    Parameters
    ----------
    template : str
        The reason, with a {} for each value. `pori explain` shows it.
    *values
        What goes into the template.
    """

    __slots__ = ()


class Reject(Verdict):
    """No choice of the later edges can complete a set of the family.

    Parameters
    ----------
    template : str
        The reason, with a {} for each value. `pori explain` shows it.
    *values
        What goes into the template.
    """

    __slots__ = ()


class Spec(ABC, Generic[State]):
    """A family of edge sets, described by a root state and a child function.

    A state is any hashable that holds all that the later edges need to know about the earlier
    ones. Equal states share one node, so the less a state remembers, the smaller the diagram.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.

    Examples
    --------
    >>> class Pairs(pizdd.Spec):
    ...     def root(self):
    ...         return 0
    ...     def child(self, taken, level, take):
    ...         if level + 1 == len(self.frontier.edges) and taken + take != 2:
    ...             return pizdd.Reject("it has {} edges", taken + take)
    ...         return taken + take
    >>> len(pizdd.build(Pairs(pizdd.frontier_of(nx.cycle_graph(5)))))
    10
    """

    legend: ClassVar[tuple[tuple[str, str], ...]] = ()
    """For `pori explain`: a name and a meaning for the state, or for each of its parts."""

    _as_defined: ClassVar[tuple[object, object]]
    """The `root` and `child` that the class's twin was written for."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._as_defined = cls.root, cls.child

    def __init__(self, frontier: Frontier) -> None:
        if not isinstance(frontier, Frontier):
            raise InputError(
                f"{type(self).__name__} takes a frontier, not a {type(frontier).__name__}: give "
                "it pizdd.frontier_of(graph)"
            )
        self.frontier = frontier

    @abstractmethod
    def root(self) -> State | Verdict:
        """The state before any edge is decided.

        Returns
        -------
        state, Accept or Reject
            A verdict ends the search before it starts.
        """

    @abstractmethod
    def child(self, state: State, level: int, take: bool) -> State | Verdict:
        """The state after taking or skipping one edge.

        Parameters
        ----------
        state : hashable
            The state before the edge.
        level : int
            The edge's position in `frontier.edges`.
        take : bool
            Whether the edge is in the set.

        Returns
        -------
        state, Accept or Reject
            A state that outlives the last edge is accepted.
        """

    def twin(self) -> CompiledSpec | None:
        """The same family for the compiled search.

        Returns
        -------
        CompiledSpec or None
            None if there is no compiled version. A subclass does not inherit its parent's.
        """
        return None


def compiled_version(spec: Spec[Any]) -> CompiledSpec | None:
    """The spec's twin, unless a subclass or a replaced method may have changed the family."""
    kind = type(spec)
    if "twin" not in vars(kind) or {"root", "child"} & vars(spec).keys():
        return None
    if (kind.root, kind.child) != kind._as_defined or isinstance(spec.root(), Verdict):
        return None
    return spec.twin() if spec.frontier.edges else None


def renumbered(labels: Iterable[int]) -> tuple[int, ...]:
    """Number components by first appearance, so that equal partitions are equal tuples.

    Parameters
    ----------
    labels : iterable of int
        Each frontier vertex's component. 0 keeps its meaning and its number.

    Returns
    -------
    tuple of int
        The same components, numbered from 1.

    Examples
    --------
    >>> pizdd.renumbered([7, 0, 3, 7])
    (1, 0, 2, 1)
    """
    new = {0: 0}
    return tuple([new.setdefault(label, len(new)) for label in labels])


_ONE_USE = {GeneratorType, map, filter, zip}
_DOUBTFUL: tuple[set[type], ...] = ({bool, np.bool_}, {NoneType})
"""These are states only in a spec whose root is one."""


class StateCheck:
    """Catches a wrong return that would pass for a state: the root's when made, a child's when
    called.
    """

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
