"""The levels for a minimum order and a pack, against an exhaustive search."""

import math
import random
from concurrent.futures import ProcessPoolExecutor

from hitting import empirical
from policies import Item, Policy, at_least, at_or_below, in_packs, plan, up_to
from policies.search.problem import problem_of
from tests.benchmarks.measuring import none_of

ITEMS = 200


def excess(seed):
    """How much dearer the plan's levels are than the best of all near enough to matter."""
    rng = random.Random(seed)
    most, sale = rng.choice([2, 4, 8]), rng.choice([0.2, 0.6, 1])
    history = [rng.randint(1, most) * (rng.random() < sale) for _ in range(23)] + [1]
    least, pack = rng.choice([1, 5, 12, 25]), rng.choice([1, 2, 6, 10])
    target = rng.choice([0, 0, 0.9, 0.97])
    costs = {
        "lead_time": rng.randint(0, 2),
        "holding_cost": 1,
        "shortage_cost": 0 if target else rng.choice([4, 19]),
        "order_cost": rng.choice([0, 10, 40]),
        "charge_at": "end",
    }
    (row,) = plan({"": history}, min_order=least, pack=pack, fill_rate=target or None, **costs)
    price, cheapest = problem_of(Item(demand=empirical(history), **costs)).price, math.inf
    for s in range(row.s - 6, row.s + 7):
        for S in range(s + 1, s + 36):
            found = price(Policy(at_or_below(s), in_packs(pack)(at_least(least)(up_to(S)))))
            if found.fill_rate >= target - 1e-12:
                cheapest = min(cheapest, found.average_cost)
    return row.average_cost / cheapest - 1


def minimum_orders_and_packs():
    with ProcessPoolExecutor() as pool:
        excesses = list(pool.map(excess, range(ITEMS)))
    work = f"`--min-order` and `--pack`, {ITEMS} random items"
    misses, worst = sum(x > 0.005 for x in excesses), f" (the worst: {max(excesses):.2%})"
    yield none_of(work, "an exhaustive search", misses, f"over 0.5% dearer{worst}")


ALL = (minimum_orders_and_packs,)
