"""Pricing, searching and simulating policies."""

import compileall
import subprocess
import sys
from functools import cache, partial

import numpy as np

from hitting import poisson
from policies import (
    TS,
    Item,
    Policy,
    Qr,
    RsS,
    TsS,
    after,
    at_or_below,
    average_cost,
    base_stock,
    evaluate,
    family,
    in_packs,
    optimize,
    simulate,
    sS,
    up_to,
    when,
)
from tests.benchmarks.measuring import agree, alone, faster, race, under, within
from tests.data import ROOT

MEANS = range(10, 80, 5)


def item(mean=200, order_cost=640):
    costs = {"holding_cost": 1, "shortage_cost": 9, "order_cost": order_cost}
    return Item(demand=poisson(mean), charge_at="end", **costs)


def inventoryanalytics(mean, order_cost):
    from inventoryanalytics.lotsizing.stochastic.stationary import zhengfedergruen1991

    search = zhengfedergruen1991.ZhengFedergruen(mean, order_cost, 1, 9)
    return search.c(*search.findOptimalPolicy())


def zheng_federgruen():
    from stockpyl.ss import s_s_discrete_exact

    def ours():
        return sum(optimize(item(mean, 64), sS).average_cost for mean in MEANS)

    def stockpyl():
        return sum(s_s_discrete_exact(1, 9, 64, True, mean)[2] for mean in MEANS)

    times, costs = race(
        ours, stockpyl, lambda: sum(inventoryanalytics(m, 64) for m in MEANS), rounds=3
    )
    agree(*costs, rel=1e-5)
    work = "optimal (s,S), the Zheng–Federgruen table"
    yield faster(work, "stockpyl", 500, times[0], times[1])
    yield faster(work, "inventoryanalytics", 50, times[0], times[2])


def mean_200():
    def ours():
        return optimize(item(), sS).average_cost

    times, costs = race(ours, lambda: inventoryanalytics(200, 640), rounds=2)
    agree(*costs, rel=1e-5)
    yield faster("optimal (s,S), mean 200", "inventoryanalytics", 500, times[0], times[1])


def growing_mean():
    times, _ = race(
        lambda: optimize(item(10_000, 64_000), sS), lambda: optimize(item(1000, 6400), sS)
    )
    yield within("optimal (s,S), mean 10,000", "mean 1,000", 20, *times)
    setup = "from tests.benchmarks.inventory import *"
    _, peak, _ = alone(setup, "optimize(item(10_000, 64_000), sS).average_cost")
    yield under("optimal (s,S), mean 10,000", 300, peak)


def recursion(T, s, S):
    """Cycle cost over cycle length as the textbook writes them; T is None for no clock."""
    demand = list(poisson(200).items())

    @cache
    def L(x):
        return sum(p * (x - d if x > d else 9 * (d - x)) for d, p in demand)

    def total(running, stopping):
        @cache
        def v(x):
            return stopping if x <= s else running(x) + sum(p * v(x - d) for d, p in demand)

        @cache
        def w(n, x):
            if x <= s or n == 0:
                return stopping
            return running(x) + sum(p * w(n - 1, x - d) for d, p in demand)

        return w(T, S) if T else v(S)

    return total(L, 640) / total(lambda _: 1, 0)


def pricing():
    for T, policy in ((None, sS(150, 613)), (5, TsS(5, 150, 613))):
        times, costs = race(
            lambda policy=policy: average_cost(item(), policy),
            partial(recursion, T, 150, 613),
            rounds=9,
        )
        agree(*costs)
        work = f"`average_cost` of {policy}, mean 200, by the combinator"
        yield faster(work, "a cached recursion", 20, *times)
        times, _ = race(
            lambda policy=policy: evaluate(item(), policy),
            partial(recursion, T, 150, 613),
            rounds=9,
        )
        yield faster("the same and every other measure, by `evaluate`", "the same", 30, *times)
    own = Policy(when(lambda x: x <= 150), up_to(613))
    times, costs = race(
        lambda: average_cost(item(), own), lambda: average_cost(item(), sS(150, 613)), rounds=9
    )
    agree(*costs)
    yield within("the same sS written with `when`", "the built-in", 2, *times)


@family
def cases_of_six(s, S):
    return Policy(at_or_below(s) | after(14), in_packs(6)(up_to(S)))


def by_the_case():
    costs = {"holding_cost": 1, "shortage_cost": 19, "order_cost": 300, "charge_at": "end"}
    search = partial(optimize, Item(demand=poisson(40), lead_time=2, **costs), cases_of_six)
    times, found = race(search, partial(search, s=range(80, 130), S=range(200, 300, 2)), rounds=2)
    agree(155.535397, found[0].average_cost, rel=1e-8)
    assert found[0].average_cost <= found[1].average_cost
    yield faster("a family of your own, mean 40", "trying 2,500 points in ranges", 10, *times)


def start_up():
    for package in ("hitting", "policies"):  # as pip does on installing
        compileall.compile_dir(ROOT / package, quiet=1)
    scripts = "import policies as p; p.optimize(p.lighthouse, p.sS)", "import numpy"
    runs = [partial(subprocess.check_call, [sys.executable, "-c", script]) for script in scripts]
    yield within(
        "import and one optimum, whole process", "`import numpy`", 1.7, *race(*runs, rounds=15)[0]
    )


def other_searches():
    searches = [
        (name, 20, partial(optimize, family=each))
        for name, each in (("TS", TS), ("TsS(T=3)", TsS(T=3)), ("RsS(R=2)", RsS(R=2)), ("Qr", Qr))
    ]
    searches.append(("sS with fill rate 0.98", 50, partial(optimize, family=sS, fill_rate=0.98)))
    for name, target, search in searches:
        times, _ = race(
            lambda search=search: search(item()), lambda: optimize(item(), sS), rounds=15
        )
        yield within(f"optimal {name}, mean 200", "the optimal sS", target, *times)


def lost_sales_by_hand(S=25):
    from scipy import sparse

    demand = poisson(5)
    p, tail = [demand.get(d, 0) for d in range(S + 1)], [demand.sf(d - 1) for d in range(S + 1)]
    states = [(S, 0, 0, 0)]
    index, rows, columns, chances = {states[0]: 0}, [], [], []
    for i, (stock, a, b, c) in enumerate(states):
        order = S - stock - a - b - c
        for sold in range(stock + 1):
            following = (stock - sold + a, b, c, order)
            if following not in index:
                index[following] = len(states)
                states.append(following)
            rows.append(index[following])
            columns.append(i)
            chances.append(p[sold] if sold < stock else tail[stock])
    step, shares = sparse.csr_matrix((chances, (rows, columns))), np.ones(len(states)) / len(states)
    while np.abs(shares - (shares := step @ shares)).sum() > 1e-12:
        pass
    costs = [demand.E(lambda d, x=x: max(x - d, 4 * (d - x))) for x in range(S + 1)]
    return shares @ np.array([costs[state[0]] for state in states])


def lost_sales():
    def ours():
        settings = {"lead_time": 4, "holding_cost": 1, "shortage_cost": 4, "charge_at": "end"}
        return average_cost(Item(demand=poisson(5), shortage="lost", **settings), base_stock(25))

    times, costs = race(ours, lost_sales_by_hand, rounds=21)
    agree(*costs)
    yield within("lost sales, 23,751 states", "a matrix built and iterated by hand", 2, *times)


def simulation():
    from stockpyl.sim import simulation as run
    from stockpyl.supply_chain_network import single_stage_system

    def stockpyl():
        network = single_stage_system(
            holding_cost=1,
            stockout_cost=9,
            demand_type="P",
            mean=10,
            policy_type="sS",
            reorder_point=6,
            order_up_to_level=40,
            shipment_lead_time=1,
        )
        return run(network, 2000, rand_seed=0, progress_bar=False, consistency_checks="N")

    times, _ = race(lambda: simulate(item(10, 64), sS(6, 40), periods=2000), stockpyl)
    yield faster("`simulate`, 2,000 periods", "stockpyl", 50, *times)


ALL = (
    zheng_federgruen,
    mean_200,
    growing_mean,
    pricing,
    by_the_case,
    start_up,
    other_searches,
    lost_sales,
    simulation,
)
