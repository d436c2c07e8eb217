"""The best policy for each period, by backward induction on a range of positions.

The range is widened until the least cost has settled.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable
from typing import Any

import numpy as np

from hitting import HittingError
from hitting.arrays import Array
from hitting.checks import Number
from hitting.errors import TooLarge
from hitting.pmf import whole_arrays
from policies.composing import by_value
from policies.costs import costs_of
from policies.families import STOCK_NOTHING, sS
from policies.item import Item, has_linear_costs, is_exact_item
from policies.order_table import policy_by_position
from policies.policy import Policy
from policies.schedule import (
    Horizon,
    Schedule,
    ScheduledPeriod,
    checked_items,
    horizon_of,
    schedule_cost,
)
from policies.search.problem import linear_costs
from policies.search.sizes import ANY_SIZE, Sizes, checked_sizes, cost_of_order, sizes_up_to
from policies.search.stages import Stage, best_by_stage, best_in_rotation
from policies.stability import Unstable

SAME = 5e-10
MAX_SIZES = 20_000  # in which a discount is looked for
MAX_CELLS = 50_000_000  # positions, over all periods
MAX_WORK = 2e10  # each of those times the outcomes of demand, and the order sizes


def best_schedule(
    items: Iterable[Item],
    *,
    start: int = 0,
    order_sizes: Iterable[int] | None = None,
    discount: Number = 1,
    repeat: bool = False,
) -> Schedule:
    """The cheapest policies for one item a period; the arguments are those of `schedule_cost`.

    `order_sizes` holds the quantities allowed besides 0.

    >>> from hitting import poisson
    >>> costs = dict(holding_cost=1, shortage_cost=10, order_cost=100, charge_at="end")
    >>> best_schedule([Item(demand=poisson(mean), **costs) for mean in (60, 40)]).policies
    (sS(s=55, S=109), sS(s=28, S=49))
    """
    items, sizes = checked_items(items), checked_sizes(order_sizes)
    horizon = horizon_of(items, start, discount, repeat, exact=False)
    if repeat:
        _check_has_long_run(items, sizes)
    positions, before = _first_positions(items, horizon, sizes, repeat), math.nan
    while True:
        cost, orders = _solved(horizon, sizes, positions, repeat)
        is_wide = positions[-1] >= _reach(items, sizes, cost if repeat else cost / len(items))
        if is_wide and math.isclose(cost, before, rel_tol=SAME):
            break
        positions, before = _widened(positions, horizon), cost
    if cost == math.inf:
        raise HittingError("every schedule has an infinite cost; make one of the costs finite")
    policies = tuple(
        _policy(positions, each, _sizes(season, sizes, positions), horizon)
        for season, each in zip(horizon.seasons, orders, strict=True)
    )
    if all(map(is_exact_item, items)):
        cost = schedule_cost(items, policies, start=start, discount=discount, repeat=repeat)
    return Schedule(policies, cost, repeat)


def _check_has_long_run(items: list[Item], sizes: Sizes) -> None:
    costs = list(map(linear_costs, items))
    if not any(each.h for each in costs):
        raise HittingError("holding_cost is 0 in every period, so there is no best schedule")
    if items[0].shortage == "lost":
        return
    if not any(each.p for each in costs):
        raise HittingError("shortage_cost is 0 in every period, so it is best never to order")
    mean = sum(float(item.demand.mean()) for item in items) / len(items)
    if not sizes or sizes[-1] <= mean:
        raise Unstable(
            f"no order that is allowed is above the mean demand of {mean:g} a period, so backlog "
            "is never made up. Allow larger orders"
        )


def _first_positions(items: list[Item], horizon: Horizon, sizes: Sizes, repeat: bool) -> range:
    """From where backlog costs more than an order, to where stock does. In the common unit."""
    costs = list(map(linear_costs, items))
    demands = [whole_arrays("demand", item.demand) for item in items]
    ample = [int(x[(p.cumsum() >= 1 - 1e-6).argmax()]) for x, p in demands]
    total = math.inf if repeat else sum(int(x[-1]) for x, _ in demands)
    backlog = min(max((K / p for _, p, K in costs if p), default=0), total)
    stock = max(_worth_holding(t, costs, ample, horizon, repeat) for t in range(len(items)))
    low = min(horizon.start, 0) - math.ceil(backlog) - max(ample)
    high = max(horizon.start, math.ceil(stock)) + (sizes[0] if sizes else 0)
    steps = sizes[:2] if isinstance(sizes, range) else sizes
    unit = math.gcd(*steps, *(int(np.gcd.reduce(x)) for x, _ in demands))
    if horizon.is_lost:
        return range(0, high + unit, math.gcd(unit, horizon.start))
    return range(low - (low - horizon.start) % unit, high + unit, unit)


def _worth_holding(
    t: int, costs: list[Any], ample: list[int], horizon: Horizon, repeat: bool
) -> float:
    """Stock beyond the demand of j periods is better ordered then, once holding it costs more."""
    n, L = len(costs), horizon.lead_time
    needed, holding, least = sum(ample[u % n] for u in range(t, t + L)), 0.0, math.inf
    for u in range(t, t + 10**6 if repeat else n):
        needed, holding = needed + ample[(u + L) % n], holding + costs[(u + L) % n].h
        if needed >= least:
            break
        if holding:
            least = min(least, needed + costs[(u + 1) % n].K / holding)
    return min(least, needed)


def _reach(items: list[Item], sizes: Sizes, cost: float) -> float:
    """The largest order that may pay, given the cost of a period."""
    if not sizes or (all(map(has_linear_costs, items)) and sizes == ANY_SIZE):
        return 0
    most = [max(item.demand) for item in items]
    certain = sum(most) + max(most) * items[0].lead_time  # rules out every shortage
    if cost == math.inf:
        return certain + sizes[0]  # type: ignore[no-any-return]
    h = min(linear_costs(item).h for item in items)
    mean = sum(float(item.demand.mean()) for item in items) / len(items)
    bound = certain + max(len(items), 2) * cost / h if h else math.inf
    if len(sizes) > MAX_SIZES:
        bound = min(bound, sizes[MAX_SIZES] if h else 2 * certain)
    pricings = {by_value(item.order_cost): item for item in items}.values()
    return max(
        _largest_bargain(sizes[: bisect_right(sizes, bound)], costs_of(item, False).order, h, mean)
        for item in pricings
    )


def _largest_bargain(sizes: Sizes, order_cost: Any, h: float, mean: float) -> int:
    """The largest size that costs less than a smaller one, holding included: a unit, or in all."""
    largest, least_price, dearest = 0, math.inf, 0.0
    for size in sizes:
        cost = cost_of_order(order_cost, size)
        price, total = cost / size + h * size / (2 * mean), cost + h * size
        if price < least_price or total < dearest:
            largest = size
        dearest = max(dearest, total)
        if size > mean:
            least_price = min(least_price, price)
    return largest


def _widened(positions: range, horizon: Horizon) -> range:
    more = (len(positions) // 4 + 1) * positions.step
    low = 0 if horizon.is_lost else positions.start - more
    return range(low, positions[-1] + more + 1, positions.step)


def _sizes(season: ScheduledPeriod, sizes: Sizes, positions: range) -> Sizes:
    return sizes_up_to(positions[-1] - positions[0], sizes, season.order_cost)


def _solved(horizon: Horizon, sizes: Sizes, positions: range, repeat: bool) -> tuple[float, Any]:
    """The least cost, and for each period the order at each position."""
    _check_size(horizon, sizes, positions)
    stages = [_stage(season, horizon, sizes, positions) for season in horizon.seasons]
    if repeat:
        values, top_ups = best_in_rotation(stages, horizon.is_lost)
        cost = values.min() / len(stages)
    else:
        last = np.zeros(len(positions))
        values, top_ups = best_by_stage(stages, last, horizon.is_lost, float(horizon.discount))
        cost = horizon.opening_cost + values[positions.index(horizon.start)]
    return float(cost), [each * positions.step for each in top_ups]


def _check_size(horizon: Horizon, sizes: Sizes, positions: range) -> None:
    seasons = horizon.seasons
    is_free = sizes == ANY_SIZE and not any(callable(season.order_cost) for season in seasons)
    spread = max(max(season.demand) - min(season.demand) for season in seasons) // positions.step
    cells = len(positions) * len(seasons)
    work = cells * (spread + (0 if is_free else 10 * min(len(sizes), len(positions))))
    if cells > MAX_CELLS or work > MAX_WORK:
        raise TooLarge(
            f"the schedule is too large: {len(seasons):,} periods of {len(positions):,} positions. "
            "Count in larger units or longer periods, or allow fewer order_sizes"
        )


def _stage(season: ScheduledPeriod, horizon: Horizon, sizes: Sizes, positions: range) -> Stage:
    unit, levels = positions.step, np.arange(positions.start, positions.stop, positions.step)
    x, p = whole_arrays("demand", season.demand)
    level_costs = sum((cost.each(levels) for cost in season.charge or ()), np.zeros(len(levels)))
    is_free = sizes == ANY_SIZE and not callable(season.order_cost)
    allowed = (1,) if is_free else _sizes(season, sizes, positions)
    return Stage(
        least=int(x[0]) // unit,
        chances=np.bincount((x - x[0]) // unit, p),
        level_costs=float(horizon.discount) ** horizon.lead_time * level_costs,
        amounts=None if is_free else np.array(allowed, int) // unit,
        amount_costs=np.array([cost_of_order(season.order_cost, q) for q in allowed], float),
    )


def _policy(positions: range, orders: Array, sizes: Sizes, horizon: Horizon) -> Policy:
    """The lowest positions were added last, and are left out: the edge may have a hold on them."""
    skipped = 0 if horizon.is_lost else len(positions) // 8
    first, quantities = positions[skipped], orders[skipped:].repeat(positions.step)
    ordering = np.flatnonzero(quantities)
    if not len(ordering):
        return STOCK_NOTHING
    last = int(ordering[-1])
    s, S = first + last, first + last + int(quantities[last])
    if (quantities[: last + 1] == S - np.arange(first, s + 1)).all():
        return sS(s, S)
    return policy_by_position(first, quantities.tolist(), sizes)
