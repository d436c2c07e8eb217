"""The best orders and the best members, by trying all in one wide range. No code is shared."""

import math
from itertools import product

import numpy as np

from policies.pricing import Pricer

FINE = 1e7  # for each unit of backlog that falls off the range


def amounts(cost, units):
    each = {n: cost(n) if callable(cost) else cost * n for n in set(units.flat) if n > 0}
    return np.vectorize(lambda n: float(each.get(int(n), 0)), otypes=[float])(units)


def total_demand(items):
    law = {0: 1.0}
    for item in items:
        sums = {}
        for (x, p), (d, q) in product(law.items(), item.demand.items()):
            sums[x + d] = sums.get(x + d, 0) + p * float(q)
        law = sums
    return np.array(list(law)), np.array(list(law.values()))


def level_costs(items, t, later, y):
    """What the positions y in period t cost in a later one."""
    span = [items[u % len(items)] for u in range(t, later + 1)]
    item = span[-1]
    x, p = total_demand(span if item.charge_at == "end" else span[:-1])
    short, q = total_demand(span) if item.shortage == "lost" else (x, p)
    holding = (amounts(item.holding_cost, y[:, None] - x) * p).sum(1)
    return holding + (amounts(item.shortage_cost, short - y[:, None]) * q).sum(1)


def order_costs(item, sizes, width):
    """By [from, to]."""
    k = item.order_cost if callable(item.order_cost) else lambda _: item.order_cost
    costs = [0, *(k(q) if sizes is None or q in sizes else math.inf for q in range(1, width))]
    quantities = np.arange(width) - np.arange(width)[:, None]
    return np.where(quantities >= 0, np.array(costs, float)[quantities], math.inf)


def falls(item, y):
    """The chances from position to position, and the fine."""
    chances, fine = np.zeros((len(y), len(y))), np.zeros(len(y))
    for d, p in item.demand.items():
        places = np.arange(len(y)) - d
        chances[np.arange(len(y)), places.clip(0)] += float(p)
        fine += float(p) * FINE * (-places).clip(0) * (item.shortage == "backlog")
    return chances, fine


def least_total(items, sizes=None, start=0, discount=1, terminal_cost=None, highest=250):
    """Backward induction on every position that the start can fall to."""
    n, L, is_lost = len(items), items[0].lead_time, items[0].shortage == "lost"
    y = np.arange(0 if is_lost else start - sum(max(item.demand) for item in items), highest)
    V = np.zeros(len(y))
    if terminal_cost:
        x, p = total_demand(items[max(n - L, 0) :])
        V = np.array([p @ [terminal_cost(int(left)) for left in level - x] for level in y])
        V = discount ** min(L, n) * V
    for t in reversed(range(n - L)):
        later = sum(float(p) * V[(y - d - y[0]).clip(0)] for d, p in items[t].demand.items())
        W = discount**L * level_costs(items, t, t + L, y) + discount * later
        V = (order_costs(items[t], sizes, len(y)) + W).min(1)
    early = (discount**t * level_costs(items, 0, t, np.array([start]))[0] for t in range(min(L, n)))
    return sum(early) + V[start - y[0]]


def least_for_ever(items, sizes=None, start=0, discount=1, lowest=-200, highest=250):
    """Policy iteration in dense matrices, where all level costs are finite.

    For an average it finds the best policy at a discount near 1, and then prices that.
    """
    n, L = len(items), items[0].lead_time
    y = np.arange(0 if items[0].shortage == "lost" else lowest, highest)
    places, beta = np.arange(len(y)), min(discount, 1 - 1e-7)
    moves = [falls(item, y) for item in items]
    G = [discount**L * level_costs(items, t, t + L, y) + moves[t][1] for t in range(n)]
    k = [order_costs(item, sizes, len(y)) for item in items]

    def whole_round(targets, beta):
        costs, chances = 0, None
        for t in reversed(range(n)):
            step = moves[t][0][targets[t]]
            later = 0 if chances is None else beta * step @ costs
            costs = k[t][places, targets[t]] + G[t][targets[t]] + later
            chances = step if chances is None else step @ chances
        return costs, chances

    targets, V = [places] * n, np.zeros(len(y))
    for rounds in range(300):
        before, after = list(targets), V - V.min()
        for t in reversed(range(n)):
            Q = k[t] + G[t] + beta * moves[t][0] @ after
            after = Q.min(1)
            is_better = after + 1e-8 + 1e-13 * np.abs(after) < Q[places, targets[t]]
            targets[t] = np.where(is_better, Q.argmin(1), targets[t])
        if rounds and all(map(np.array_equal, before, targets)):
            break
        costs, chances = whole_round(targets, beta)
        V = np.linalg.solve(np.eye(len(y)) - beta**n * chances, costs)
    if discount < 1:
        early = (discount**t * level_costs(items, 0, t, np.array([start]))[0] for t in range(L))
        return sum(early) + V[start - y[0]]
    costs, chances = whole_round(targets, 1)
    return long_run_shares(chances, start - y[0]) @ costs / n


def long_run_shares(chances, start):
    reached = np.zeros(len(chances), bool)
    reached[start] = True
    while (more := chances[reached].any(0) & ~reached).any():
        reached |= more
    lazy = chances[reached][:, reached] + np.eye(reached.sum())
    for _ in range(28):
        lazy /= lazy.sum(1, keepdims=True)
        lazy[lazy < 1e-100] = 0
        lazy = lazy @ lazy
    shares = np.zeros(len(chances))
    shares[reached] = lazy[reached[:start].sum()]
    return shares


def cheapest_member(item, family, ranges, **targets):
    """The least cost over the ranges, each priced by itself; None if none meets the targets."""
    pricer, names, costs = Pricer(item, is_search=True), family.waiting, []
    for point in product(*map(ranges.get, names)):
        parameters = family.keywords | dict(zip(names, point, strict=True))
        if parameters.get("s", -math.inf) < parameters.get("S", math.inf):
            found = pricer.priced(family(**dict(zip(names, point, strict=True)))).evaluation
            if all(found[name] >= rate - 1e-12 for name, rate in targets.items()):
                costs.append(found.average_cost)
    return min(costs, default=None)
