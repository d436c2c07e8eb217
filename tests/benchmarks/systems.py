"""Systems of a user's own, and memory over many calls."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab

from hitting import poisson
from policies import Step, System, base_stock, evaluate, optimize, sS
from tests.benchmarks.measuring import agree, alone, race, under, within
from tests.systems import milk, partial_backlog

DEMAND = poisson(5)


def ageing(stock, ordered, demand):
    """It comes a period after it is ordered and keeps for four; the oldest is sold first."""
    wanted, left = demand, []
    for units in stock:
        sold = min(units, wanted)
        wanted -= sold
        left.append(units - sold)
    spoilt, *kept = left
    return Step((*kept, ordered), demand - wanted, sum(kept), lost=wanted, cost=7 * spoilt)


def by_script(S):
    """It lists the step into a sparse matrix, and finds the average cost alone."""
    states, demands = [(0, 0, 0, 0)], list(DEMAND.items())
    index, rows, columns, chances, costs = {states[0]: 0}, [], [], [], []
    for i, state in enumerate(states):
        ordered, cost = max(S - sum(state), 0), 0.0
        for demand, p in demands:
            step = ageing(state, ordered, demand)
            if step.state not in index:
                index[step.state] = len(states)
                states.append(step.state)
            rows.append(index[step.state])
            columns.append(i)
            chances.append(p)
            cost += p * (step.on_hand + 5 * step.lost + step.cost)
        costs.append(cost)
    n = len(states)
    balance = sparse.identity(n, format="csr") - sparse.csr_matrix(
        (chances, (rows, columns)), (n, n)
    )
    system = sparse.vstack([balance[:-1], np.ones((1, n))], format="csr")
    shares, _ = bicgstab(system, np.append(np.zeros(n - 1), 1), np.full(n, 1 / n), rtol=1e-13)
    return shares @ costs, n


def own_system():
    costs = {"holding_cost": 1, "shortage_cost": 5}
    system = System(start=(0, 0, 0, 0), position=sum, demand=DEMAND, step=ageing, **costs)
    times, (found, (cost, states)) = race(
        lambda: evaluate(system, base_stock(25)), lambda: by_script(25), rounds=3
    )
    agree(found.average_cost, cost)
    peer = "a script that lists its step for SciPy"
    yield within(f"`evaluate` of a system of {states:,} states", peer, 2, *times)


def system_searches():
    for name, system, family in (
        ("milk", milk, base_stock),
        ("partial backlog", partial_backlog, sS),
    ):
        best = optimize(system, family).policy
        times, _ = race(
            lambda s=system, f=family: optimize(s, f), lambda s=system, p=best: evaluate(s, p)
        )
        yield within(f"optimal {family.__name__}, {name}", "one `evaluate`", 500, *times)


def flat_memory():
    setup = """
from hitting import hitting_time, poisson
from policies import Item, best_policy
item = Item(demand=poisson(20), holding_cost=1, shortage_cost=9, order_cost=64, charge_at="end")
wander = lambda s: {(s[0] + a, s[1] + b): 0.25 for a, b in ((0, 1), (1, 0), (0, -1), (-1, 0))}
def resident():
    return int(open("/proc/self/statm").read().split()[1]) * 4096 / 1e6
def growth(call):
    for _ in range(5):
        call()
    before = resident()
    for _ in range(100):
        call()
    return max(resident() - before, 0)
"""
    for work, call in (
        (
            "`best_policy`, Poisson 20, orders up to 25",
            "best_policy(item, order_sizes=range(1, 26))",
        ),
        (
            "`hitting_time` on a grid",
            "hitting_time(lambda s: max(map(abs, s)) > 50, wander)((0, 0))",
        ),
    ):
        _, _, megabytes = alone(setup, f"growth(lambda: {call})")
        yield under(f"{work}, 100 calls", 50, megabytes, "memory gained")


ALL = own_system, system_searches, flat_memory
