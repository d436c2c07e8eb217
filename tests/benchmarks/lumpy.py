"""The local search against exhaustive ranges: lost sales, lumpy demand and a service target."""

import math
import random
import warnings
from concurrent.futures import ProcessPoolExecutor

from hitting import HittingError
from policies import TS, Item, Qr, RsS, TsS, base_stock, optimize, sS
from tests.benchmarks.measuring import none_of

ITEMS = 500
FAMILIES = sS, sS, RsS(R=2), RsS(R=3), TsS(T=4), Qr, TS, base_stock


def problem(seed):
    """An item with one to three sizes of order, a family, a target, and ranges that hold all."""
    rng = random.Random(seed)
    most = rng.choice([6, 10, 10, 16, 16, 25])
    sizes = rng.sample(range(1, most + 1), rng.randint(1, 3))
    weights = [rng.randint(1, 9) for _ in sizes]
    sale = rng.choice([0.1, 0.1, 0.3, 0.5, 0.8, 0.95])
    demand = {0: 1 - sale} | {
        x: sale * w / sum(weights) for x, w in zip(sizes, weights, strict=True)
    }
    item = Item(
        demand=demand,
        lead_time=rng.randint(0, 2),
        holding_cost=1,
        shortage_cost=rng.choice([0, 0, 2, 9]),
        order_cost=rng.choice([0, 5, 25, 100]),
        charge_at="end",
        shortage="lost",
    )
    family = rng.choice(FAMILIES)
    target = {rng.choice(["fill_rate", "ready_rate"]): rng.choice([0.8, 0.9, 0.95, 0.98])}
    if family is TS and target.get("ready_rate", 1) <= demand[0]:  # else no T may be long enough
        target = {"fill_rate": target["ready_rate"]}
    mean = item.demand.mean()
    batch = math.ceil(2 * math.sqrt(2 * item.order_cost * mean))
    reorder = math.ceil(max(sizes) * (1 + sale * (item.lead_time + 2))) + 2
    top = reorder + max(batch, 2 * max(sizes))
    ranges = {
        "s": range(-1, reorder),
        "r": range(reorder),
        "S": range(top),
        "Q": range(1, top - reorder + max(sizes)),
        "T": range(1, 6 + math.ceil(min(batch / mean, 60))),
    }
    return item, family, target, {name: ranges[name] for name in family.waiting}


def excess(seed):
    """How much dearer the local optimum is than the best in the ranges."""
    item, family, target, ranges = problem(seed)
    with warnings.catch_warnings(action="ignore"):
        try:
            least = optimize(item, family, **target, **ranges).average_cost
        except HittingError:  # nothing in the ranges meets the target
            least = math.inf
    found = optimize(item, family, **target).average_cost
    return found / least - 1 if found > least + 1e-12 else 0


def lumpy_demand():
    with ProcessPoolExecutor() as pool:
        misses = [x for x in pool.map(excess, range(ITEMS)) if x > 1e-9]
    worst = f" (by up to {max(misses):.1%})" if misses else ""
    work = f"local search, {ITEMS} random items with lost sales, lumpy demand and a target"
    yield none_of(work, "exhaustive ranges", len(misses), f"dearer{worst}")


ALL = (lumpy_demand,)
