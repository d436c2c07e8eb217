"""Schedules, continuous review and random lead times."""

import warnings
from functools import partial

from attrs import evolve

from policies import Item, Qr, best_schedule, optimize, sS
from tests.benchmarks.inventory import item
from tests.benchmarks.measuring import agree, faster, race, within
from tests.test_policies.test_schedules import year


def schedules():
    times, _ = race(
        *(partial(lambda *a: best_schedule(year(*a)), *x) for x in ((), (520,), (52, 10)))
    )
    yield within("`best_schedule`, 520 periods", "52 periods", 11, times[1], times[0])
    yield within(
        "`best_schedule`, 52 periods, means 10× as large", "the same", 20, times[2], times[0]
    )

    from stockpyl.demand_source import DemandSource
    from stockpyl.finite_horizon import finite_horizon_dp

    def stockpyl():
        demands = [DemandSource(type="P", mean=round(each.demand.mean())) for each in year()]
        with warnings.catch_warnings(action="ignore"):
            return finite_horizon_dp(52, 1, 10, 0, 0, 0, 100, demand_source=demands)[2]

    times, costs = race(lambda: best_schedule(year()).cost, stockpyl, rounds=1)
    agree(*costs, rel=1e-2)  # stockpyl takes the demand as normal
    yield faster("`best_schedule`, 52 periods", "stockpyl", 500, *times)


def continuous_review():
    from stockpyl.rq import r_q_poisson_exact

    def ours(rate):
        costs = {"holding_cost": 20, "shortage_cost": 150, "order_cost": 100}
        return optimize(Item(demand={1: 1}, arrival_rate=rate, lead_time=2, **costs), Qr)

    for rate, target in ((1.5, 1), (50, 1), (500, 20)):
        peer = partial(r_q_poisson_exact, 20, 150, 100, rate, 2)
        times, (best, (_, _, cost)) = race(partial(ours, rate), peer, rounds=2)
        agree(best.average_cost, cost, rel=1e-7)
        yield faster(f"optimal Qr, continuous review, rate {rate}", "stockpyl", target, *times)


def random_lead_time():
    def optimum(lead_time):
        return lambda: optimize(evolve(item(), lead_time=lead_time), sS)

    times, _ = race(optimum(dict.fromkeys(range(1, 11), 0.1)), optimum(5))
    yield within("optimal sS, mean 200, lead times 1 to 10", "a lead time of 5", 3, *times)


ALL = schedules, continuous_review, random_lead_time
