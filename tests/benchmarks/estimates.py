"""Estimates under a tolerance: how right they are, and how quick, in CPU time over all threads."""

import contextlib
import io
import math
import random
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean
from unittest.mock import patch

import numpy as np
from attrs import evolve

from hitting import HittingError, negative_binomial, poisson
from policies import Qr, RsS, TsS, base_stock, evaluate, look_ahead, optimize, sS
from policies.cli import main
from tests.benchmarks import lumpy
from tests.benchmarks.measuring import (
    Skipped,
    against_release,
    alone,
    at_least,
    at_most,
    faster,
    race,
    under,
    within,
)
from tests.data import DATA
from tests.shops import BEST_OF_ALL, PAST_THE_LIMIT, shop

TOLERANCE = 0.005
ITEMS = 200
CPU = {"clock": "process_time"}


def small_problem(seed):
    """Half are lumpy, and half have a target."""
    rng = random.Random(seed)
    if seed % 2:
        item, family, target, _ = lumpy.problem(seed)
    else:
        size = rng.choice([0.3, 1, 2, 4, 8, 15])
        demand = rng.choice([poisson(size), negative_binomial(size, 3 * size)])
        item = shop(demand, rng.randint(0, 3 if size < 4 else 2), 1, 0, rng.choice([0, 5, 25, 100]))
        family = rng.choice([sS, sS, sS, RsS(R=2), TsS(T=4), Qr, base_stock, look_ahead])
        rate = rng.choice(["fill_rate", "fill_rate", "ready_rate", "cycle_service_level"])
        target = {rate: rng.choice([0.8, 0.9, 0.95, 0.98])}
    if seed % 4 < 2:
        return item, family, target
    return evolve(item, shortage_cost=rng.choice([4, 9, 19, 49])), family, {}


def errors(seed):
    """Of an estimate that is forced on a small item: its policy, its cost, and its service."""
    item, family, target = small_problem(seed)
    try:
        best = optimize(item, family, **target)
    except HittingError:
        return None
    with patch("policies.pricing.QUICK", 0):
        found = optimize(item, family, tolerance=TOLERANCE, **target)
    truth, (low, high) = evaluate(item, found.policy), found.interval
    scale = truth.average_cost or 1
    claims = {
        "policies within 0.5% of the best": (truth.average_cost - best.average_cost) / scale
        <= TOLERANCE,
        "costs within 0.5% of the truth": abs(found.average_cost - truth.average_cost) / scale
        <= TOLERANCE,
        "intervals that hold the truth": low - 1e-12 <= truth.average_cost <= high + 1e-12,
    }
    if target:
        claims["targets met to 0.002"] = all(truth[k] >= x - 0.002 for k, x in target.items())
    return claims


def estimates_are_right():
    with ProcessPoolExecutor() as pool:
        rows = [row for row in pool.map(errors, range(ITEMS + 20)) if row][:ITEMS]
    for claim in rows[0]:
        holds = [row[claim] for row in rows if claim in row]
        work = f"{len(holds)} small items, estimated: {claim}"
        yield at_least(work, "exact prices", 0.95, mean(holds))


def looking_ahead():
    gaps = [optimize(item, look_ahead).average_cost / best - 1 for item, best in BEST_OF_ALL]
    work = f"`look_ahead` on {len(gaps)} lost-sales items"
    yield at_most(f"{work}: the mean gap", "the best of all", 0.01, mean(gaps))
    yield at_most(f"{work}: the largest gap", "the best of all", 0.02, max(gaps))


def bare_search(item, family):
    """Nine neighbours at a time on 128 streams of 300 periods, with a step that halves."""
    h, p, K, L = item.holding_cost, item.shortage_cost, item.order_cost, item.lead_time
    units, chances = np.array(list(item.demand)), np.array(list(item.demand.values()))
    demands = np.random.default_rng(0).choice(units, (300, 128), p=chances)

    def costs(s, S):
        stock, due = np.repeat(S, 128, 1), np.zeros((L, len(S), 128), int)
        position, total = stock.copy(), 0
        for t, demand in enumerate(demands):
            stock = stock + due[t % L]
            order = due[t % L] = np.where(position <= s, S - position, 0)
            sold = np.minimum(stock, demand)
            stock, position = stock - sold, position + order - sold
            total = total + h * stock + p * (demand - sold) + K * (order > 0)
        return total.mean(1)

    if family is sS:
        start = optimize(evolve(item, shortage="backlog"), sS).policy.parameters.values()
        best, ways = np.array(list(start)), np.array(list(np.ndindex(3, 3))) - 1
    else:
        S = item.demand.sum_of(L + 1).quantile(p / (p + (L + 1) * h))
        best, ways = np.array([S - 1, S]), np.repeat(np.arange(-4, 5)[:, None], 2, 1)
    step = max(int(math.sqrt(item.demand.variance() * (L + 1)) / 2), 1)
    while step:
        points = best + step * ways
        found = points[costs(points[:, :1], points[:, 1:]).argmin()]
        best, step = found, step // 2 if (found == best).all() else step
    return best


def past_the_limit():
    worst = {"bare": (0, 1), "mean": (0, 1), "lead time": (0, 1)}
    for case in PAST_THE_LIMIT:
        items = case.item(), case.item(volume=10), case.item(delay=10)
        searches = [partial(optimize, item, case.family, tolerance=TOLERANCE) for item in items]
        bare = partial(bare_search, items[0], case.family)
        (ours, more, longer, theirs), _ = race(*searches, bare, rounds=3, clock=time.process_time)
        yield within(f"lost sales, estimated: {case.policy}", "a bare script", 5, ours, theirs)
        for name, pair in (("mean", (more, ours)), ("lead time", (longer, ours))):
            worst[name] = max(worst[name], pair, key=lambda times: times[0] / times[1])
    yield within("the same at 10× the mean, at worst", "as they are", 2, *worst["mean"])
    yield within("the same at 10× the lead time, at worst", "as they are", 12, *worst["lead time"])


SETUP = """
import scipy.sparse.linalg
from attrs import evolve
from hitting import *
from policies import *
shop = Item(demand=negative_binomial(20, 80), lead_time=3, holding_cost=1, shortage_cost=9,
            order_cost=50, charge_at="end", shortage="lost")
def refused(item):
    try:
        optimize(item, sS)
    except HittingError:
        return 1
"""


def exact_after_the_screen():
    times, costs = against_release(SETUP, "optimize(shop, sS).average_cost", rounds=1, **CPU)
    assert costs[0] <= costs[1] * (1 + 1e-9), costs
    yield faster("lost sales, exact: sS(78, 115)", "the release", 10, *times)
    work = "sum(row.average_cost for row in compare(evolve(lighthouse, shortage='lost')))"
    times, costs = against_release(SETUP, work, **CPU)
    assert costs[0] <= costs[1] * (1 + 1e-9), costs
    yield faster("`compare` of Lighthouse with lost sales", "the release", 5, *times)
    work = "refused(evolve(shop, demand=poisson(50), lead_time=4))"
    seconds, megabytes, _ = alone(SETUP, work, rounds=3, **CPU)
    yield within("refusing Poisson 50 at lead time 4", "2 s", 1, seconds, 2)
    yield under("refusing Poisson 50 at lead time 4", 500, megabytes)


def planned(name, flags):
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        words = f"--demand-model forecast --lead-time 2 {flags}".split()
        main(["plan", str(DATA / name), *words, "-o", str(Path(folder, "plan.csv"))])
    return 0


def planning(name, flags):
    if not (DATA / name).exists():
        raise Skipped(f"{name} is absent")
    setup = "from tests.benchmarks.estimates import planned"
    return alone(setup, f"planned({name!r}, {flags!r})", rounds=2, **CPU)[:2]


def ordinary_items():
    for family in ("sS", "look_ahead"):
        flags = f"--by Store --holding-cost 0.2 --shortage-cost 1 --charge-at end --policy {family}"
        waiting, _ = planning("vn2/sales.csv", flags)
        lost, megabytes = planning("vn2/sales.csv", f"{flags} --shortage lost")
        work = f"`plan` of 599 shop items with lost sales, `{family}`"
        yield within(work, "the same under backlog", 10, lost, waiting)
        yield under(work, 500, megabytes)
    flags = "--fill-rate 0.95 --holding-cost 1 --order-cost 20"
    times = (planning(name, flags)[0] for name in ("prescriptions.csv", "carparts.csv"))
    yield within("`plan` of 336 medicines, up to a million a month", "2,674 car parts", 3, *times)


ALL = estimates_are_right, looking_ahead, past_the_limit, exact_after_the_screen, ordinary_items
