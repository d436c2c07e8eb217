"""The best of all policies, and lost sales at size."""

from itertools import product

import numpy as np
from scipy import sparse, stats

from hitting import optimal_control
from policies import average_cost, best_policy
from tests.benchmarks.measuring import agree, alone, faster, race, under, within
from tests.decisions import jacks_car_rental, perishables

ITEM = """
from hitting import poisson
from policies import *
import scipy.sparse.linalg
def item(mean, lead_time, order_cost=0):
    return Item(demand=poisson(mean), lead_time=lead_time, holding_cost=1, shortage_cost=9,
                order_cost=order_cost, charge_at="end", shortage="lost")
"""


def zipkin(lead_time):
    names = {}
    exec(ITEM, names)
    return names["item"](5, lead_time)


def period(top):
    """For each stock up to the top, a period's cost and the chances of what is left."""
    stock, demand = np.arange(top + 1), stats.poisson(5)
    left = demand.pmf(stock[:, None] - stock)
    left[:, 0] = demand.sf(stock - 1)
    over = left @ stock
    return over + 9 * (5 - stock + over), left


def by_numpy(top=32, most=8):
    """Relative value iteration at lead time 4, on the box of the newsvendor quantiles."""
    cost, left = period(top)
    values = np.zeros((top + 1, *[most + 1] * 3))
    while True:
        arrived = [values[np.minimum(np.arange(top + 1) + a, top)] for a in range(most + 1)]
        new = cost[:, None, None, None] + np.tensordot(left, np.stack(arrived, 1), 1).min(-1)
        change = new - values
        if np.ptp(change) < 1e-9 * change.min():
            return change.mean()
        values = new - new.flat[0]


def by_quantecon(top=32, most=8):
    """The same box. DiscreteDP has no average cost, so the discount is close to 1."""
    from quantecon.markov import DiscreteDP

    cost, left = period(top)
    n = most + 1
    stock, a, rest = (x.ravel() for x in np.indices((top + 1, n, n**3)))
    pair, remains = left[stock].nonzero()
    target = np.minimum(remains + a[pair], top) * n**3 + rest[pair]
    chances = sparse.csr_matrix((left[stock[pair], remains], (pair, target)))
    pairs = np.arange(len(stock))
    problem = DiscreteDP(-cost[stock], chances, 0.9999, pairs // n, pairs % n)
    return -problem.solve("modified_policy_iteration").v[0] * 1e-4


def best_of_all():
    work = "`best_policy`, Poisson 5, lead time 4"
    times, (policy, bare) = race(lambda: best_policy(zipkin(4)), by_numpy)
    agree(average_cost(zipkin(4), policy), bare, rel=1e-5)
    yield within(work, "a bare NumPy script", 2, *times)
    times, (_, discounted) = race(lambda: best_policy(zipkin(4)), by_quantecon, rounds=2)
    agree(bare, discounted, rel=1e-2)
    yield faster(work, "QuantEcon", 5, *times)


def long_lead_times():
    five, six = (alone(ITEM, f"bool(best_policy(item(5, {n})))", rounds=2) for n in (5, 6))
    priced = alone(ITEM, "average_cost(item(5, 6), best_policy(item(5, 6)))")
    agree(priced[2], 7.228960, rel=1e-7)
    yield within("`best_policy`, lead time 6", "lead time 5", 20, six[0], five[0])
    yield under("the same, and pricing it at 7.228960", 2000, priced[1])
    searches = {
        "optimal base stock, Poisson 10, lead time 4": "optimize(item(10, 4), base_stock)",
        "optimal sS, Poisson 20, lead time 3": "optimize(item(20, 3, 20), sS)",
    }
    for work, search in searches.items():
        seconds, _, _ = alone(ITEM, f"{search}.average_cost")
        yield within(f"lost sales: {work}", "`best_policy` at lead time 5", 5, seconds, five[0])


def listed_for_quantecon(states, running, transition, actions, discount):
    from quantecon.markov import DiscreteDP

    place = {state: k for k, state in enumerate(states)}
    rewards, of_state, of_action, rows, columns, chances = [], [], [], [], [], []
    for state in states:
        for k, action in enumerate(actions(state) if callable(actions) else actions):
            following = transition(state, action)
            for y, p in following.items() if isinstance(following, dict) else following:
                rows.append(len(rewards))
                columns.append(place[y])
                chances.append(p)
            rewards.append(-running(state, action))
            of_state.append(place[state])
            of_action.append(k)
    matrix = sparse.csr_matrix((chances, (rows, columns)), (len(rewards), len(states)))
    return -DiscreteDP(rewards, matrix, discount, of_state, of_action).solve().v[0]


def decision_problem(work, pieces, states, discount):
    def ours():
        running, transition, actions = pieces()
        best = optimal_control(set(), running, 0, transition, actions, discount=discount)
        return best.value(states[0])

    times, values = race(ours, lambda: listed_for_quantecon(states, *pieces(), discount), rounds=3)
    agree(*values)
    return within(f"`optimal_control`: {work}", "the same lambdas in QuantEcon", 1.5, *times)


def decision_problems():
    lots, shelves = list(product(range(21), repeat=2)), list(product(range(11), repeat=3))
    yield decision_problem("Jack's car rental", jacks_car_rental, lots, 0.9)
    yield decision_problem("perishables, three periods", lambda: perishables(3), shelves, 0.99)


ALL = best_of_all, long_lead_times, decision_problems
