"""What describes a family of edge sets to the search: a root state and a child function."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from typing import Any, ClassVar, Generic, TypeVar

from pizdd.search.compiled_spec import CompiledSpec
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
        """The reason in words. Searches that nobody watches never pay for formatting it."""
        try:
            return self.template.format(*self.values) if self.values else self.template
        except (IndexError, KeyError, ValueError, AttributeError):
            raise InputError(
                f"a reason is text with one {{}} for each value after it, but {self.template!r} "
                f"has the values {self.values!r}"
            ) from None


class Accept(Verdict):
    """The edges taken so far, and none of the later ones, are a set of the family."""

    __slots__ = ()


class Reject(Verdict):
    """No choice of the later edges can complete a set of the family."""

    __slots__ = ()


class Spec(ABC, Generic[State]):
    """A family of edge sets.

    A state is any hashable that holds all that the later edges need to know about the earlier
    ones. Equal states share one node, so the less a state remembers, the smaller the diagram.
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
        """The state before any edge is decided."""

    @abstractmethod
    def child(self, state: State, level: int, take: bool) -> State | Verdict:
        """The state after taking or skipping this level's edge.

        A state that outlives the last edge is accepted.
        """

    def twin(self) -> CompiledSpec | None:
        """The same family for the compiled search, if there is one. Subclasses inherit none."""
        return None


def twin_of(spec: Spec[Any]) -> CompiledSpec | None:
    """The spec's twin, unless a subclass or a replaced method may have changed the family."""
    kind = type(spec)
    if "twin" not in vars(kind) or {"root", "child"} & vars(spec).keys():
        return None
    if (kind.root, kind.child) != kind._as_defined or isinstance(spec.root(), Verdict):
        return None
    return spec.twin() if spec.frontier.edges else None


def renumbered(labels: Iterable[int]) -> tuple[int, ...]:
    """Number components from 1 by first appearance, so that equal partitions are equal tuples.

    0 keeps its meaning and its number.
    """
    new = {0: 0}
    return tuple([new.setdefault(label, len(new)) for label in labels])
