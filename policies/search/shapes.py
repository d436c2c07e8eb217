"""The built-in families as a top level and a distribution of the depth below it.

Under backlog, each built-in policy keeps the position at `top − unit·J`. The distribution of J, and
the orders per period, depend on one width n (S − s, Q or T) and not on the top. As n grows, J grows
stochastically and orders get no more frequent; and no window of positions holds more of the time
than the window of that length at the top. The searches rest on these three facts.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hitting import Pmf
from hitting.arrays import Array, convolve, renewal, trimmed
from hitting.errors import TooLarge
from hitting.pmf import Lattice, from_lattice, whole_arrays

MAX_SPAN = 5_000_000


class Shape(NamedTuple):
    """J has chances in proportion to `weights`, which add up to `total`."""

    weights: Array
    total: float
    orders: float


def spanned(size: float) -> int:
    """The size of an array of positions, if it is within the limit."""
    if not size <= MAX_SPAN:
        raise TooLarge(
            f"the search is too large: it would span {size:.3g} positions, and the limit is "
            f"{MAX_SPAN:,}. Count in larger units, or check the costs"
        )
    return int(size)


def common_unit(demand: Pmf[int]) -> int:
    """The greatest common divisor of the demands."""
    return int(np.gcd.reduce(whole_arrays("demand", demand)[0]))


def dense(demand: Pmf[int], unit: int) -> Array:
    """The chances of a demand of 0, 1, 2, … units."""
    x, p = whole_arrays("demand", demand)
    spanned(x[-1] // unit)
    return np.bincount(x // unit, p)


def within(steps: Array, T: int) -> Array:
    """The expected visits to each depth in the first T periods, by doubling."""
    visits, shift, power = np.ones(1), *trimmed(steps)
    first, spread = shift, power
    for bit in bin(T)[3:]:
        spanned(2 * (len(visits) + shift + len(power)))
        visits = _added(visits, shift, convolve(visits, power, rough=True))
        shift, power = _moved(2 * shift, convolve(power, power, rough=True))
        if bit == "1":
            visits = _added(visits, shift, power)
            shift, power = _moved(shift + first, convolve(power, spread, rough=True))
    return visits


def _moved(shift: int, p: Array) -> tuple[int, Array]:
    skipped, p = trimmed(p, 1e-30)
    return shift + skipped, p


def _added(base: Array, shift: int, more: Array) -> Array:
    total = np.zeros(max(len(base), shift + len(more)))
    total[: len(base)] = base
    total[shift : shift + len(more)] += more
    return total


def since_review(demand: Pmf[int], R: int) -> Pmf[int]:
    """The demand since the last review, in a period picked at random."""
    unit = common_unit(demand)
    return from_lattice(Lattice(0, unit, within(dense(demand, unit), R)))


def renewals(steps: Array) -> Callable[[int], Array]:
    """n → the expected visits to the first n depths, in a cycle that nothing cuts short."""
    known = None

    def visits(n: int) -> Array:
        nonlocal known
        known = renewal(steps, spanned(n), rough=True, known=known)
        return known[:n]

    return visits


def cut_at_depth(visits: Callable[[int], Array], periods: int) -> Callable[[int], Shape]:
    """n = S − s: a cycle ends at depth n, and a visit lasts so many periods."""

    def shape(n: int) -> Shape:
        weights = visits(n)
        total = float(weights.sum())
        return Shape(weights, total, 1 / (total * periods))

    return shape


def cut_at_age(steps: Array) -> Callable[[int], Shape]:
    """n = T: a cycle ends after n periods."""
    return lambda n: Shape(within(steps, n), n, 1 / n)


def uniform(demand: Pmf[int], unit: int) -> Callable[[int], Shape]:
    """Q = n·unit: each of n positions is as likely, and demand D orders with chance min(D/Q, 1)."""
    x, p = whole_arrays("demand", demand)
    return lambda n: Shape(np.ones(spanned(n)), n, float(np.minimum(x, n * unit) @ p) / (n * unit))


def divisors(n: int) -> list[int]:
    """All of them, the largest first."""
    small = [d for d in range(1, math.isqrt(n) + 1) if n % d == 0]
    return sorted({*small, *(n // d for d in small)}, reverse=True)
