"""Promised against achieved on the real files: `python -m tests.benchmarks.holdout`."""

import math
import re
from concurrent.futures import ProcessPoolExecutor
from statistics import NormalDist, fmean, pstdev
from typing import NamedTuple

import numpy as np

from policies import Item, plan, read_histories, simulate, sS
from tests.data import DATA

COSTS = {"lead_time": 2, "holding_cost": 1, "order_cost": 20, "charge_at": "end"}
HOLDOUTS = {"carparts.csv": 12, "automotive.xls": 6, "raf-spares.xls": 24}
ASKED = 0.9, 0.95, 0.98
FURTHER = {"forecast": (), "empirical": (0.995, 0.9999), "textbook": (0.999, 1 - 1e-6, 1 - 1e-13)}


class Result(NamedTuple):
    predicted: float
    cost: float
    fill_rate: float
    stock: float


def textbook(history, service):
    """Mean plus z deviations over the lead time and one period, and the economic order quantity."""
    mean, periods = fmean(history), COSTS["lead_time"] + 1
    s = round(periods * mean + NormalDist().inv_cdf(service) * pstdev(history) * math.sqrt(periods))
    return sS(s, s + max(round(math.sqrt(2 * COSTS["order_cost"] * mean)), 1))


def observed(totals):
    return [int(max(x, 0)) for x in totals if x is not None]


def result(name, model, target):
    """With no target, the shortage cost is 19."""
    histories, holdout = read_histories(DATA / name), HOLDOUTS[name]
    earlier = {sku: observed(totals[:-holdout]) for sku, totals in histories.items()}
    if model == "textbook":
        levels = {
            sku: (textbook(x, target or 0.95), math.nan) for sku, x in earlier.items() if any(x)
        }
    else:
        aim = {"fill_rate": target} if target else {"shortage_cost": 19}
        seen = {sku: totals[:-holdout] for sku, totals in histories.items()}
        rows = plan(seen, demand_model=model, **aim, **COSTS)
        levels = {row.sku: (row.policy, row.average_cost) for row in rows if row.policy}
    item, totals = Item(demand={1: 1}, shortage_cost=19, **COSTS), np.zeros(5)
    for sku, (policy, predicted) in levels.items():
        if later := observed(histories[sku][-holdout:]):
            start = policy.order(0)
            run = simulate(
                item, policy, earlier[sku] + later, start=start, warm_up=len(earlier[sku])
            )
            met = run.fill_rate * sum(later) if any(later) else 0
            totals += predicted, run.average_cost, met, sum(later), run.on_hand
    predicted, cost, met, demand, stock = totals
    return Result(predicted, cost, met / demand, stock)


def row(name, model, priced, served):
    rates, stocks = [x.fill_rate for x in served], [x.stock for x in served]
    needed = (
        f"over {stocks[-1]:,.0f}" if rates[-1] < 0.95 else f"{np.interp(0.95, rates, stocks):,.0f}"
    )
    predicted = "" if math.isnan(priced.predicted) else f"{priced.predicted:,.0f}"
    achieved = ", ".join(f"{rate:.3f}" for rate in rates[: len(ASKED)])
    return f"| {name} | {model} | {predicted} | {priced.cost:,.0f} | {achieved} | {needed} |"


def replanned(target, season=None):
    """The cost and the fill rate of the last year of the medicines, planned anew each month."""
    aim = {"fill_rate": target} if target else {"shortage_cost": 19}
    options = {"demand_model": "forecast", "season": season, "holdout": 12, "replan": 1}
    summary = plan(DATA / "prescriptions.csv", **aim, **options, **COSTS).summary
    return re.findall(r"([\d,.]+) achieved", summary)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        runs = {
            (name, model): [pool.submit(result, name, model, x) for x in (None, *ASKED, *further)]
            for name in HOLDOUTS
            for model, further in FURTHER.items()
        }
        for key, (priced, *served) in runs.items():
            print(row(*key, priced.result(), [each.result() for each in served]), flush=True)
        without = pool.submit(replanned, None, season="none")
        (cost, _), *served = pool.map(replanned, (None, *ASKED))
        rates = ", ".join(rate for _, rate in served)
        print(f"| prescriptions.csv | forecast | {cost} | {rates} |")
        print(f"| prescriptions.csv | --season none | {without.result()[0]} | |")
