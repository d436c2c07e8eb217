"""An item's period in arrays, with a lane for each policy and stream: the shortcut for a sample.

A period is charged what its stock can expect of the demand, and not what that one demand brings.
The mean is the same, and far fewer periods are needed.
"""

import math
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, define
from toolz import groupby, partition_all

from hitting import Pmf
from hitting.arrays import Array
from hitting.pmf import in_floats, whole_arrays
from policies.composing import is_ageless
from policies.costs import Costs, costs_of
from policies.estimates.samples import Size, weighed, window
from policies.in_arrays import Seen, decisions_in_arrays, shape_of
from policies.item import Item, steps_of_lead_time
from policies.period import RandomLeadTimeStep, step_of
from policies.policy import Policy
from policies.results import PerPeriod
from policies.shortcuts.lead_time_demand import lead_time_demand
from policies.shortcuts.level_costs import LevelCost
from policies.units import moments

AT_ONCE = 1_000_000  # periods, over all lanes
LEAST_LANES = 64
MOST_IN_LANES = 400_000_000
RARE = 1e-14  # a chance that an exact price still sees
MAX_TABLE = 300_000  # levels of stock


class Paths(NamedTuple):
    """A row for each period, and a column for each lane."""

    demand: Array
    lead_time: Any  # or one number for all
    fired: Array
    ordered: Array
    stock: Array  # net, just before the demand


def paths(
    policies: Sequence[Policy], is_lost: bool, start: int, demand: Array, lead_time: Any
) -> Paths:
    """Each policy on each column of demands. The lead time is a number, or has their shape."""
    decide = decisions_in_arrays(policies, lanes_each=demand.shape[1])
    is_random, has_age = np.ndim(lead_time) > 0, not all(is_ageless(p.trigger) for p in policies)
    demand = np.tile(demand, len(policies))
    lead_time = np.tile(lead_time, len(policies)) if is_random else lead_time
    (periods, lanes), longest = demand.shape, int(np.max(lead_time))
    due = np.zeros((periods + longest, lanes), np.int64)
    ordered = np.empty_like(demand) if is_random else due[longest:]
    fired, stocks = np.empty(demand.shape, bool), np.empty_like(demand)
    position, left = np.full((2, lanes), start)
    age, lane = np.ones(lanes, np.int64), np.arange(lanes)
    for t, stock in enumerate(stocks):
        np.add(left, due[t], out=stock)
        fired[t], order = decide(Seen(position, age, stock, due[t + 1 : t + longest]))
        ordered[t] = order
        if is_random:
            due[t + lead_time[t], lane] += order
        if is_random or not longest:  # it may have come at once
            np.add(left, due[t], out=stock)
        taken = np.minimum(stock, demand[t]) if is_lost else demand[t]
        left = stock - taken
        position += order
        position -= taken
        if has_age:
            age = np.where(fired[t], 1, age + 1)
    return Paths(demand, lead_time, fired, ordered, stocks)


def are_timely(run: Paths, is_lost: bool, start: int, periods: int) -> Array:
    """For the first periods, whether an order is placed that arrives before anything is short."""

    def in_lead_time(amounts: Array) -> Array:
        before = amounts.cumsum(0) - amounts
        if np.ndim(run.lead_time) == 0:
            return before[run.lead_time :][:periods] - before[:periods]  # type: ignore[no-any-return]
        arrival = np.arange(periods)[:, None] + run.lead_time[:periods]
        return np.take_along_axis(before, arrival, 0) - before[:periods]  # type: ignore[no-any-return]

    if is_lost:
        return run.fired[:periods] & (in_lead_time(run.demand > run.stock) == 0)  # type: ignore[no-any-return]
    change = run.ordered - run.demand
    position = start + change.cumsum(0) - change
    return run.fired[:periods] & (in_lead_time(run.demand) <= position[:periods])  # type: ignore[no-any-return]


@define
class _ByLevel:
    """A function of the stock, in a table that grows as far as it is needed."""

    function: Callable[[Array], Array]
    _table: Array = Factory(lambda: np.empty(0))  # the levels below 0 are at its end
    _lowest: int = 0
    _highest: int = -1

    def __call__(self, levels: Array, lowest: int, highest: int) -> Array:
        if lowest < self._lowest or highest > self._highest:
            lowest, highest = min(lowest, self._lowest), max(highest, self._highest, 0)
            if highest - lowest > MAX_TABLE:
                distinct, each = np.unique(levels, return_inverse=True)
                return self.function(distinct)[each].reshape(levels.shape)
            self._table = np.roll(self.function(np.arange(lowest, highest + 1)), lowest)
            self._lowest, self._highest = lowest, highest
        return self._table.take(levels, mode="wrap")


@define(slots=False)
class InLanes:
    """The `Simulator` of an item under periodic review."""

    item: Item
    start: int
    most: int = MOST_IN_LANES

    @cached_property
    def least(self) -> Size:
        units, chances = whole_arrays("demand", self.item.demand)
        squares = (units - (units * chances).sum()) ** 2
        kurtosis = (squares**2 * chances).sum() / ((squares * chances).sum() ** 2 or 1)
        periods = max(100, 70 + 10 * self._longest, math.ceil(8 / chances[units > 0].sum()))
        periods += int(8 * abs(self.start) / moments(self.item.demand)[0])
        return Size(streams=math.ceil(50 * min(kurtosis, 1e5) / periods), periods=periods)

    @cached_property
    def least_cost(self) -> float:
        """That of holding a quarter of a period's deviation."""
        holding, (_, deviation) = self._costs.holding, moments(self.item.demand)
        return 0 if callable(holding) else float(holding) * deviation / 4

    def memory(self, lost: float) -> int:
        """What is lost in a lead time leaves a gap in the orders, which only noise wears away."""
        mean, deviation = moments(self.item.demand)
        gap = min(lost * (self._longest + 1), 2 * mean)
        return int((gap / deviation) ** 2) if deviation and self._longest else 0

    def means(self, policies: Sequence[Policy], size: Size, measures: Collection[str]) -> Array:
        found = np.zeros((len(PerPeriod._fields), 2, len(policies), size.streams))
        lanes = max(AT_ONCE // size.periods, LEAST_LANES)
        alike = groupby(lambda k: shape_of(policies[k]), range(len(policies))).values()
        for first in range(0, size.streams, lanes):
            streams = min(lanes, size.streams - first)
            drawn = self._drawn(size.periods + self._longest, streams, size.random(first))
            for group in (part for each in alike for part in partition_all(lanes // streams, each)):
                run = paths([policies[k] for k in group], self._is_lost, self.start, *drawn)
                for name, means in self._means(run, size.periods, measures).items():
                    by_policy = found[PerPeriod._fields.index(name)]
                    by_policy[:, group, first : first + streams] = means.reshape(2, -1, streams)
        return found

    def _drawn(self, periods: int, streams: int, random: "np.random.Generator") -> tuple[Any, Any]:
        """The demands, and the lead times. Where those have gaps, each stream keeps to its side."""
        units, chances = whole_arrays("demand", self.item.demand)
        counts = random.multinomial(periods * streams, chances / chances.sum())
        demand = random.permutation(np.repeat(units, counts)).reshape(periods, streams)
        law = steps_of_lead_time(self.item)
        if not isinstance(law, Pmf):
            return demand, law
        step = RandomLeadTimeStep(law, step_of(self.item, self._longest))
        values = range(self._longest + 1)
        up, down = np.array(
            [
                [step.acceptance(n, n + way) / 2 if n in law else 0 for n in values]
                for way in (1, -1)
            ]
        )
        now, lead_times = random.choice(list(law), streams, p=list(law.values())), []
        for luck in random.random((periods, streams)):
            now = now + (luck < up[now]) - (1 - luck <= down[now])
            lead_times.append(now)
        return demand, np.array(lead_times)

    def _means(self, run: Paths, periods: int, measures: Collection[str]) -> dict[str, Array]:
        weights = window(periods)
        counted = slice(periods - weights.shape[1], periods)
        stock, fired = run.stock[counted], run.fired[counted]
        extremes = int(stock.min()), int(stock.max())
        means = {
            name: weighed(weights, table(stock, *extremes))
            for name, table in self._tables.items()
            if name in measures
        }
        means["orders"] = weighed(weights, fired.astype(float))
        if callable(order_cost := self._costs.order):
            amounts = np.zeros(fired.shape)
            amounts[fired] = order_cost.each(run.ordered[counted][fired])
            means["ordering"] = weighed(weights, amounts)
        else:
            means["ordering"] = order_cost * means["orders"]
        for name, levels in self._within_reach(run, counted).items():
            is_forbidden = self._tables[name](levels, levels.min(), levels.max()) == math.inf
            means[name][0, is_forbidden] = math.inf
        if "timely_orders" in measures:
            timely = are_timely(run, self._is_lost, self.start, periods)
            means["timely_orders"] = weighed(weights, timely.astype(float))
        return means

    def _within_reach(self, run: Paths, counted: slice) -> dict[str, Array]:
        """For a cost function, which may forbid it: a stock that rare demands would bring about."""
        if not (callable(self._costs.holding) or callable(self._costs.shortage)):
            return {}
        taken = np.minimum(run.stock, run.demand) if self._is_lost else run.demand
        position = (self.start + (run.ordered - taken).cumsum(0) + taken)[counted]
        units, chances = whole_arrays("demand", self.item.demand)
        rare = RARE ** (1 / (self._longest + 1))
        least = units[chances.cumsum().searchsorted(rare)]
        most = units[-1 - chances[::-1].cumsum().searchsorted(rare)]
        highest = position.max(0) - self._longest * least
        lowest = position.min(0) - np.min(run.lead_time) * most
        if self._is_lost or not callable(self._costs.shortage):
            return {"holding": np.maximum(highest, 0)}
        return {"holding": highest, "shortage": lowest}

    @cached_property
    def _tables(self) -> dict[str, _ByLevel]:
        """What a stock can expect of one period."""
        today = lead_time_demand(in_floats(self.item.demand), 0, self.item.charge_at)
        short = today.through if self._is_lost else today.charged
        functions = {
            "holding": LevelCost(self._costs.holding, today.charged, over=True).each,
            "shortage": LevelCost(self._costs.shortage, short, over=False).each,
            "on_hand": lambda stock: today.charged.at(stock).over,
            "lost" if self._is_lost else "backlog": lambda stock: short.at(stock).under,
            "fill_rate": lambda stock: today.at(stock).met,
            "ready_rate": lambda stock: today.through.at(stock).cdf,
        }
        return {name: _ByLevel(function) for name, function in functions.items()}

    @cached_property
    def _costs(self) -> Costs:
        return costs_of(self.item, is_exact=False)

    @property
    def _is_lost(self) -> bool:
        return self.item.shortage == "lost"

    @cached_property
    def _longest(self) -> int:
        lead_time = steps_of_lead_time(self.item)
        return max(lead_time) if isinstance(lead_time, Pmf) else lead_time  # type: ignore[no-any-return]
