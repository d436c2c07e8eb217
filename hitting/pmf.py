"""Discrete distributions as values."""

from __future__ import annotations

import math
from collections.abc import (
    Callable,
    Hashable,
    ItemsView,
    Iterable,
    Iterator,
    KeysView,
    Mapping,
    ValuesView,
)
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from numbers import Real
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from attrs import field, frozen

from hitting.arrays import Array, convolve
from hitting.checks import Number, brief, finite, plain, probabilities, whole
from hitting.errors import TooLarge

T = TypeVar("T", bound=Hashable)
U = TypeVar("U", bound=Hashable)
MAX_OUTCOMES = 2_000_000
MAX_PAIRS = 20_000_000  # in a sum of two distributions that has to go outcome by outcome


class Lattice(NamedTuple):
    """Whole outcomes laid out densely: `low + unit * k` has the probability `p[k]`."""

    low: int
    unit: int
    p: Array


@frozen(init=False, eq=False, repr=False, slots=False)
class Pmf(Generic[T]):
    """An immutable mapping from outcome to probability, exact where the probabilities are.

    >>> from fractions import Fraction
    >>> die = Pmf({face: Fraction(1, 6) for face in range(1, 7)})
    >>> (die + die)[7], die.mean(), (die - 1).quantile(0.5)
    (Fraction(1, 6), Fraction(7, 2), 2)
    """

    _p: dict[T, Any] = field()
    _typed: str | None = field()
    __array_ufunc__ = None  # so that a NumPy number on the left of + or - leaves it to us

    def __init__(
        self, weights: Mapping[T, Number] | Pmf[T] | Iterable[tuple[T, Number]], /
    ) -> None:
        if isinstance(weights, Iterator):
            weights = list(weights)
        merged = probabilities(weights)
        self._fill(_ordered({native(x): p for x, p in merged.items()}), None)

    def _fill(self, p: dict[T, Any], typed: str | None) -> None:
        object.__setattr__(self, "_p", p)
        object.__setattr__(self, "_typed", typed)

    def __getitem__(self, outcome: T) -> float:
        return self._p[outcome]  # type: ignore[no-any-return]

    def __iter__(self) -> Iterator[T]:
        return iter(self._p)

    def __len__(self) -> int:
        return len(self._p)

    def __contains__(self, outcome: object) -> bool:
        return outcome in self._p

    def keys(self) -> KeysView[T]:
        """The outcomes of positive probability, in order where they have one."""
        return self._p.keys()

    def values(self) -> ValuesView[float]:
        """Their probabilities."""
        return self._p.values()

    def items(self) -> ItemsView[T, float]:
        """The (outcome, probability) pairs."""
        return self._p.items()

    def get(self, outcome: T, default: Any = None) -> Any:
        """The probability of an outcome, or the default where it has none."""
        return self._p.get(outcome, default)

    def __eq__(self, other: object) -> bool:
        if other is self:
            return True
        return self._p == dict(other.items()) if isinstance(other, Mapping) else NotImplemented

    def __hash__(self) -> int:
        return hash(frozenset(self._p.items()))

    def __repr__(self) -> str:
        return self._typed or f"Pmf({self._p!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return trusted, (self._p, self._typed)

    def E(self, f: Callable[[T], Any]) -> float:
        """The expectation of f(outcome)."""
        return self._total([p * f(x) for x, p in self._p.items()])

    def mean(self) -> float:
        """The expected outcome."""
        return self.E(lambda x: x)

    def variance(self) -> float:
        """The expected square of the distance from the mean."""
        mean: Any = self.mean()
        return math.inf if abs(mean) == math.inf else self.E(lambda x: (x - mean) ** 2)

    def cdf(self, x: Any) -> float:
        """The chance of x or less."""
        return self._chance(lambda outcome: outcome <= x)

    def sf(self, x: Any) -> float:
        """The chance of more than x, summed from the tail, where it keeps its digits."""
        return self._chance(lambda outcome: outcome > x)

    def _chance(self, event: Callable[[Any], bool]) -> float:
        mass: float = self._mass
        return self._total([p for x, p in self._p.items() if event(x)]) / mass

    @cached_property
    def _mass(self) -> Any:
        return Fraction(1) if is_exact(self) else math.fsum(self._p.values())

    def _total(self, terms: list[Any]) -> float:
        total = sum(terms, 0 if is_exact(self) else 0.0)
        return math.fsum(terms) if isinstance(total, float) and math.isfinite(total) else total

    def quantile(self, q: Number) -> T:
        """The least outcome x with cdf(x) ≥ q, forgiving the rounding of floats."""
        level = finite("q", q, 0, 1)
        outcomes = sorted(self._p)  # type: ignore[type-var]
        if level < 1:
            level *= 1 - 1e-14 if isinstance(level, float) or not is_exact(self) else 1
            for x, below in zip(outcomes, accumulate(map(self._p.get, outcomes)), strict=True):
                if below >= level:
                    return x
        return outcomes[-1]

    def map(self, f: Callable[[T], U]) -> Pmf[U]:
        """The distribution of f(outcome)."""
        return gathered((native(f(x)), p) for x, p in self._p.items())

    def bind(
        self, f: Callable[[T], Pmf[U] | Mapping[U, Number] | Iterable[tuple[U, Number]]]
    ) -> Pmf[U]:
        """The mixture of the laws f(outcome), for one draw after another.

        >>> Pmf({1: 0.5, 2: 0.5}).bind(Pmf({0: 0.5, 1: 0.5}).sum_of)
        Pmf({0: 0.375, 1: 0.5, 2: 0.125})
        """
        laws = [_checked_law(f(x), x) for x in self._p]
        is_in_floats = not (is_exact(self) and all(map(is_exact, laws)))
        return gathered(
            (y, float(p * q) if is_in_floats else p * q)
            for p, law in zip(self._p.values(), laws, strict=True)
            for y, q in law.items()
        )

    def sum_of(self, n: int) -> Pmf[T]:
        """The distribution of the sum of n independent copies."""
        n = whole("n", n, 0)
        if n <= 1:
            return self if n else trusted({0: 1 if is_exact(self) else 1.0})
        half = self.sum_of(n // 2)
        return half + half + self if n % 2 else half + half

    def __add__(self, other: Pmf[Any] | Number) -> Pmf[T]:
        if not isinstance(other, Pmf):
            shift = plain(other)
            return self.map(lambda x: x + shift) if isinstance(other, Real) else NotImplemented
        unit = math.gcd(_unit(self), _unit(other)) or 1
        a, b = lattice(self, unit), lattice(other, unit)
        if a and b and not (is_exact(self) and is_exact(other)):
            if len(a.p) + len(b.p) > MAX_OUTCOMES:
                raise TooLarge(f"the sum spans over {MAX_OUTCOMES:,} outcomes; use larger units")
            p = convolve(a.p, b.p, rough=len(a.p) * len(b.p) > 1e9)
            return from_lattice(Lattice(a.low + b.low, unit, p))
        if len(self) * len(other) > MAX_PAIRS:
            raise TooLarge(f"the sum has over {MAX_PAIRS:,} terms; use floats or fewer outcomes")
        scale = self._mass * other._mass
        return gathered((x + y, p * q / scale) for x, p in self.items() for y, q in other.items())

    __radd__ = __add__

    def __neg__(self) -> Pmf[T]:
        if self._whole and not is_exact(self):
            x, p = -self._whole[0][::-1], self._whole[1][::-1]
            return _from_arrays(x, p, reversed(self._p.values()))
        return self.map(lambda x: -x)  # type: ignore[operator]

    def __sub__(self, other: Pmf[Any] | Number) -> Pmf[T]:
        return self + -other

    def __rsub__(self, other: Number) -> Pmf[T]:
        return -self + other

    @cached_property
    def _whole(self) -> tuple[Array, Array] | None:
        """The outcomes and their float probabilities as arrays, if the outcomes are small ints."""
        if set(map(type, self._p)) != {int} or max(map(abs, self._p)) > 2**61:  # type: ignore[arg-type]
            return None
        p = np.fromiter(self._p.values(), float, len(self))
        return np.fromiter(self._p, np.int64, len(self)), p / p.sum()


Mapping.register(Pmf)


def _checked_law(given: Any, outcome: object) -> Pmf[Any]:
    try:
        return given if isinstance(given, Pmf) else Pmf(given)
    except ValueError as error:
        raise ValueError(
            f"bind needs a law for the outcome {brief(outcome)}: {error}. For a value, use map"
        ) from None


def trusted(p: dict[Any, Any], typed: str | None = None) -> Pmf[Any]:
    """A Pmf of positive probabilities that are known to be sound and in order."""
    pmf: Pmf[Any] = object.__new__(Pmf)
    pmf._fill(p, typed)
    return pmf


def gathered(pairs: Iterable[tuple[Any, Any]]) -> Pmf[Any]:
    """A Pmf of sound (outcome, probability) pairs, in which an outcome may repeat."""
    merged: dict[Any, Any] = {}
    for x, p in pairs:
        if p:
            total = merged.get(x, 0) + p
            merged[x] = 1.0 if total > 1 else total  # only rounding gets it there
    return trusted(_ordered(merged))


def is_exact(pmf: Pmf[Any]) -> bool:
    """Whether the probabilities are Fractions or ints."""
    return type(next(iter(pmf.values()))) is not float


def in_floats(pmf: Pmf[T]) -> Pmf[T]:
    """The same distribution with float probabilities."""
    return gathered((x, float(p)) for x, p in pmf.items()) if is_exact(pmf) else pmf


def is_whole_within(pmf: Pmf[Any], low: int, high: int) -> bool:
    """Whether every outcome is an int from low to high."""
    if pmf._whole is None:
        return False
    outcomes, _ = pmf._whole
    return bool(low <= outcomes[0] and outcomes[-1] <= high)


def whole_arrays(name: str, pmf: Pmf[Any]) -> tuple[Array, Array]:
    """The outcomes, which must be whole, in order, and their probabilities as floats."""
    arrays = pmf._whole or pmf.map(lambda x: whole(name, x, -(2**61), 2**61))._whole
    assert arrays, brief(pmf)
    return arrays


def lattice(pmf: Pmf[Any], unit: int) -> Lattice | None:
    """The dense layout in steps of `unit`, unless the outcomes are not whole or lie far apart."""
    if pmf._whole is None:
        return None
    x, p = pmf._whole
    size = int(x[-1] - x[0]) // unit + 1
    if size == len(x):
        return Lattice(int(x[0]), unit, p)
    if size > 2000 + 50 * len(x):
        return None
    return Lattice(int(x[0]), unit, np.bincount((x - x[0]) // unit, p))


def from_lattice(dense: Lattice, typed: str | None = None) -> Pmf[Any]:
    """The Pmf of a dense layout."""
    k = dense.p.nonzero()[0]
    p = dense.p[k] / dense.p.sum()
    return _from_arrays(dense.low + dense.unit * k, p, p.tolist(), typed)


def _from_arrays(x: Array, p: Array, listed: Iterable[float], typed: str | None = None) -> Pmf[Any]:
    outcomes = x.tolist()
    pmf = trusted(dict(zip(outcomes, listed, strict=True)), typed)
    if max(-outcomes[0], outcomes[-1]) <= 2**61:
        vars(pmf)["_whole"] = x, p
    return pmf


def _unit(pmf: Pmf[Any]) -> int:
    return int(np.gcd.reduce(pmf._whole[0] - pmf._whole[0][0])) if pmf._whole else 1


def native(outcome: Any) -> Any:
    """Python's own value for one of NumPy's."""
    return outcome.item() if isinstance(outcome, np.generic) else outcome


def _ordered(p: dict[Any, Any]) -> dict[Any, Any]:
    with suppress(TypeError):  # outcomes need have no order
        return {x: p[x] for x in sorted(p)}
    return p
