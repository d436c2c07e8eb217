"""An item's costs, numbers or functions, and what they come to at a level y facing a demand X.

holding(y) = E f((y − X)⁺)        shortage(y) = E g((X − y)⁺)
"""

import math
import warnings
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, define, frozen

from hitting.arrays import Array
from hitting.checks import brief, plain
from policies.item import MAX_COST, Item
from policies.lead_time_demand import LossTable

CUT = 1e-17  # about where an unbounded distribution ends
MAX_TABLE = 5_000_000  # a function's answers up to so many units are kept in an array


@define(eq=False)
class CostFunction:
    """A user's function from units to an amount, with its answers checked and remembered."""

    name: str
    function: Callable[[int], Any]
    is_exact: bool
    _answers: dict[int, Any] = Factory(dict)
    _table: Array = Factory(lambda: np.empty(0))

    def __call__(self, units: int) -> Any:
        if units not in self._answers:
            self._answers[units] = self._checked(units)
        return self._answers[units]

    def _checked(self, units: int) -> Any:
        try:
            given = self.function(units)
        except Exception as error:
            error.add_note(f"raised by {self.name}({units})")
            raise
        amount = plain(given)
        if not amount >= 0:
            raise ValueError(
                f"{self.name}({units}) must be a number, 0 or more, got {brief(given)}"
            )
        if MAX_COST < amount < math.inf:
            raise ValueError(
                f"{self.name}({units}) must be at most {MAX_COST:g}, or inf, got {brief(given)}"
            )
        return amount if self.is_exact else float(amount)

    def each(self, units: Array) -> Array:
        """The amounts for an array of units."""
        most = int(units.max(initial=0))
        if self.is_exact or most > MAX_TABLE:
            return np.array(list(map(self, units.tolist())), object if self.is_exact else float)
        if most >= len(self._table):
            self._table = np.append(self._table, np.full(most + 1, np.nan))
        unknown = units[np.isnan(self._table[units])]
        self._table[unknown] = list(map(self, unknown.tolist()))
        return self._table[units]

    def total(self, units: Array, weights: Array) -> Any:
        """The weighted sum of the amounts; what has no weight is not asked about."""
        counts = weights > 0
        return self.each(units[counts]) @ weights[counts]


class Costs(NamedTuple):
    """Each is a number, for a unit or an order, or a CostFunction."""

    holding: Any
    shortage: Any
    order: Any

    def of_orders(self, quantities: Array, frequencies: Array) -> Any:
        """What orders cost that are placed so often."""
        if callable(self.order):
            return self.order.total(quantities, frequencies)
        return self.order * frequencies.sum()


def costs_of(item: Item, is_exact: bool) -> Costs:
    """The item's costs, in floats unless they are to be exact."""

    def cost(name: str) -> Any:
        given = getattr(item, name)
        if callable(given):
            return CostFunction(name, given, is_exact)
        return Fraction(given) if is_exact else float(given)

    return Costs(cost("holding_cost"), cost("shortage_cost"), cost("order_cost"))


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
            return np.array(list(map(self.at, levels.tolist())), float)
        losses = self.demand.at(levels)
        return self.cost * (losses.over if self.over else losses.under)  # type: ignore[no-any-return]

    @cached_property
    def at(self) -> Callable[[int], Any]:
        """The function from one level to its expected cost."""
        if not callable(self.cost):
            h, p = (self.cost, 0) if self.over else (0, self.cost)
            return newsvendor_cost(self.demand, h, p)

        @cache
        def summed(y: int) -> Any:
            units = y - self.demand.x if self.over else self.demand.x - y
            units, chances = units[units > 0], self.demand.p[units > 0]
            expected = plain(self.cost.total(units, chances))
            if not self.cost.is_exact:
                self._check_tail(units[chances < CUT], chances[chances < CUT], expected)
            return expected

        return summed

    def _check_tail(self, units: Array, chances: Array, expected: float) -> None:
        if len(units) > 1 and self.cost.total(units, chances) > 1e-9 * max(expected, 1):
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
