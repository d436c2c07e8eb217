"""What happens on one run: period by period, or customer by customer."""

from __future__ import annotations

from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from hitting import HittingError
from hitting.arrays import Array
from policies.composing import fires, quantities
from policies.continuous import orders_at_once
from policies.costs import costs_of
from policies.item import Item, steps_of_lead_time
from policies.policy import Policy


class Steps(NamedTuple):
    """An entry for each step. Stock, costs and readiness are summed over its duration."""

    duration: Array
    position: Array  # after ordering
    orders: Array
    ordered: Array
    deliveries: Array
    timely: Array  # deliveries that find no backlog, and nothing lost since they were ordered
    arrived: Array
    stock: Array  # net, just before the demand
    demand: Array
    met: Array
    lost: Array
    net: Array  # just after it
    ready: Array
    on_hand: Array
    backlog: Array
    holding: Array
    shortage: Array
    ordering: Array


def _amounts(cost: Any, units: Array, charged: Array) -> Array:
    """A number times what is charged; or a function of the units, wherever something is."""
    if not callable(cost):
        return cost * charged  # type: ignore[no-any-return]
    amounts = np.zeros(len(units))
    amounts[charged > 0] = cost.each(units[charged > 0])
    return amounts


def _lead_times(item: Item, periods: int, random: np.random.Generator) -> list[int]:
    """That of an order in each period. It moves by one at most, so no order overtakes another.

    Metropolis's rule gives each value its long-run share.
    """
    law = steps_of_lead_time(item)
    if isinstance(law, int):
        return list(repeat(law, periods))
    if len(law) <= max(law) - min(law):
        raise HittingError(
            f"simulate lets the lead time drift by one period at a time, so it cannot cross the "
            f"gaps in {law!r}; give each value between some chance, or use evaluate"
        )
    now, drawn = int(random.choice(list(law), p=list(law.values()))), []
    for move, luck in zip(
        random.choice([-1, 1], periods).tolist(), random.random(periods).tolist(), strict=True
    ):
        if luck * law[now] < law.get(now + move, 0):
            now += move
        drawn.append(now)
    return drawn


def _run(
    item: Item, policy: Policy, history: list[int], start: int, lead_times: list[int]
) -> Array:
    """Order, receive and sell, period by period."""
    trigger, quantity = policy.trigger, quantities(policy.order)
    waits, sees_stock = item.shortage == "backlog", policy._sees_stock
    due = [0] * (len(history) + max(lead_times))
    position, stock, age = start, start, 1
    record: list[int] = []
    for t, (demand, lead_time) in enumerate(zip(history, lead_times, strict=True)):
        on_order = tuple(due[t + 1 : t + lead_time]) if sees_stock else ()
        fired = fires(trigger, position, age, on_order)
        ordered = quantity(position, on_order) if fired else 0
        age = 1 if fired else age + 1
        position += ordered
        due[t + lead_time] += ordered
        stock += due[t]
        record += position, fired, ordered, due[t], stock
        taken = demand if waits or demand < stock else stock
        stock -= taken
        position -= taken
    return np.array(record, np.int64).reshape(len(history), -1).T


def by_periods(
    item: Item, policy: Policy, history: list[int], start: int, random: np.random.Generator
) -> Steps:
    """Under periodic review."""
    n, demand = len(history), np.array(history, np.int64)
    lead_times = _lead_times(item, n, random)
    position, fired, ordered, arrived, stock = _run(item, policy, history, start, lead_times)
    met = np.clip(stock, 0, demand)
    lost = demand - met if item.shortage == "lost" else np.zeros_like(met)
    net = stock - demand + lost
    counted = net if item.charge_at == "end" else stock
    on_hand, backlog = np.maximum(counted, 0), np.maximum(-counted, 0)

    arrives = np.arange(n) + lead_times
    placed = np.flatnonzero(fired & (arrives < n))
    arrives = arrives[placed]
    with_or_after_it = arrived.cumsum()[arrives] - (ordered.cumsum() - ordered)[placed]
    lost_before = lost.cumsum() - lost
    is_timely = (stock[arrives] >= with_or_after_it) & (lost_before[arrives] == lost_before[placed])

    costs = costs_of(item, is_exact=False)
    return Steps(
        duration=np.ones(n),
        position=position,
        orders=fired,
        ordered=ordered,
        deliveries=np.bincount(arrives, minlength=n),
        timely=np.bincount(arrives[is_timely], minlength=n),
        arrived=arrived,
        stock=stock,
        demand=demand,
        met=met,
        lost=lost,
        net=net,
        ready=(net >= 0) & (lost == 0),
        on_hand=on_hand,
        backlog=backlog,
        holding=_amounts(costs.holding, on_hand, charged=on_hand),
        shortage=_amounts(costs.shortage, backlog + lost, charged=backlog + lost),
        ordering=_amounts(costs.order, ordered, charged=fired),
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
) -> Steps:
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
    return Steps(
        duration=duration,
        position=start + (ordered - demand).cumsum() + demand,
        orders=np.bincount(placed, minlength=n),
        ordered=ordered,
        deliveries=np.bincount(step[~is_customer], minlength=n),
        timely=np.bincount(step[~is_customer & (before >= 0)], minlength=n),
        arrived=np.bincount(step, change * ~is_customer, n).astype(np.int64),
        stock=stock,
        demand=demand,
        met=np.clip(stock, 0, demand),
        lost=np.zeros(n, np.int64),
        net=stock - demand,
        ready=over_time(before >= 0),
        on_hand=over_time(on_hand),
        backlog=over_time(backlog),
        holding=over_time(_amounts(costs.holding, on_hand, charged=on_hand)),
        shortage=over_time(_amounts(costs.shortage, backlog, charged=backlog)),
        ordering=np.bincount(placed, _amounts(costs.order, quantity, np.ones_like(quantity)), n),
    )
