"""Stages whose positions may leave their bounds, for a lower bound on the cost.

The highest position stands for all above it, and the lowest for all below it, each at the least
that any of them costs. An order to the top pays the least that any larger one does, less what its
further units are `worth`. That is their price, or else the most that they can be sold back for:

    V(top + j) ≥ V(top) − worth·j

So a price for each unit does not push the bounds out. In the long run all backlog is made up, and
the same price is owed for what falls below the lowest position.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from policies.horizon import Horizon, ScheduledPeriod
from policies.search.beyond import Seen, far_cost, far_slope, least_beyond
from policies.search.prices import PriceList, cost_of_keeping_up, tangent
from policies.search.proof import Ceiling, NoBest
from policies.search.stages import Exits, Stage


class Resale(NamedTuple):
    """What a further unit is worth in a period, and how each charge is sure to rise with it."""

    worth: float
    rates: list[float]


class Relaxation(NamedTuple):
    """For each period, its prices and its positions."""

    horizon: Horizon
    prices: list[PriceList]
    positions: list[range]
    mean: float  # demand

    @property
    def width(self) -> int:
        return self.positions[0][-1] - self.positions[0][0]

    def stages(self, bounded: list[Stage]) -> list[Stage]:
        """From those that keep within the bounds."""
        horizon, unit = self.horizon, self.positions[0].step
        price = tangent(self.prices, self.width, self.mean).price  # any other gives a bound too
        steps = unit * np.arange(len(self.positions[0]))
        owed = price if horizon.is_average and not horizon.is_lost else 0

        @cache
        def exits(prices: PriceList, worth: float, later_worth: float) -> Exits:
            known = prices.up_to(self.width)
            from_below = None if horizon.is_lost else known.least_from(steps, owed)
            return Exits(known.least_from(steps[::-1], worth), from_below, unit * later_worth)

        resales, relaxed = self._resales(price), []
        for t, stage in enumerate(bounded):
            charges, positions = horizon.seasons[t].charges, self.positions[t]
            level_costs = stage.level_costs.copy()
            level_costs[-1] = sum(
                charge.discount * least_beyond(charge.over, positions[-1], rate)
                for charge, rate in zip(charges, resales[t].rates, strict=True)
            )
            if not horizon.is_lost:
                level_costs[0] = sum(
                    charge.discount * least_beyond(charge.under, positions[0]) for charge in charges
                )
            leaving = exits(self.prices[t], resales[t].worth, resales[t + 1].worth)
            relaxed.append(stage._replace(level_costs=level_costs, toll=unit * owed, exits=leaving))
        return relaxed

    def ceiling(self) -> Ceiling:
        """To pile up stock, demand has to be bought; to pile up backlog, it need not."""
        if not self.horizon.is_average:
            return Ceiling()
        charges = [season.charges[0] for season in self.horizon.seasons]
        buying = cost_of_keeping_up(self.prices, self.width, self.mean)
        holding = buying + np.mean([far_cost(c.over) for c in charges])
        shortage = np.mean([far_cost(c.under) for c in charges])
        if self.horizon.is_lost or holding < shortage:
            return Ceiling(float(holding), "holding_cost")
        return Ceiling(float(shortage), "shortage_cost")

    def _resales(self, price: float) -> list[Resale]:
        """For each period and one more."""
        resales = [Resale(price if self.horizon.repeats else 0, [])]
        for season, prices in zip(self.horizon.seasons[::-1], self.prices[::-1], strict=True):
            resale = _resale(season, price, self.horizon.discount * resales[-1].worth)
            if resale.worth > price:
                _check_no_gain(prices.up_to(self.width), resale)
            resales.append(resale)
        return resales[::-1]


def _resale(season: ScheduledPeriod, price: float, later_worth: float) -> Resale:
    """Holding counts only as far as it has to outweigh what a unit brings later."""
    holding, *terminal = season.charges
    ending = [min(far_slope(charge.over), 0) for charge in terminal]
    salvage = -sum(charge.discount * rate for charge, rate in zip(terminal, ending, strict=True))
    gain = later_worth + salvage - price
    if gain <= 0:
        return Resale(price, [0, *ending])
    rate = min(gain / holding.discount, max(far_slope(holding.over), 0))
    return Resale(price + max(gain - holding.discount * rate, 0), [rate, *ending])


def _check_no_gain(orders: Seen, resale: Resale) -> None:
    rounding = 1e-6 * max(resale.worth, *map(abs, resale.rates))
    if orders.is_endless and resale.worth > orders.last_slope + rounding:
        raise NoBest(
            "a unit's salvage value is more than it costs to buy and to hold, so ever larger "
            "orders pay; lower that value, or put a cap on the size of an order"
        )
