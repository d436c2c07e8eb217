"""Optima under awkward costs: against brute force, and their speed."""

import math
import random
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from attrs import evolve
from scipy import stats

from hitting import poisson
from policies import (
    TS,
    Item,
    Qr,
    RsS,
    TsS,
    average_cost,
    base_stock,
    best_policy,
    best_schedule,
    optimize,
    schedule_cost,
    sS,
)
from policies.results import optimum_of
from policies.strategies import CappedFreight, PerBatch, PriceBreak, Squared
from tests.benchmarks.measuring import agree, none_of, race, within
from tests.brute_force import cheapest_member, least_for_ever, least_total


def random_demand(draw):
    if draw.random() < 0.15:
        return poisson(draw.choice([0.3, 1, 3, 5]))
    outcomes = draw.sample(range(draw.choice([4, 6, 13])), draw.randint(1, 3))
    weights = {d + (outcomes == [0]): draw.choice([1, 2, 9]) for d in outcomes}
    return {d: weight / sum(weights.values()) for d, weight in weights.items()}


def pallets(price, size, loose, units):
    return price * (units // size) + loose * (units % size)


def random_order_cost(draw):
    price, size, K = draw.choice([1, 3, 6]), draw.choice([5, 12, 30, 60]), draw.choice([0, 3, 40])
    return draw.choice(
        [
            K,
            PerBatch(K + 5, size),
            CappedFreight(price, draw.choice([20, 100])),
            PriceBreak(K, price, size, draw.choice([0, 0.3, 0.8])),
            partial(pallets, K + 2, size, price),
        ]
    )


def random_item(draw):
    h, p = draw.choice([0.1, 0.3, 1]), draw.choice([0.1, 0.9, 4, 9])
    return Item(
        demand=random_demand(draw),
        lead_time=draw.randint(0, 2),
        holding_cost=draw.choice([h, h, PerBatch(1, draw.choice([4, 20])), Squared(h / 20)]),
        shortage_cost=draw.choice([p, p, PerBatch(3 * p, 3), PriceBreak(4, p, 0, 1)]),
        order_cost=random_order_cost(draw),
        charge_at=draw.choice(["start", "end"]),
    )


def salvage(back, owed, stock):
    return -back * min(stock, 40) if stock > 0 else -owed * stock


def decision_case(seed):
    """Our cost, what our policies are priced at, and the brute force's."""
    draw = random.Random(seed)
    kind = draw.choice(["horizon", "horizon", "repeat", "discounted", "policy"])
    periods = {"horizon": draw.choice([2, 5, 12, 30]), "policy": 1}.get(kind, draw.randint(1, 3))
    first = random_item(draw)
    if draw.random() < 0.2:
        first = evolve(first, shortage="lost", lead_time=0)
    alike = {"lead_time": first.lead_time, "shortage": first.shortage}
    items = [first]
    for _ in range(periods - 1):
        other = evolve(random_item(draw), **alike)
        items.append(draw.choice([first, other, evolve(first, demand={0: 1.0})]))
    sizes = draw.choice([None, None, range(1, 16), {3, 60}, {4, 25, 31}, range(6, 600, 6), {20}])
    options = {"start": draw.choice([0, 0, 7])}
    if kind == "policy":
        cost = average_cost(first, best_policy(first, order_sizes=sizes))
        return cost, cost, least_for_ever(items, sizes, lowest=-450, highest=550)
    if kind == "horizon":
        options["discount"] = draw.choice([1, 1, 0.9])
        options["terminal_cost"] = draw.choice([None, partial(salvage, draw.choice([0, 2]), 5)])
        least = least_total(items, sizes, highest=700, **options)
    else:
        options["discount"] = 1 if kind == "repeat" else draw.choice([0.5, 0.8])
        lowest = -450 if kind == "repeat" else -900
        least = least_for_ever(items, sizes, lowest=lowest, highest=lowest + 1100, **options)
        options["repeat"] = True
    best = best_schedule(items, order_sizes=sizes, **options)
    return best.cost, schedule_cost(items, best.policies, **options), least


def is_missed(seed):
    """A warning counts as a miss too."""
    with warnings.catch_warnings(action="error"):
        cost, priced, least = decision_case(seed)
    return not all(math.isclose(x, least, rel_tol=1e-8, abs_tol=1e-9) for x in (cost, priced))


def proved_orders():
    with ProcessPoolExecutor() as pool:
        missed = sum(pool.map(is_missed, range(1000)))
    work = "`best_policy` and `best_schedule`, 1,000 random cases with steps, caps and price breaks"
    yield none_of(work, "a brute force on a far wider range", missed, "missed or unproved")


FAMILIES = [sS, sS, sS, Qr, Qr, base_stock, TS, TsS(T=9), RsS(R=3)]
RANGES = {
    "s": range(-30, 45),
    "r": range(-30, 45),
    "S": range(-5, 125),
    "Q": range(1, 125),
    "T": range(1, 45),
}


def family_case(seed):
    draw = random.Random(seed)
    item, family = random_item(draw), draw.choice(FAMILIES)
    while not callable(item.order_cost):
        item = evolve(item, order_cost=random_order_cost(draw))
    targets = draw.choice([{}, {}, {}, {"fill_rate": 0.95}, {"cycle_service_level": 0.8}])
    return optimize(item, family, **targets), cheapest_member(item, family, RANGES, **targets)


def is_dearer(seed):
    found, least = family_case(seed)
    return found.average_cost > least * (1 + 1e-9) or optimum_of(found) != "proved"


def proved_members():
    with ProcessPoolExecutor() as pool:
        dearer = sum(pool.map(is_dearer, range(500)))
    work = "`optimize`, 500 random items with trucks, price breaks and pallets"
    yield none_of(work, "exhaustive ranges", dearer, "dearer or unproved")


def by_numpy(knows_the_price, lowest=-100, highest=1200):
    """Relative value iteration in half steps. It is told a range that holds the optimum."""
    y, d, x = np.arange(lowest, highest), np.arange(200), np.arange(400)
    left, chances = y[:, None] - x, stats.poisson(100).pmf(d)
    G = np.where(left > 0, 0.05 * left, -2 * left) @ stats.poisson(200).pmf(x)
    k = np.append(0, 100 + 2 * np.arange(1, len(y)))
    V = np.zeros(len(y))
    while True:
        W = G + np.convolve(np.append(np.full(len(d) - 1, V[0]), V), chances, "valid")
        if knows_the_price:
            new = np.minimum(W, 100 - 2 * y + np.minimum.accumulate((W + 2 * y)[::-1])[::-1])
        else:
            padded = np.append(W, np.full(len(y) - 1, np.inf))
            new = (np.lib.stride_tricks.sliding_window_view(padded, len(y)) + k).min(1)
        change = new - V
        if np.ptp(change) < 1e-9 * change.min():
            return change.mean()
        V += (change - change[0]) / 2


def priced(mean, **costs):
    return Item(demand=poisson(mean), charge_at="end", **costs)


def proof_speed():
    def per_unit():
        costs = {"holding_cost": 0.05, "shortage_cost": 2, "order_cost": lambda n: 100 + 2 * n}
        return priced(100, lead_time=1, **costs)

    runs = lambda: best_policy(per_unit()), partial(by_numpy, False), partial(by_numpy, True)
    times, (policy, *costs) = race(*runs)
    agree(average_cost(per_unit(), policy), *costs, rel=1e-8)
    work = "`best_policy`, Poisson 100, order cost 100 + 2n"
    yield within(work, "a bare NumPy value iteration", 3, times[0], times[1])
    yield within(work, "one that is written for this order cost alone", 3, times[0], times[2])

    item = priced(5, holding_cost=0.3, shortage_cost=9, order_cost=PriceBreak(20, 3, 60, 0.5))
    times, (best, policy) = race(
        lambda: best_schedule([item], repeat=True), lambda: best_policy(item)
    )
    agree(best.cost, average_cost(item, policy))
    yield within("`best_schedule` of one period, repeated, price break", "`best_policy`", 2, *times)

    def optimum(order_cost):
        costs = {"holding_cost": 0.1, "shortage_cost": 0.9, "order_cost": order_cost}
        return optimize(priced(5, lead_time=3, **costs), sS)

    times, _ = race(lambda: optimum(lambda n: 40 * math.ceil(n / 50)), lambda: optimum(40))
    yield within("optimal sS with trucks, Poisson 5", "a fixed order cost", 30, *times)


ALL = proof_speed, proved_orders, proved_members
