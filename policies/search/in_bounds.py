"""The best orders of all that keep within bounds.

The plain method is `optimal_average`. Under lost sales with a lead time, value iteration on the
delay line's arrays is a shortcut to it.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from toolz import identity

from hitting import OptimalControl, Pmf, optimal_average
from hitting.errors import TooLarge
from policies.families import STOCK_NOTHING
from policies.order_table import ByStock, policy_by_position, policy_by_stock
from policies.period import Line, left_after, next_line, with_order
from policies.policy import Policy
from policies.search.sizes import Sizes, cost_of_order, sizes_up_to
from policies.search.value_iteration import Box, best_top_ups, check_size
from policies.shortcuts.model import Model

MAX_EDGES = 3_000_000  # of the plain method
MAX_STATES = 150_000
HALVES = 2  # in a period; each is charged twice, so that the average is that of a whole one


class Bounds(NamedTuple):
    """What a policy has to keep to."""

    highest: int  # position after an order
    largest: int  # order
    lowest: int = 0  # below this position an order is a must
    floor: int = 0  # backlog beyond this position is forgiven, so that the states are finite


class Best(NamedTuple):
    """The best policy within bounds, and how near it comes to them."""

    policy: Policy
    average_cost: float
    orders: dict[int, int]  # by position, with nothing on order; those above 0
    highest: int = 0
    largest: int = 0


class Choosing(NamedTuple):
    """The first half of a period: the order is to be chosen."""

    line: Line  # under backlog, the position alone


class Selling(NamedTuple):
    """The second half: the demand is to come. Many orders share one such state."""

    due: tuple[int, ...]
    is_ordered: bool = True  # which keeps it apart from a Choosing of the same numbers


def best_in_bounds(model: Model, sizes: Sizes, bounds: Bounds) -> Best:
    """By the quickest method that applies."""
    if model.item.shortage == "backlog":
        return _under_backlog(model, sizes, bounds)
    if model.item.lead_time:
        check_size(bounds.highest + 1, 2, model.item.lead_time)
        pairs = bounds.highest * (bisect_right(sizes, bounds.largest) + 1) ** model.item.lead_time
        is_slow = model.demand.sf(0) < 0.02 and pairs < 20_000  # then iteration takes many sweeps
        if max(_level_costs(model, bounds)) < math.inf and not is_slow:
            return by_value_iteration(model, sizes, bounds)
    return under_lost_sales(model, sizes, bounds)


def _best_actions(
    model: Model,
    sizes: Sizes,
    bounds: Bounds,
    starts: list[Line],
    counted: Callable[[float], float] = identity,
) -> OptimalControl:
    """`optimal_average` on the halves of the item's step, for all that the starts can reach.

    Under backlog the position goes as the stock would without a lead time. From the state None,
    chance leads to each of the starts.
    """
    is_lost, unit = model.item.shortage == "lost", math.gcd(*sizes, *model.demand)
    lead_time, left = model.item.lead_time if is_lost else 0, left_after(model.item)

    def forgiven(x: int) -> int:
        return x if is_lost or x >= bounds.floor else bounds.floor + (x - bounds.floor) % unit

    @cache
    def after_demand(stock: int) -> Pmf[int]:
        return model.demand.map(lambda demand: forgiven(left(stock, demand)))

    def actions(state: Choosing | Selling | None) -> Sequence[int]:
        if not isinstance(state, Choosing):
            return [0]
        x = sum(state.line)
        fitting = sizes[: bisect_right(sizes, bounds.highest - x)]
        if x >= bounds.lowest:
            return [0, *fitting]
        return fitting[min(bisect_left(fitting, bounds.lowest - x), len(fitting) - 1) :]

    def running(state: Choosing | Selling | None, quantity: int) -> float:
        if isinstance(state, Selling):
            cost = model.period_cost(model.state(state.due[0]))
        else:
            cost = cost_of_order(model.costs.order, quantity)
        return HALVES * counted(float(cost))

    def transition(state: Choosing | Selling | None, quantity: int) -> dict[Any, float]:
        if state is None:
            return {Choosing(line): 1 / len(starts) for line in starts}
        if isinstance(state, Choosing):
            return {Selling(tuple(with_order(state.line, quantity, lead_time))): 1.0}
        return {Choosing(next_line(x, state.due)): p for x, p in after_demand(state.due[0]).items()}

    best = optimal_average(running, transition, actions, max_states=MAX_STATES)
    best.value(None)
    return best


def _check_edges(states: int, sizes: int, model: Model) -> None:
    edges = states * (sizes + len(model.demand))
    if edges > MAX_EDGES:
        raise TooLarge(f"it would take {edges:,} transitions, and the limit is {MAX_EDGES:,}")


def _under_backlog(model: Model, sizes: Sizes, bounds: Bounds) -> Best:
    width = bounds.highest - bounds.lowest
    _check_edges(bounds.highest - bounds.floor, bisect_right(sizes, width), model)
    sizes = sizes_up_to(bounds.largest, sizes, model.costs.order)
    positions = list(range(bounds.floor, bounds.highest + 1))
    best = _best_actions(model, sizes, bounds, [(x,) for x in positions])
    costs = {x: best.value(Choosing((x,))) for x in positions}
    unit = math.gcd(*sizes, *model.demand)  # from 0, the position keeps to its multiples
    safe = [x for x in positions if costs[x] < math.inf]
    orders = [best.action(Choosing((x,))) for x in positions if safe and x >= safe[0]]
    if not (orders and orders[0]):
        return Best(STOCK_NOTHING, math.inf, {})
    return Best(
        policy=policy_by_position(safe[0], orders, sizes),
        average_cost=max((costs[x] for x in safe if x % unit == 0), default=math.inf),
        orders={x: q for x, q in enumerate(orders, safe[0]) if q},
    )


def under_lost_sales(model: Model, sizes: Sizes, bounds: Bounds) -> Best:
    """By the plain method. Where an infinite cost is certain, it heads for where none is."""
    amounts = (0, *sizes_up_to(bounds.largest, sizes, model.costs.order))
    lead_time, levels = model.item.lead_time, bounds.highest + 1
    shape = levels, *[len(amounts)] * (lead_time - 1)
    _check_edges(math.prod(shape), len(amounts), model)
    cells = np.argwhere(_positions(shape, amounts) <= bounds.highest).tolist()
    lines = [(stock, *(amounts[k] for k in later)) for stock, *later in cells]
    best = _best_actions(model, amounts[1:], bounds, lines)
    costs = [best.value(Choosing(line)) for line in lines]
    escape, least = best, costs[0]
    if costs[0] == math.inf > min(costs):
        escape = _best_actions(model, amounts[1:], bounds, lines, lambda x: float(x == math.inf))
        least = math.inf if escape.value(Choosing(lines[0])) else min(costs)
    places = np.zeros(shape, np.uint16)
    for cell, line, cost in zip(cells, lines, costs, strict=True):
        quantity = (best if cost < math.inf else escape).action(Choosing(line))
        places[*cell] = bisect_left(amounts, quantity)
    return _tabled(model, ByStock(amounts, places), least)


def by_value_iteration(model: Model, sizes: Sizes, bounds: Bounds) -> Best:
    """Its orders may go above the highest position; then the bounds are too narrow."""
    amounts = (0, *sizes_up_to(bounds.largest, sizes, model.costs.order))
    box = Box(
        level_costs=np.array(_level_costs(model, bounds)),
        amounts=np.array(amounts),
        amount_costs=np.array([cost_of_order(model.costs.order, q) for q in amounts], float),
        delay=model.item.lead_time,
    )
    places, average_cost = best_top_ups(model.demand, box)
    places[_positions(places.shape, amounts) > bounds.highest] = 0
    return _tabled(model, ByStock(amounts, places), average_cost)


def _level_costs(model: Model, bounds: Bounds) -> list[float]:
    return [float(model.period_cost(model.state(stock))) for stock in range(bounds.highest + 1)]


def _positions(shape: tuple[int, ...], amounts: tuple[int, ...]) -> Any:
    """The position in each cell of a table."""
    return sum(np.ix_(np.arange(shape[0]), *[np.array(amounts)] * (len(shape) - 1)))


def _tabled(model: Model, table: ByStock, average_cost: float) -> Best:
    orders = np.array(table.amounts)[table.places]
    if not orders.flat[0]:
        return Best(STOCK_NOTHING, average_cost, {})
    after = _positions(orders.shape, table.amounts) + orders
    is_by_position = model.item.lead_time < 2
    return Best(
        policy=(
            policy_by_position(0, orders.tolist(), table.amounts[1:])
            if is_by_position
            else policy_by_stock(table)
        ),
        average_cost=average_cost,
        orders={x: q for x, q in enumerate(orders.reshape(len(orders), -1)[:, 0].tolist()) if q},
        highest=int(after[orders > 0].max()),
        largest=int(orders.max()),
    )
