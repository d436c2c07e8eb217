"""Lost sales: the position is not enough, so the state is (stock, *deliveries).

The stock holds today's delivery. The deliveries are those of the next `lead_time` periods, and the
last of them is today's order. With D the period's demand,

    (stock, a, b, …, z) → (max(stock − D, 0) + a, b, …, z, 0)
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, frozen

from hitting import Pmf
from hitting.arrays import Array, Weighted, counting
from hitting.errors import TooLarge
from hitting.pieces import DelayLine, OfTotal
from hitting.pmf import in_floats, is_exact
from policies.composing import View
from policies.costs import Costs, costs_of
from policies.item import Item
from policies.shortcuts.lead_time_demand import LeadTimeDemand, LossTable, lead_time_demand
from policies.shortcuts.level_costs import LevelCost, level_cost
from policies.shortcuts.model import ModelMeans
from policies.shortcuts.rates import Rates
from policies.stability import ESTIMATE_IT

MAX_STATES = 1_500_000
MAX_LEAD_TIME = 200


@frozen(eq=False, slots=False)
class LostSales:
    """The `Model` of an item whose unmet demand goes away."""

    item: Item
    demand: Pmf[int]
    costs: Costs
    transition: DelayLine
    today: LeadTimeDemand  # what the stock has to cover: a lead time of 0
    holding: LevelCost
    shortage: LevelCost
    max_states: int

    def within(self, max_states: int) -> "LostSales":
        return evolve(self, max_states=min(max_states, self.max_states))

    def state(self, stock: int) -> tuple[int, ...]:
        return stock, *[0] * self.item.lead_time

    def position(self, state: tuple[int, ...]) -> int:
        return sum(state)

    def view(self, state: tuple[int, ...]) -> View:
        return View(state[:-1] or state, state[1:-1])

    def on_states(self, piece: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return OfTotal(piece)

    def period_cost(self, state: tuple[int, ...]) -> Any:
        return self._level_cost(state[0])

    @cached_property
    def _level_cost(self) -> Callable[[int], Any]:
        return level_cost(self.holding, self.shortage)

    def means(self, rates: Rates) -> ModelMeans:
        states, shares = rates.visits
        stock = states[:, 0]
        expected = self.today.at(stock)
        on_hand = expected.on_hand @ shares
        lost = self.today.through.at(stock).under @ shares
        return ModelMeans(
            holding=self.holding.total(stock, shares, on_hand),
            shortage=self.shortage.total(stock, shares, lost),
            on_hand=on_hand,
            backlog=0,
            lost=lost,
            met=expected.met @ shares,
            ready=expected.ready @ shares,
            timely_orders=_without_loss(rates.ends, self.today.through),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return lost_sales, (self.item, is_exact(self.demand))


def lost_sales(item: Item, exact: bool) -> LostSales:
    """The model, in Fractions or in floats."""
    if item.lead_time > MAX_LEAD_TIME:
        raise TooLarge(
            f"under lost sales the lead time can be {MAX_LEAD_TIME} at most, got "
            f"{item.lead_time}; {ESTIMATE_IT}, or count in longer periods"
        )
    demand = item.demand if exact else in_floats(item.demand)
    costs = costs_of(item, exact)
    today = lead_time_demand(demand, 0, item.charge_at)
    return LostSales(
        item=item,
        demand=demand,
        costs=costs,
        transition=DelayLine(demand),
        today=today,
        holding=LevelCost(costs.holding, today.charged, over=True),
        shortage=LevelCost(costs.shortage, today.through, over=False),
        max_states=MAX_STATES,
    )


def _without_loss(orders: Weighted, demand: LossTable) -> Any:
    """The weight of the orders that arrive before a sale is lost.

    Follow each through its lead time, and keep only the demands that the stock can meet:

        (stock, a, b, …) → (stock − d + a, b, …) with chance P(D = d), for each d ≤ stock

    Paths with the same stock and the same deliveries to come are merged, to keep them few.
    """
    states, weights = orders
    lead_time = states.shape[1] - 1
    if not (lead_time and len(states)):
        return weights.sum()
    stock = states[:, 0]
    origin = np.arange(len(states))  # the row of `states` that has the deliveries still to come
    for period, first_alike in enumerate(_same_future(states[:, 1:-1]), 1):
        counts = demand.x.searchsorted(stock, "right")
        k = counting(counts)
        stock = np.repeat(stock + states[origin, period], counts) - demand.x[k]
        origin = np.repeat(first_alike[origin], counts)
        origin, stock, weights = _gathered(origin, stock, np.repeat(weights, counts) * demand.p[k])
    return demand.at(stock).cdf @ weights


def _same_future(deliveries: Array) -> list[Array]:
    """For each column, and each row, the first row that is the same in all later columns."""
    count, columns = deliveries.shape
    first_alike = np.zeros(count, int)  # after the last column, all rows are alike
    found: list[Array] = []
    for k in reversed(range(columns)):
        found.insert(0, first_alike)
        if k > 0:
            _, ranks = np.unique(deliveries[:, k], return_inverse=True)
            pairs = ranks * count + first_alike
            _, first, each = np.unique(pairs, return_index=True, return_inverse=True)
            first_alike = first[each]
    return found


def _gathered(origin: Array, stock: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The same, with the weights of equal (origin, stock) pairs added up."""
    if not len(stock):
        return origin, stock, weights
    order = (origin * (stock.max() + 1) + stock).argsort()
    origin, stock = origin[order], stock[order]
    is_new = np.append(True, (origin[1:] != origin[:-1]) | (stock[1:] != stock[:-1]))
    return origin[is_new], stock[is_new], np.add.reduceat(weights[order], is_new.nonzero()[0])
