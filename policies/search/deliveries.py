"""The best orders by stock and deliveries, under lost sales with a lead time, within bounds.

Upper bound: no order is above the largest, or lifts the position above the highest.

Lower bound: the highest stock stands for all above it, and one more size for all larger ones, each
at the least that any of them costs. In the long run all that is bought is sold, so the price of
a unit is charged on the sales instead, and no unit comes free from beyond the bounds.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from hitting.arrays import Array
from hitting.errors import TooLarge
from policies.families import STOCK_NOTHING
from policies.horizon import ScheduledPeriod, horizon_of
from policies.item import has_linear_costs
from policies.order_table import ByStock, policy_by_position, policy_by_stock
from policies.policy import Policy
from policies.search.beyond import far_cost, least_beyond
from policies.search.box import MAX_LEVELS, MAX_PAIRS, Box, share_of_limit
from policies.search.escape import escape
from policies.search.iteration import ACCURACY, Iterated, relative_value_iteration
from policies.search.prices import PriceList, cost_of_keeping_up, least_cost, price_list, tangent
from policies.search.problem import Problem
from policies.search.proof import Ceiling, Outcome, best_within_bounds
from policies.search.sizes import Sizes
from policies.stability import Unstable


class BestTable(NamedTuple):
    """The best within bounds. Its cost is inf if it does not keep to them."""

    cost: float
    table: ByStock
    values: Array
    is_inside: bool

    def orders(self) -> dict[int, int]:
        """By position, with nothing on order; those above 0."""
        places = self.table.places.reshape(len(self.table.places), -1)[:, 0]
        return {x: self.table.amounts[k] for x, k in enumerate(places.tolist()) if k}

    def policy(self) -> Policy:
        amounts, places = self.table.amounts, self.table.places
        if not places.flat[0]:
            return STOCK_NOTHING
        if places.ndim == 1:
            return policy_by_position(0, [amounts[k] for k in places], amounts[1:])
        return policy_by_stock(self.table)


def best_by_deliveries(problem: Problem, sizes: Sizes, is_any_size: bool) -> Outcome[BestTable]:
    """Without an order cost, the newsvendor's quantiles are known to be bounds (Morton)."""
    (h, p, K), item, mean = problem.costs, problem.item, problem.demand.mean()
    [period] = horizon_of([evolve(item, lead_time=0)]).seasons
    prices = price_list(period.order_cost, sizes, mean, [period.charges[0].over.cost], [])
    ratio = min(p / (p + h), 1 - 1e-15)
    has_theorem = is_any_size and has_linear_costs(item) and not K
    room = 0 if has_theorem else prices.economic_order(mean, h)[0] + sizes[0]
    within = _StockBounds(
        problem,
        period,
        prices,
        has_theorem,
        unit=math.gcd(*problem.demand, prices.unit),
        highest=problem.lead_time_demand.through.quantile(ratio) + room,
        largest=problem.demand.quantile(ratio) + room,
    )
    return best_within_bounds(within)


@frozen
class _StockBounds:
    problem: Problem
    period: ScheduledPeriod  # without the lead time
    prices: PriceList
    has_theorem: bool
    unit: int  # of all demands and sizes, and so of the stock
    highest: int  # position after an order
    largest: int  # order

    def __str__(self) -> str:
        return f"positions up to {self.highest:,} and orders up to {self.largest:,}"

    def wider(self) -> "_StockBounds":
        more = math.ceil((self.largest + self.unit) * (2 ** (1 / self._delay) - 1))
        highest = self.highest + max(more, self.highest // 4)
        return evolve(self, highest=highest, largest=min(self.largest + more, highest))

    @property
    def effort(self) -> float:
        return share_of_limit(self._top + 1, self._sizes + 1, self._delay)

    @property
    def ceiling(self) -> Ceiling:
        buying = cost_of_keeping_up([self.prices], self.largest, self.problem.demand.mean())
        return Ceiling(far_cost(self.period.charges[0].over) + buying, "holding_cost")

    def is_hopeless(self, best: BestTable) -> bool:
        most = max(self.problem.demand)
        size = self.prices.least_size_from(most)
        is_roomy = self.largest >= size and self.highest >= 2 * ((self._delay + 1) * most + size)
        return best.cost == math.inf and best.is_inside and is_roomy

    def best(self) -> BestTable:
        self._check_size()
        box = self._box(self._unit_price(mean=0))  # no order is then worth throwing away
        values, cost = found = self._iterated(box, np.zeros(box.shape))
        places = box.greedy(values, slack=0.1 * ACCURACY * cost if cost < math.inf else 0)
        if values.flat[0] == math.inf > cost:
            free = evolve(box, level_costs=np.zeros(len(values)), amount_costs=0 * box.amount_costs)
            limit, times, succeeds = escape(free, found, start=0, grain=self._grain)
            places = np.where(values < limit, places, free.greedy(times, slack=1e-9))
            cost = cost if succeeds else math.inf
        places = places.transpose(0, *range(self._delay - 1, 0, -1)).copy()  # soonest first
        amounts = self.unit * box.amounts
        positions = sum(np.ix_(self._levels, *[amounts] * (self._delay - 1)))
        places[positions > self.highest] = 0
        after = positions + amounts[places]
        table = ByStock(tuple(amounts.tolist()), places.repeat(self.unit, 0))
        best = BestTable(cost, table, values, is_inside=True)
        if after[places > 0].max(initial=0) <= self.highest or self._costs_as_much(best):
            return best
        return best._replace(cost=math.inf, is_inside=False)

    def _costs_as_much(self, best: BestTable) -> bool:
        """Orders above the highest position do not matter where the stock never comes."""
        try:
            priced = self.problem.price(best.policy()).average_cost
        except (TooLarge, Unstable):
            return False
        return math.isclose(priced, best.cost, rel_tol=ACCURACY)

    def lower_bound(self, best: BestTable, goal: float) -> float:
        if self.has_theorem:
            return best.cost if best.is_inside else 0
        if (self.prices.up_to(self.largest).units % self.unit).any():
            return -math.inf
        box = self._relaxed_box()
        values = np.pad(best.values, [(0, 0), *[(0, box.open_ended)] * (self._delay - 1)], "edge")
        return self._iterated(box, values, goal).cost

    def _iterated(self, box: Box, values: Array, goal: float | None = None) -> Iterated:
        return relative_value_iteration(box, values, start=0, grain=self._grain, goal=goal)

    @property
    def _grain(self) -> float:
        h, p, _ = self.problem.costs
        return least_cost([h, p], [self.prices])

    @property
    def _delay(self) -> int:
        return self.problem.item.lead_time  # type: ignore[no-any-return]

    @property
    def _top(self) -> int:
        """The highest stock, in units."""
        return self.highest // self.unit

    @property
    def _levels(self) -> Array:
        return self.unit * np.arange(self._top + 1)

    @property
    def _sizes(self) -> int:
        """How many there are within the bounds."""
        if self._top >= MAX_LEVELS or not callable(self.prices.cost):
            return bisect_right(self.prices.sizes, self.largest)
        return int((self.prices.up_to(self.largest).units <= self.largest).sum())

    def _check_size(self) -> None:
        if self.effort > 1:
            raise TooLarge(
                f"it would take {self._top + 1:,} levels and {self._sizes + 1:,} amounts for "
                f"each of {self._delay} steps of delay; the limits are {MAX_LEVELS:,} levels and "
                f"{MAX_PAIRS:,} combinations"
            )

    def _unit_price(self, mean: float) -> float:
        return tangent([self.prices], self.largest, mean).price

    def _sales_costs(self, price: float) -> Array:
        lost = self.period.charges[0].under.demand.at(self._levels).under
        return price * (lost[0] - lost)  # type: ignore[no-any-return]

    def _box(self, price: float) -> Box:
        """With so much of each unit's cost moved from the order to the sale."""
        over, under, _ = self.period.charges[0]
        sizes, costs = (each[: self._sizes] for each in self.prices.up_to(self.largest))
        level_costs = over.each(self._levels) + under.each(self._levels)
        return Box(
            outflow=self.problem.demand.map(lambda units: units // self.unit),
            level_costs=level_costs + self._sales_costs(price),
            amounts=np.append(0, sizes // self.unit),
            amount_costs=np.append(0, costs - price * sizes),
            delay=self._delay,
        )

    def _relaxed_box(self) -> Box:
        price = self._unit_price(self.problem.demand.mean())
        box = evolve(self._box(price), open_above=True)
        holding = least_beyond(self.period.charges[0].over, self._levels.item(-1))
        box.level_costs[-1] = holding + self._sales_costs(price)[-1]
        sizes, costs = (each[self._sizes :] for each in self.prices.up_to(self.largest))
        if not len(sizes):
            return box
        return evolve(
            box,
            amounts=np.append(box.amounts, self.largest // self.unit + 1),
            amount_costs=np.append(box.amount_costs, (costs - price * sizes).min()),
            open_ended=True,
        )
