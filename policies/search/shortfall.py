"""The built-in families as a top level and the distribution of the shortfall J below it.

Under backlog, each built-in policy keeps the position at `top − unit·J`. The distribution of J, and
the orders per period, depend on one width n (S − s, Q or T) and not on the top. As n grows, J grows
stochastically and orders get no more frequent; and no window of positions holds more of the time
than the window of that length at the top. The depth at which it orders grows stochastically too.
The searches rest on these facts.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from hitting import Pmf
from hitting.arrays import Array, RenewalSequence, convolve, trimmed
from hitting.errors import TooLarge
from hitting.pmf import Lattice, from_lattice, whole_arrays
from policies.search.problem import Problem

MAX_SPAN = 5_000_000


class Shortfall(NamedTuple):
    """J has chances in proportion to `weights`, which add up to `total`."""

    weights: Array
    total: float
    orders: float
    ends: Callable[[], Lattice]  # the depth at which it orders


class CycleVisits(NamedTuple):
    """The expected visits to the `first(n)` depths, and how many depths can be reached."""

    first: Callable[[int], Array]
    depths: float
    steps: Callable[[], Array]
    at_deadline: Callable[[], Array] = lambda: np.zeros(0)  # the depth after T periods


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
    """The expected visits to each depth in the first T periods, by doubling.

    Throughout, `power` is the law of the demand of the periods so far, from the depth `shift` on.
    """
    first, spread = trimmed(steps)
    visits, shift, power = np.ones(1), first, spread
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


def cycle_visits(problem: Problem, unit: int, R: int, T: int | None) -> CycleVisits:
    """A cycle's visits to each depth, in steps of `unit`, seen every R periods for at most T."""
    walk = problem.with_backlog.transition
    if R == 1 and not T and walk.stencil and walk.stencil.unit == -unit:  # pricing needs it again
        return CycleVisits(
            lambda n: walk.rough_renewal(spanned(n)), math.inf, lambda: dense(problem.demand, unit)
        )
    steps = dense(problem.demand.sum_of(R), unit)
    if T:
        early = within(steps, T)
        return CycleVisits(
            lambda n: early[:n],
            len(early),
            lambda: steps,
            at_deadline=cache(lambda: dense(problem.demand.sum_of(T), unit)),
        )
    renewal = RenewalSequence(steps, rough=True)
    return CycleVisits(lambda n: renewal(spanned(n)), math.inf, lambda: steps)


def _overshoot(weights: Array, steps: Array, sooner: Array) -> Lattice:
    """The depth after a step out of the visits, unless the cycle has ended `sooner`."""
    last = weights[-len(steps) :]
    beyond = convolve(last, steps)[len(last) :]
    p = (
        np.append(np.pad(sooner, (0, len(weights) - len(sooner))), beyond)
        if len(sooner)
        else beyond
    )
    return Lattice(0 if len(sooner) else len(weights), 1, p / p.sum())


def cut_at_depth(visits: CycleVisits, periods: int) -> Callable[[int], Shortfall]:
    """n = S − s: a cycle ends at depth n, and a visit lasts so many periods."""

    def shortfall(n: int) -> Shortfall:
        weights = visits.first(n)
        total = float(weights.sum())

        def ends() -> Lattice:
            return _overshoot(weights, visits.steps(), visits.at_deadline()[: len(weights)])

        return Shortfall(weights, total, 1 / (total * periods), ends)

    return shortfall


def cut_at_age(demand: Pmf[int]) -> Callable[[int], Shortfall]:
    """n = T: a cycle ends after n periods."""
    steps = dense(demand, 1)

    def shortfall(n: int) -> Shortfall:
        return Shortfall(
            within(steps, n), n, 1 / n, lambda: Lattice(0, 1, dense(demand.sum_of(n), 1))
        )

    return shortfall


def uniform(demand: Pmf[int], unit: int) -> Callable[[int], Shortfall]:
    """Q = n·unit: each of n positions is as likely, and demand D orders with chance min(D/Q, 1)."""
    x, p = whole_arrays("demand", demand)

    def shortfall(n: int) -> Shortfall:
        Q = n * unit
        weights = np.ones(spanned(n))
        return Shortfall(
            weights,
            total=n,
            orders=float(np.minimum(x, Q) @ p) / Q,
            ends=lambda: _overshoot(weights, dense(demand, unit), np.zeros(0)),
        )

    return shortfall


def divisors(n: int) -> list[int]:
    """All of them, the largest first."""
    small = [d for d in range(1, math.isqrt(n) + 1) if n % d == 0]
    return sorted({*small, *(n // d for d in small)}, reverse=True)
