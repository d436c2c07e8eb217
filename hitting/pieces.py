"""Transitions that carry their structure, so that a solver can convolve in place of calling."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from attrs import frozen

from hitting.arrays import Array
from hitting.checks import Number, function, name_of, whole
from hitting.pmf import Pmf, whole_arrays

R = TypeVar("R")
Successors = Mapping[Any, Number] | Pmf[Any] | Iterable[tuple[Any, Number]]


@frozen(repr=False, slots=False)
class Walk:
    """The transition x → x + step."""

    steps: Pmf[int]

    def __call__(self, x: Any) -> dict[Any, float]:
        return {x + step: p for step, p in self.steps.items()}

    def __repr__(self) -> str:
        return f"walk({self.steps!r})"

    @cached_property
    def one_way(self) -> tuple[int, Array] | None:
        """(unit, p) with p[k] the chance of the step k·unit, if all go one way and lie close."""
        x, p = whole_arrays("a step", self.steps)
        if x[0] < 0 < x[-1] or x[0] == x[-1] == 0:
            return None
        unit = int(np.gcd.reduce(x)) * (-1 if x[0] < 0 else 1)
        k = x // unit
        return (unit, np.bincount(k, p)) if max(k[0], k[-1]) < 5000 + 500 * len(x) else None


@frozen(repr=False)
class Clocked:
    """The transition (n, x) → (tick(n), next x)."""

    tick: Callable[[Any], Any]
    transition: Callable[[Any], Successors]

    def __call__(self, state: tuple[Any, Any]) -> Successors:
        n, x = state
        n, after = self.tick(n), self.transition(x)
        if isinstance(after, Mapping | Pmf):
            return {(n, y): p for y, p in after.items()}
        return [((n, y), p) for y, p in after]

    def __repr__(self) -> str:
        if self.tick is one_less:
            return f"countdown({name_of(self.transition)})"
        return f"Clocked({name_of(self.tick)}, {name_of(self.transition)})"


@frozen(repr=False)
class Star(Generic[R]):
    """A function of several arguments as a function of one tuple."""

    f: Callable[..., R]

    def __call__(self, state: Iterable[Any]) -> R:
        return self.f(*state)

    def __repr__(self) -> str:
        return f"star({name_of(self.f)})"


def walk_in(transition: object) -> Walk | None:
    """The walk that a transition is, with or without a clock."""
    inner = transition.transition if isinstance(transition, Clocked) else transition
    return inner if isinstance(inner, Walk) else None


def one_less(n: Any) -> Any:
    """The tick of a countdown."""
    return n - 1


def walk(steps: Pmf[int] | Mapping[int, Number]) -> Walk:
    """The transition x → x + step, for a distribution of whole steps.

    >>> walk({-1: 0.75, 1: 0.25})(10)
    {9: 0.75, 11: 0.25}
    """
    pmf = steps if isinstance(steps, Pmf) else Pmf(steps)
    return Walk(pmf if set(map(type, pmf)) == {int} else pmf.map(lambda x: whole("a step", x)))


def countdown(transition: Callable[[Any], Successors]) -> Clocked:
    """The transition (n, x) → (n − 1, next x).

    >>> countdown(walk({-1: 0.75, 1: 0.25}))((3, 10))
    {(2, 9): 0.75, (2, 11): 0.25}
    """
    return Clocked(one_less, function("transition", transition))


def star(f: Callable[..., R]) -> Star[R]:
    """Let a function of several arguments serve as a piece on tuple states.

    >>> star(lambda n, x: n == 0 or x <= 16)((3, 10))
    True
    """
    return Star(function("f", f))
