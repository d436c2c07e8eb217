"""One run in arrays: period by period, or customer by customer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from hitting import HittingError, Pmf
from hitting.arrays import Array
from hitting.pmf import in_floats, whole_arrays
from policies.continuous import orders_at_once
from policies.costs import Amount, costs_of
from policies.item import Item, has_gaps
from policies.period import ItemStep, RandomLeadTimeStep
from policies.policy import Policy
from policies.sampling import Sampler, run, uniform_numbers
from policies.system import Step, System


class Arrivals(NamedTuple):
    """An entry for each step. Only an item's own step says when its orders arrive."""

    deliveries: Array
    timely: Array  # deliveries that find no backlog, and nothing lost since they were ordered
    arrived: Array  # units
    stock: Array  # net, just before the demand
    net: Array  # just after it


class Trace(NamedTuple):
    """An entry for each step. Stock, costs and readiness are summed over its duration."""

    duration: Array
    position: Array  # after ordering
    orders: Array
    ordered: Array
    demand: Array
    met: Array
    lost: Array
    ready: Array
    on_hand: Array
    backlog: Array
    holding: Array
    shortage: Array
    ordering: Array
    other: Array


class Run(NamedTuple):
    """What happened, and what is known of the deliveries."""

    trace: Trace
    arrivals: Arrivals | None


def _amounts(cost: Amount, units: Array, charged: Array) -> Array:
    """A number times what is charged; or a function of the units, wherever something is."""
    if not callable(cost):
        return float(cost) * charged
    amounts = np.zeros(len(units))
    amounts[charged > 0] = cost.each(units[charged > 0])
    return amounts


def by_periods(
    system: System[Any],
    policy: Policy | Sequence[Policy],
    periods: int,
    history: list[int] | None,
    random: np.random.Generator,
) -> Run:
    """Under periodic review, on the history; without one, the state says how demand is drawn."""
    luck = uniform_numbers(random)
    sampler = Sampler(system, luck, luck)
    demands = iter(history or ())
    demand_in = sampler.demand if history is None else lambda _: next(demands)
    lead_times = _lead_times(system, periods, random)
    step = _with_lead_times(system.step, lead_times) if lead_times else sampler.step
    flat: list[Any] = []
    for position, fired, ordered, demand, taken in run(
        system, policy, system.start, periods, demand_in, step
    ):
        flat += position, fired, ordered, demand
        flat += taken[1:]
    columns = [_numbers(flat[k :: len(flat) // periods]) for k in range(len(flat) // periods)]
    trace = _trace(system, *columns)
    return Run(trace, _arrivals(system, trace, lead_times) if lead_times else None)


def _numbers(column: list[Any]) -> Array:
    numbers = np.array(column)
    return numbers.astype(float) if numbers.dtype == object else numbers


def _trace(system: System[Any], *columns: Array) -> Trace:
    position, fired, ordered, demand, met, on_hand, backlog, lost, other = columns
    costs = costs_of(system, is_exact=False)
    return Trace(
        duration=np.ones(len(demand)),
        position=position + ordered,
        orders=fired,
        ordered=ordered,
        demand=demand,
        met=met,
        lost=lost,
        ready=(met == demand) & (backlog == 0),
        on_hand=on_hand,
        backlog=backlog,
        holding=_amounts(costs.holding, on_hand, charged=on_hand),
        shortage=_amounts(costs.shortage, backlog + lost, charged=backlog + lost),
        ordering=_amounts(costs.order, ordered, charged=fired),
        other=other,
    )


def random_demands(law: Pmf[int], periods: int, random: np.random.Generator) -> list[int]:
    """One for each period."""
    units, chances = whole_arrays("demand", law)
    return random.choice(units, periods, p=chances).tolist()  # type: ignore[no-any-return]


def _lead_times(system: System[Any], periods: int, random: np.random.Generator) -> list[int] | None:
    """That of an order in each period, if the step is an item's."""
    step = system.step
    if not isinstance(step, RandomLeadTimeStep):
        return list(repeat(step.lead_time, periods)) if isinstance(step, ItemStep) else None
    law = in_floats(step.lead_time)
    if has_gaps(law):
        raise HittingError(
            f"simulate lets the lead time drift by one period at a time, so it cannot cross the "
            f"gaps in {law!r}; give each value between some chance, or use evaluate"
        )
    now, drawn = system.start[0], []
    if now is None:
        now = int(random.choice(list(law), p=list(law.values())))
    moves, lucks = random.choice([-1, 1], periods).tolist(), random.random(periods).tolist()
    for move, luck in zip(moves, lucks, strict=True):
        if luck < step.acceptance(now, now + move):
            now += move
        drawn.append(now)
    return drawn


def _with_lead_times(step: Any, lead_times: list[int]) -> Callable[[Any, int, int], Step[Any]]:
    """An item's step, with nothing left to chance."""
    if isinstance(step, ItemStep):
        return partial(step.arriving, step.lead_time)
    drawn = iter(lead_times)
    return lambda state, ordered, demand: step.given(next(drawn), state, ordered, demand)


def _arrivals(system: System[Any], trace: Trace, lead_times: list[int]) -> Arrivals:
    n = len(lead_times)
    first, *under_way = system.start if isinstance(system.step, ItemStep) else system.start[1]
    arrives = np.arange(n) + lead_times
    placed = np.flatnonzero(trace.orders & (arrives < n))
    arrives = arrives[placed]
    arrived = np.zeros(n, np.int64)
    np.add.at(arrived, arrives, trace.ordered[placed])
    with_or_after_it = arrived.cumsum()[arrives] - (trace.ordered.cumsum() - trace.ordered)[placed]
    arrived[1 : 1 + len(under_way)] += np.array(under_way[: n - 1], np.int64)
    taken = trace.demand - trace.lost
    net = first + (arrived - taken).cumsum()
    stock, lost_before = net + taken, trace.lost.cumsum() - trace.lost
    is_timely = (stock[arrives] >= with_or_after_it) & (lost_before[arrives] == lost_before[placed])
    return Arrivals(
        deliveries=np.bincount(arrives, minlength=n),
        timely=np.bincount(arrives[is_timely], minlength=n),
        arrived=arrived,
        stock=stock,
        net=net,
    )


def _orders(policy: Policy, history: list[int], position: int) -> Array:
    """The step in which each order is placed, and its quantity."""
    orders = []
    for step, demand in enumerate(history):
        for _, quantity in orders_at_once(policy, position):
            orders.append((step, quantity))
            position += quantity
        position -= demand
    return np.array(orders, np.int64).reshape(-1, 2).T


def by_customers(
    item: Item, policy: Policy, history: list[int], start: int, random: np.random.Generator
) -> Run:
    """Under continuous review. A step begins with any orders, and ends with a customer."""
    n, demand = len(history), np.array(history, np.int64)
    duration = random.exponential(1 / float(item.arrival_rate), n)
    clock = np.append(0, duration.cumsum())
    placed, quantity = _orders(policy, history, start)
    due = clock[placed] + float(item.lead_time)
    is_in_time = due < clock[-1]

    # The events in order of time: customers, and deliveries.
    times = np.append(clock[1:], due[is_in_time])
    order = times.argsort(kind="stable")
    change, is_customer = np.append(-demand, quantity[is_in_time])[order], order < n
    before = start + change.cumsum() - change  # the net stock since the last event
    lasting, step = np.diff(times[order], prepend=0), is_customer.cumsum() - is_customer
    on_hand, backlog = np.maximum(before, 0), np.maximum(-before, 0)

    def over_time(rate: Array) -> Array:
        return np.bincount(step[lasting > 0], rate[lasting > 0] * lasting[lasting > 0], n)

    costs, stock = costs_of(item, is_exact=False), before[is_customer]
    ordered = np.bincount(placed, quantity, n).astype(np.int64)
    trace = Trace(
        duration=duration,
        position=start + (ordered - demand).cumsum() + demand,
        orders=np.bincount(placed, minlength=n),
        ordered=ordered,
        demand=demand,
        met=np.clip(stock, 0, demand),
        lost=np.zeros(n, np.int64),
        ready=over_time(before >= 0),
        on_hand=over_time(on_hand),
        backlog=over_time(backlog),
        holding=over_time(_amounts(costs.holding, on_hand, charged=on_hand)),
        shortage=over_time(_amounts(costs.shortage, backlog, charged=backlog)),
        ordering=np.bincount(placed, _amounts(costs.order, quantity, np.ones_like(quantity)), n),
        other=np.zeros(n),
    )
    arrivals = Arrivals(
        deliveries=np.bincount(step[~is_customer], minlength=n),
        timely=np.bincount(step[~is_customer & (before >= 0)], minlength=n),
        arrived=np.bincount(step, change * ~is_customer, n).astype(np.int64),
        stock=stock,
        net=stock - demand,
    )
    return Run(trace, arrivals)
