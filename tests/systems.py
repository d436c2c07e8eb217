"""The reference systems, and a brute force for any system that shares no code with the product."""

from math import comb

import numpy as np

from hitting import poisson
from policies import Step, System
from tests.oracles import stationary

COSTS = {"holding_cost": 1, "shortage_cost": 9, "order_cost": 20}


def milk_step(stock, ordered, demand):
    old, fresh = stock
    met, spoilt = min(demand, old + fresh), max(old - demand, 0)
    left = old + fresh - met - spoilt
    return Step((left, ordered), met=met, on_hand=left, lost=demand - met, cost=7 * spoilt)


def some_wait(stock, ordered, demand):
    net = stock + ordered - demand
    met, left, lost = min(max(stock + ordered, 0), demand), max(net, -3), max(-3 - net, 0)
    return Step(left, met, on_hand=max(left, 0), backlog=max(-left, 0), lost=lost, cost=7 * lost)


def all_wait(stock, ordered, demand):
    net = stock + ordered - demand
    return Step(net, min(max(stock + ordered, 0), demand), max(net, 0), backlog=max(-net, 0))


def none_wait(stock, ordered, demand):
    met = min(stock + ordered, demand)
    left = stock + ordered - met
    return Step(left, met, on_hand=left, lost=demand - met)


def changing(state, ordered, demand):
    is_busy, stock = state
    step = all_wait(stock, ordered, demand)
    turns = {is_busy: 0.9, not is_busy: 0.1}
    return {Step((busy, step.state), *step[1:]): p for busy, p in turns.items()}


def yielding(stock, ordered, demand):
    for good in range(ordered + 1):
        chance = comb(ordered, good) * 0.8**good * 0.2 ** (ordered - good)
        yield none_wait(stock, good, demand), chance


def stock_of(state):
    return state[1]


LAWS = poisson(1), poisson(6)


def quiet_or_busy(state):
    return LAWS[state[0]]


milk = System(
    start=(0, 0), position=sum, demand=poisson(4), step=milk_step, holding_cost=1, shortage_cost=5
)
ON_A_SHELF = {"start": 0, "position": int, "demand": poisson(4)}
partial_backlog = System(**ON_A_SHELF, step=some_wait, **COSTS | {"shortage_cost": 2})
backlog = System(**ON_A_SHELF, step=all_wait, **COSTS)
lost_sales = System(**ON_A_SHELF, step=none_wait, **COSTS)
random_yield = System(**ON_A_SHELF, step=yielding, **COSTS)
turns = System(start=(False, 0), position=stock_of, demand=quiet_or_busy, step=changing, **COSTS)


def outcomes(system, state, ordered):
    law = system.demand(state) if callable(system.demand) else system.demand
    for demand, p in law.items():
        given = system.step(state, ordered, demand)
        pairs = (
            [(given, 1)]
            if isinstance(given, Step)
            else getattr(given, "items", lambda g=given: g)()
        )
        yield from ((demand, step, float(p * q)) for step, q in pairs if q)


def step_cost(system, step):
    short = step.backlog + step.lost
    return float(system.holding_cost * step.on_hand + system.shortage_cost * short + step.cost)


def measures(system, policy):
    """By squaring the matrix. The costs must be numbers, and the triggers' ages at most 4."""

    def decide(age, state):
        seen = {"position": system.position(state), "on_order": (), "state": state}
        if policy.trigger(age=age, **seen):
            return True, policy.order(**seen), 1
        return False, 0, age + 1 if age < 15 else 4  # 12 is a multiple of every period

    def following(aged):
        _, ordered, age = decide(*aged)
        age = 1 if policy.trigger._ageless else age
        return [((age, step.state), p) for _, step, p in outcomes(system, aged[1], ordered)]

    total = np.zeros(9)
    for (age, state), share in stationary((1, system.start), following):
        fired, ordered, _ = decide(age, state)
        for demand, step, p in outcomes(system, state, ordered):
            is_ready = step.met == demand and not step.backlog
            row = fired, demand, is_ready, step_cost(system, step), *step[1:]
            total += share * p * np.array(row, float)
    orders, demand, ready, cost, met, on_hand, backlog, lost, other = total
    return {
        "average_cost": cost + orders * float(system.order_cost),
        "cycle_length": 1 / orders,
        "fill_rate": met / demand,
        "ready_rate": ready,
        "on_hand": on_hand,
        "backlog": backlog,
        "lost": lost,
        "other": other,
    }


def least_cost(system, sizes):
    """By damped relative value iteration."""
    states, place, pairs = [system.start], {system.start: 0}, []
    for state in states:
        for ordered in (0, *sizes):
            row, cost = {}, float(system.order_cost) * (ordered > 0)
            for _, step, p in outcomes(system, state, ordered):
                if step.state not in place:
                    place[step.state] = len(states)
                    states.append(step.state)
                row[place[step.state]] = row.get(place[step.state], 0) + p
                cost += p * step_cost(system, step)
            pairs.append((cost, row))
    matrix = np.zeros((len(pairs), len(states)))
    for k, (_, row) in enumerate(pairs):
        matrix[k, list(row)] = list(row.values())
    costs, values = np.array([cost for cost, _ in pairs]), np.zeros(len(states))
    for _ in range(20_000):
        change = (costs + matrix @ values).reshape(len(states), -1).min(1) - values
        if np.ptp(change) < 1e-11:
            break
        values += change / 2
    return change[0]
