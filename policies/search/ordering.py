"""What the orders of a built-in family cost in a period, at each width, by a cost function.

That does not depend on the top: an order makes up the depth at which it is placed.
"""

from collections.abc import Callable

import numpy as np

from hitting import Pmf
from hitting.arrays import Array, convolve, trimmed
from hitting.pmf import whole_arrays
from policies.costs import CostFunction
from policies.search.shortfall import CycleVisits, dense

Ordering = Callable[[CostFunction, range], Array]  # for each of some widths
SLIGHT = 1e-22  # a chance that pricing drops


def at_depth(visits: CycleVisits, periods: int) -> Ordering:
    """n = S − s. A step of d from a depth j ends the cycles of all widths from j + 1 to j + d."""

    def ordering(k: CostFunction, widths: range) -> Array:
        last = widths[-1]
        m, steps, timed_out = visits.first(last), visits.steps(), visits.at_deadline()[:last]
        costs = k.each(np.arange(1, last + len(steps)))
        paid, later = np.zeros(last + 1), np.zeros(last)
        for d in range(len(steps) - 1, 0, -1):
            if steps[d]:
                later += steps[d] * costs[d - 1 : d - 1 + last]
            if d <= last:
                paid[d:] += _times(m[: last + 1 - d], later[: last + 1 - d])
        if len(timed_out):
            on_time = _times(timed_out, k.each(np.arange(len(timed_out))))
            paid[1:] += np.pad(on_time, (0, last - len(on_time))).cumsum()
        return (paid[1:] / (periods * m.cumsum()))[widths.start - 1 :]  # type: ignore[no-any-return]

    return ordering


def _times(chances: Array, costs: Array) -> Array:
    """What has no chance costs nothing, even where its cost is infinite."""
    return chances * np.where(chances > SLIGHT, costs, 0)


def at_age(demand: Pmf[int]) -> Ordering:
    """n = T. An order is the demand of T periods."""

    def ordering(k: CostFunction, widths: range) -> Array:
        steps, costs = dense(demand, 1), []
        least, chances = trimmed(dense(demand.sum_of(widths.start), 1), SLIGHT)
        for T in widths:
            costs.append(k.total(least + np.arange(len(chances)), chances) / T)
            skipped, chances = trimmed(convolve(chances, steps), SLIGHT)
            least += skipped
        return np.array(costs)

    return ordering


def in_batches(demand: Pmf[int], unit: int) -> Ordering:
    """Q = n·unit. A demand orders its own size in batches, rounded up or down at random."""
    x, p = whole_arrays("demand", demand)

    def one(k: CostFunction, Q: int) -> float:
        whole, rest = np.divmod(x, Q)
        batches, chances = np.append(whole, whole + 1), np.append(p * (Q - rest), p * rest) / Q
        return float(k.total(Q * batches, chances * (batches > 0)))

    def ordering(k: CostFunction, widths: range) -> Array:
        sizes = unit * np.arange(widths.start, widths.stop)
        small, large = sizes[sizes < x[-1]], sizes[sizes >= x[-1]]
        return np.append([one(k, Q) for Q in small.tolist()], (x @ p) * k.each(large) / large)

    return ordering
