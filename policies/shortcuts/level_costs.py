"""What a level y costs that faces a demand X.

holding(y) = E f((y − X)⁺)        shortage(y) = E g((X − y)⁺)
"""

import warnings
from bisect import bisect_right
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import numpy as np
from attrs import frozen

from hitting.arrays import Array
from hitting.checks import plain
from policies.shortcuts.lead_time_demand import LossTable

CUT = 1e-17  # about where an unbounded distribution ends
BLOCK = 500_000  # pairs of a level and a demand that are laid out at once


@frozen(eq=False, slots=False)
class LevelCost:
    """The expected cost of the units that a demand leaves `over`, or else of those short."""

    cost: Any
    demand: LossTable
    over: bool

    def total(self, levels: Array, weights: Array, mean_units: Any) -> Any:
        """The weighted sum over levels, whose units add up to `mean_units`."""
        if not callable(self.cost):
            return self.cost * mean_units
        counts = weights > 0
        distinct, each = np.unique(levels[counts], return_inverse=True)
        amounts = np.array(list(map(self.at, distinct.tolist())), weights.dtype)
        return amounts[each] @ weights[counts]

    def each(self, levels: Array) -> Array:
        """The expected cost of each level, in floats."""
        if callable(self.cost):
            blocks = np.array_split(levels, len(levels) * len(self.demand.x) // BLOCK + 1)
            return np.concatenate(list(map(self._each_by_function, blocks)))
        losses = self.demand.at(levels)
        return self.cost * (losses.over if self.over else losses.under)  # type: ignore[no-any-return]

    def units(self, levels: Any) -> Array:
        """What is over, or short, at each demand; below 0 where it is the other."""
        over = np.subtract.outer(levels, self.demand.x)
        return over if self.over else -over  # type: ignore[no-any-return]

    def _each_by_function(self, levels: Array) -> Array:
        units, is_rare = self.units(levels), self.demand.p < CUT
        amounts = np.zeros(units.shape)
        amounts[units > 0] = self.cost.each(units[units > 0])
        with np.errstate(invalid="ignore"):  # BLAS may flag an inf that it then sums rightly
            expected = amounts @ self.demand.p
            tails = amounts[:, is_rare] @ self.demand.p[is_rare]
        is_tail = (units[:, is_rare] > 0).sum(1) > 1
        if (is_tail & (tails > 1e-9 * np.maximum(np.abs(expected), 1))).any():
            self._warn_of_tail()
        return expected

    @cached_property
    def at(self) -> Callable[[int], Any]:
        """The function from one level to its expected cost."""
        if not callable(self.cost):
            h, p = (self.cost, 0) if self.over else (0, self.cost)
            return newsvendor_cost(self.demand, h, p)

        @cache
        def summed(y: int) -> Any:
            units = self.units(y)
            units, chances = units[units > 0], self.demand.p[units > 0]
            expected = plain(self.cost.total(units, chances))
            if not self.cost.is_exact:
                self._check_tail(units[chances < CUT], chances[chances < CUT], expected)
            return expected

        return summed

    def _check_tail(self, units: Array, chances: Array, expected: float) -> None:
        if len(units) > 1 and self.cost.total(units, chances) > 1e-9 * max(abs(expected), 1):
            self._warn_of_tail()

    def _warn_of_tail(self) -> None:
        warnings.warn(
            f"{self.cost.name} rises so steeply that demands with a chance under {CUT:g} "
            "matter. Distributions are cut off about there, so the cost may be too low",
            stacklevel=1,
        )


def newsvendor_cost(X: LossTable, h: Any, p: Any) -> Callable[[int], Any]:
    """y → h·E(y − X)⁺ + p·E(X − y)⁺, which is linear between the outcomes of X."""
    outcomes, left, right = X.x.tolist(), X.left.tolist(), X.right.tolist()
    base = (h * X.over + p * X.under).tolist()
    rise, fall = (h * X.cdf).tolist(), (p * X.sf).tolist()

    def cost(y: int) -> Any:
        k = bisect_right(outcomes, y)
        return base[k] + rise[k] * (y - left[k]) + fall[k] * (right[k] - y)

    return cost


def level_cost(holding: LevelCost, shortage: LevelCost) -> Callable[[int], Any]:
    """The function from a level to the two together."""
    is_linear = not (callable(holding.cost) or callable(shortage.cost))
    if is_linear and holding.demand is shortage.demand:
        return newsvendor_cost(holding.demand, holding.cost, shortage.cost)
    return lambda y: holding.at(y) + shortage.at(y)
