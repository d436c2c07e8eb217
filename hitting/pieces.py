"""Pieces that are records. A solver that knows their structure can use arrays in place of calls."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from itertools import accumulate
from numbers import Real
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from attrs import frozen

from hitting.arrays import Array, RenewalSequence
from hitting.checks import Number, brief, function, name_of, whole
from hitting.pmf import Pmf, is_exact, whole_arrays

R = TypeVar("R")
State = TypeVar("State", bound=Hashable)
Successors = Mapping[State, Number] | Pmf[State] | Iterable[tuple[State, Number]]


class Pieces(NamedTuple, Generic[State]):
    """The arguments of `hitting_value`. A number stands for a constant cost."""

    stop_pred: Callable[[State], object]
    running: Number | Callable[[State], Number]
    stopping: Number | Callable[[State], Number]
    transition: Callable[[State], Successors[State]]


class Stencil(NamedTuple):
    """`chances[k]` is that of the step (shortest + k)·unit.

    The unit has the sign of the steps, so `shortest` is below 0 only if they go both ways.
    """

    unit: int
    shortest: int
    chances: Array

    def from_zero(self) -> Array:
        """The chances of 0, 1, 2, … units."""
        return np.concatenate([np.zeros(max(self.shortest, 0)), self.chances])


@frozen(repr=False, slots=False)
class Walk:
    """The transition x → x + step."""

    steps: Pmf[int]

    def __call__(self, x: Any) -> dict[Any, float]:
        return {x + step: p for step, p in self.steps.items()}

    def __repr__(self) -> str:
        return f"walk({self.steps!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Walk, (self.steps,)

    @cached_property
    def stencil(self) -> Stencil | None:
        """The steps in an array, if they lie close and any of them moves."""
        x, p = whole_arrays("a step", self.steps)
        first, last = x.item(0), x.item(-1)
        if first == last == 0:
            return None
        unit = int(np.gcd.reduce(x)) * (-1 if last <= 0 else 1)
        shortest, longest = sorted([first // unit, last // unit])
        if max(longest, longest - shortest) >= 5000 + 500 * len(x):
            return None
        return Stencil(unit, shortest, np.bincount(x // unit - shortest, p))

    @cached_property
    def renewal(self) -> RenewalSequence:
        """That of a stencil that goes one way."""
        assert self.stencil
        return RenewalSequence(self.stencil.from_zero(), rough=False)

    @cached_property
    def rough_renewal(self) -> RenewalSequence:
        """The same, by FFT where it is long."""
        assert self.stencil
        return RenewalSequence(self.stencil.from_zero(), rough=True)


@frozen(slots=False)
class DelayLine:
    """Lindley's recursion for a level that is fed through a line of amounts still to come.

        (level, a, b, …, z) → (max(level − outflow, 0) + a, b, …, z, 0)

    Without its floor, the level can fall below 0.

    >>> DelayLine(Pmf({1: 0.5, 3: 0.5}))((2, 10, 20))
    {(11, 20, 0): 0.5, (10, 20, 0): 0.5}
    """

    outflow: Pmf[int]
    has_floor: bool = True

    def __call__(self, state: tuple[int, ...]) -> dict[tuple[int, ...], Any]:
        level, *coming = state
        arriving, *later = *coming, 0
        following = {}
        for amount, p in self.outflow.items():
            if amount >= level and self.has_floor:
                following[arriving, *later] = self._at_least[amount]
                break
            following[level - amount + arriving, *later] = p
        return following

    @cached_property
    def _at_least(self) -> dict[int, Any]:
        """The chance of each outflow or more, summed from the tail."""
        tails = accumulate(reversed(list(self.outflow.values())))
        return dict(zip(reversed(list(self.outflow)), tails, strict=True))


@frozen(repr=False)
class OfTotal:
    """A piece on a delay line that sees only the sum of it: f(total), or f((n, total))."""

    f: Callable[[Any], Any]

    def __call__(self, state: tuple[Any, ...]) -> Any:
        if type(state[-1]) is tuple:
            n, line = state
            return self.f((n, sum(line)))
        return self.f(sum(state))

    def __repr__(self) -> str:
        return f"OfTotal({name_of(self.f)})"


@frozen(repr=False)
class Clocked:
    """The transition (n, x) → (tick(n), next x)."""

    tick: Callable[[Any], Any]
    transition: Callable[[Any], Successors[Any]]

    def __call__(self, state: tuple[Any, Any]) -> Successors[Any]:
        n, x = state
        n = self.tick(n)
        after = self.transition(x)
        if type(after) is dict or isinstance(after, Mapping):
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


@frozen(repr=False)
class Among:
    """A set or a range as a predicate."""

    states: frozenset[Any] | range

    def __call__(self, state: Any) -> bool:
        if isinstance(self.states, range) and type(state) is not int:
            # A range compares anything but an int with each of its members in turn.
            return isinstance(state, Real) and state % 1 == 0 and int(state) in self.states  # type: ignore[call-overload]
        return state in self.states

    @property
    def __plain__(self) -> Callable[[Any], bool]:
        return self.__call__ if isinstance(self.states, range) else self.states.__contains__

    def __repr__(self) -> str:
        return brief(self.states if isinstance(self.states, range) else set(self.states))


def unclocked(transition: Any) -> Any:
    """The transition under a clock, or the transition itself if it has none."""
    return transition.transition if isinstance(transition, Clocked) else transition


def is_structured(transition: object) -> bool:
    """Whether it is a record whose rows are sound, and cheap to make again."""
    return isinstance(unclocked(transition), Walk | DelayLine)


def is_in_floats(transition: object) -> bool:
    """Whether it is a record whose chances are known to be floats."""
    inner = unclocked(transition)
    if isinstance(inner, DelayLine):
        return not is_exact(inner.outflow)
    return isinstance(inner, Walk) and not is_exact(inner.steps)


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


def countdown(transition: Callable[[Any], Successors[Any]]) -> Clocked:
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
