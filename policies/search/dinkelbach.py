"""The best s and S together, with nothing fixed and no target, by Dinkelbach's iteration.

    cost(s, S) = (K + Σ m(j)·L(S − j)) / Σ m(j),    summed over j < S − s

with m(j) a cycle's expected visits to j below S. At a trial cost c, only positions with L ≤ c are
worth a visit, and one convolution prices every S. Lowering c until it stays put gives the optimum.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array, convolve
from policies.search.problem import LinearCosts
from policies.search.shortfall import spanned
from policies.shortcuts.lead_time_demand import LossTable


class Stretch(NamedTuple):
    """L at the positions from `low` on, counted in steps of the demand's unit."""

    low: int
    L: Array

    def worth(self, c: float) -> "Stretch":
        """The part in which L ≤ c, or else its lowest point."""
        kept = (max(c, self.L.min()) >= self.L).nonzero()[0]
        return Stretch(self.low + int(kept[0]), self.L[kept[0] : kept[-1] + 1])


def best_levels(
    X: LossTable,
    costs: LinearCosts,
    mean: float,
    unit: int,
    visits: Callable[[int], Array],
    depth: float = math.inf,
) -> tuple[int, int]:
    """The best (s, S), in steps of `unit`.

    `mean` is the demand of one visit, and no cycle gets deeper than `depth` steps.
    """
    h, p, K = costs
    corners = h * X.over[1:] + p * X.under[:-1]  # L at each outcome of X
    least, centre = float(corners.min()), int(X.x[corners.argmin()]) // unit
    mean_X = X.x[0] + X.under[0]

    def worth_a_visit(c: float) -> Stretch:
        """L is at least h·(y − EX) and p·(EX − y), which bounds where it can be c or less."""
        low = min(centre, max((mean_X - c / p) / unit, centre - depth))
        high = max(centre, min((mean_X + c / h) / unit, centre + depth))
        y = math.floor(low) + np.arange(spanned(high - low + 2))
        losses = X.at(unit * y)
        return Stretch(int(y[0]), h * losses.over + p * losses.under).worth(c)

    def cheapest(stretch: Stretch) -> tuple[float, int]:
        """The least cost and its S, with s just below the stretch."""
        size = len(stretch.L)
        m, known = np.zeros(size), visits(size)
        m[: len(known)] = known
        ratios = (K + convolve(m, stretch.L, rough=True)[:size]) / m.cumsum()
        return float(ratios.min()), stretch.low + int(ratios.argmin())

    # The first trial is an estimate. If it proves too low the stretch widens, once; from then on
    # each cost is that of a policy, so the stretch only shrinks, and the end is when it does not.
    economic_order_cost = math.sqrt(2 * K * mean * h * p / (h + p))
    trial = least + min(K / visits(1)[0], economic_order_cost)
    stretch = worth_a_visit(trial)
    cost, S = cheapest(stretch)
    while True:
        size = len(stretch.L)
        stretch = worth_a_visit(cost) if cost > trial else stretch.worth(cost)
        trial = cost
        if len(stretch.L) == size:
            break
        next_cost, next_S = cheapest(stretch)
        if next_cost >= cost:
            break
        cost, S = next_cost, next_S
    return unit * (min(stretch.low, S) - 1), unit * S
