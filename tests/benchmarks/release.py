"""A guard for maintainers: what must not get over a quarter slower than the last release."""

from tests.benchmarks.measuring import Skipped, against_release, agree, within
from tests.data import DATA

SETUP = """
from tests.benchmarks.catalogue import COSTS
from tests.benchmarks.control import zipkin
from tests.benchmarks.inventory import MEANS, item
from tests.test_policies.test_schedules import year
from policies import *
import scipy.sparse.csgraph, scipy.sparse.linalg
"""
WORK = {
    "optimal (s,S), the Zheng–Federgruen table": (
        "sum(optimize(item(mean, 64), sS).average_cost for mean in MEANS)",
        100,
    ),
    "optimal (s,S), mean 200": ("optimize(item(), sS).average_cost", 500),
    "lost sales, 23,751 states": ("average_cost(zipkin(4), base_stock(25))", 10),
    "lost sales, optimal base stock": ("optimize(zipkin(2), base_stock).average_cost", 10),
    "`best_policy`, lost sales": ("best_policy(zipkin(4)).order(0, (0, 0, 0))", 10),
    "`best_policy`, a cap": ("best_policy(lighthouse, order_sizes=range(1, 13)).order(0)", 10),
    "`best_schedule`, 52 periods": ("best_schedule(year()).cost", 30),
    "`plan` of car parts": (f"len(plan({str(DATA / 'carparts.csv')!r}, **COSTS))", 2),
}


def not_slower():
    for name, (work, repeats) in WORK.items():
        if "carparts" in work and not (DATA / "carparts.csv").exists():
            raise Skipped("carparts.csv is absent")
        times, values = against_release(SETUP, work, rounds=5, repeats=repeats)
        agree(*values)
        yield within(name, "the last release", 1.25, *times)


ALL = (not_slower,)
