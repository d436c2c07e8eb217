"""The costs of an item or a system: numbers, or functions whose answers are checked."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, define

from hitting.arrays import Array
from hitting.checks import Number, brief, plain
from policies.item import MAX_COST, Item
from policies.system import System

MAX_TABLE = 5_000_000  # a function's answers up to so many units are kept in an array


@define(eq=False)
class CostFunction:
    """A user's function from units to an amount, with its answers checked and remembered.

    It is asked about `argument(units)`. One that `is_signed` may give a revenue, below 0.
    """

    name: str
    function: Callable[[int], Any]
    is_exact: bool
    argument: Callable[[int], int] = int
    is_signed: bool = False
    _answers: dict[int, Number] = Factory(dict)
    _table: Array = Factory(lambda: np.empty(0))

    def __call__(self, units: int) -> Number:
        if units not in self._answers:
            self._answers[units] = self._checked(self.argument(units))
        return self._answers[units]

    def _checked(self, units: int) -> Any:
        try:
            given = self.function(units)
        except Exception as error:
            error.add_note(f"raised by {self.name}({units})")
            raise
        amount = plain(given)
        if not amount >= (-MAX_COST if self.is_signed else 0):
            least = f"{-MAX_COST:g}" if self.is_signed else "0"
            raise ValueError(
                f"{self.name}({units}) must be a number, {least} or more, got {brief(given)}"
            )
        if MAX_COST < amount < math.inf:
            raise ValueError(
                f"{self.name}({units}) must be at most {MAX_COST:g}, or inf, got {brief(given)}"
            )
        return amount if self.is_exact else float(amount)

    def each(self, units: Array) -> Array:
        """The amounts for an array of units."""
        most = int(units.max(initial=0))
        if self.is_exact or most > MAX_TABLE or units.dtype == float:
            return np.array(list(map(self, units.tolist())), object if self.is_exact else float)
        if most >= len(self._table):
            self._table = np.append(self._table, np.full(most + 1, np.nan))
        is_unknown = np.isnan(self._table[units])
        if is_unknown.any():
            unknown = np.unique(units[is_unknown])
            self._table[unknown] = self._asked(unknown.tolist())
        return self._table[units]

    def while_defined(self, units: list[int]) -> Array:
        """The amounts in floats, up to the first that raises an error."""
        amounts = []
        with np.errstate(all="ignore"):
            with suppress(Exception):
                return self._asked(units)
            with suppress(Exception):
                for each in units:
                    amounts.append(float(self(each)))
        return np.array(amounts)

    def _asked(self, units: list[int]) -> Array:
        """All at once where they are plain and sound; else one by one, to name any fault."""
        with suppress(Exception):
            given = list(map(self.function, map(self.argument, units)))
            if {int, float}.issuperset(map(type, given)):
                amounts = np.array(given, float)
                if ((amounts >= 0) & (amounts <= MAX_COST)).all():
                    return amounts
        return np.array(list(map(self, units)), float)

    def total(self, units: Array, weights: Array) -> Any:
        """The weighted sum of the amounts; what has no weight is not asked about."""
        counts = weights > 0
        return self.each(units[counts]) @ weights[counts]


Amount = Number | CostFunction  # a number is for a unit, or for an order


class Costs(NamedTuple):
    """What stock, shortage and orders cost."""

    holding: Amount
    shortage: Amount
    order: Amount

    def of_orders(self, quantities: Array, frequencies: Array) -> Any:
        """What orders cost that are placed so often."""
        if callable(self.order):
            return self.order.total(quantities, frequencies)
        return self.order * frequencies.sum()


def costs_of(item: Item | System[Any], is_exact: bool) -> Costs:
    """The item's costs, in floats unless they are to be exact."""

    def cost(name: str) -> Amount:
        given = getattr(item, name)
        if callable(given):
            return CostFunction(name, given, is_exact)
        return Fraction(given) if is_exact else float(given)

    return Costs(cost("holding_cost"), cost("shortage_cost"), cost("order_cost"))


def cost_of_firing(order_cost: Amount, quantity: int) -> Number:
    """What it costs when the trigger fires, even for a quantity of 0."""
    return order_cost(quantity) if callable(order_cost) else order_cost
