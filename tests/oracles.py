"""Plain, slow answers that share no code with the solvers."""

from fractions import Fraction
from itertools import product

import numpy as np
from pytest import approx


def close(expected, rel=1e-9, abs=0):
    return approx(expected, rel=rel, abs=abs)


def fair(x):
    return {x - 1: 0.5, x + 1: 0.5}


def gauss(chain, running=None, stopping=None, discount=1):
    """The values of an exact chain that is sure to stop, by Gauss–Jordan in Fractions."""
    n = len(chain.states)
    rows = [[Fraction(i == j) for j in range(n)] for i in range(n)]
    for i, row in enumerate(rows):
        if chain.stop_pred(i):
            row.append(Fraction((stopping or chain.stopping)(i)))
        else:
            row.append(Fraction((running or chain.running)(i)))
            for j, p in chain.transition(i).items():
                row[j] -= discount * p
    for k in range(n):
        pivot = [x / rows[k][k] for x in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]


def stationary(start, step):
    """The states and the limiting average distribution, by squaring the lazy chain's matrix."""
    states, index, edges = [start], {start: 0}, []
    for i, state in enumerate(states):
        for following, p in step(state):
            if following not in index:
                index[following] = len(states)
                states.append(following)
            edges.append((i, index[following], p))
    matrix = np.eye(len(states))
    for i, j, p in edges:
        matrix[i, j] += p
    for _ in range(24):
        matrix /= matrix.sum(1, keepdims=True)
        matrix = matrix @ matrix
    return zip(states, matrix[0], strict=True)


def measures(item, policy, start=0, floor=-(10**9)):
    """Every measure, from the period's chain. The triggers' ages must be at most 4."""
    demand = [(d, float(p)) for d, p in item.demand.items()]
    lost = item.shortage == "lost"

    def decide(position, age):
        if policy.trigger(position, age):
            return True, policy.order(position), 1
        return False, 0, age + 1 if age < 15 else 4  # 12 is a multiple of every period

    def step(state):
        age, position, coming = state
        _, ordered, age = decide(position, age)
        coming = (*coming, ordered)[1:] if lost else ()
        stock = position + ordered - sum(coming) if lost else np.inf
        age = 1 if policy.trigger._ageless else age
        return [
            ((age, max(position + ordered - min(d, stock), floor), coming), p) for d, p in demand
        ]

    paths = [
        ([d for d, _ in path], np.prod([p for _, p in path]))
        for path in product(demand, repeat=item.lead_time)
    ]
    lead = {}
    for path, p in paths:
        lead[sum(path)] = lead.get(sum(path), 0) + p
    total = dict.fromkeys(["orders", "on_hand", "backlog", "lost", "met", "ready", "timely"], 0)
    parts = dict.fromkeys(["holding", "shortage", "ordering"], 0)

    def amount(cost, units):
        return (cost(units) if callable(cost) else cost * units) if units > 0 else 0

    for (age, position, coming), share in stationary(
        (1, start, (0,) * item.lead_time * lost), step
    ):
        fired, ordered, _ = decide(position, age)
        if lost:
            shelves = [(position + ordered - sum((*coming, ordered)[1:]), 1)]
            supply = np.cumsum(coming) + position - sum(coming)
            timely = fired and sum(p for path, p in paths if (np.cumsum(path) <= supply).all())
        else:
            shelves = [(position + ordered - x, p) for x, p in lead.items()]
            timely = sum(p for x, p in lead.items() if x <= position)
        total["orders"] += share * fired
        if fired:
            cost = item.order_cost
            parts["ordering"] += share * (cost(ordered) if callable(cost) else cost)
        total["timely"] += share * fired * timely
        for (stock, p), (d, q) in product(shelves, demand):
            counted, weight = stock - d * (item.charge_at == "end"), share * p * q
            total["on_hand"] += weight * max(counted, 0)
            parts["holding"] += weight * amount(item.holding_cost, counted)
            parts["shortage"] += weight * amount(
                item.shortage_cost, d - stock if lost else -counted
            )
            total["backlog"] += weight * max(-counted, 0) * (not lost)
            total["lost"] += weight * max(d - stock, 0) * lost
            total["met"] += weight * min(max(stock, 0), d)
            total["ready"] += weight * (d <= stock)
    return {
        "average_cost": sum(parts.values()),
        **parts,
        "cycle_cost": sum(parts.values()) / total["orders"],
        "cycle_length": 1 / total["orders"],
        **{name: total[name] for name in ("on_hand", "backlog", "lost")},
        "fill_rate": total["met"] / sum(d * p for d, p in demand),
        "ready_rate": total["ready"],
        "cycle_service_level": total["timely"] / total["orders"],
        "other": 0,
    }


def amount(cost, units):
    return units and (cost(units) if callable(cost) else cost * units)
