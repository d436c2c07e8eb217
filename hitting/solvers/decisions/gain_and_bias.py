"""Policy iteration for the least long-run cost per step, with any number of closed classes.

A policy has a gain g and a bias h:    g = P·g,    g + h = cost + P·h

Switch wherever an action lowers P·g. Where none does, switch wherever one that keeps it lowers
cost + P·h (Howard's method for several classes).
"""

import decimal
import math
from typing import NamedTuple

import numpy as np
from attrs import evolve

from hitting.arrays import Array
from hitting.checks import brief
from hitting.errors import HittingError
from hitting.pmf import native
from hitting.solvers.chains.components import components
from hitting.solvers.chains.first_step_analysis import StateOf, fill_values
from hitting.solvers.decisions.end_components import closed_pairs
from hitting.solvers.decisions.pairs import Decisions
from hitting.solvers.decisions.policy_iteration import (
    ACCURACY,
    GAIN,
    TIE,
    margin,
    policy_iteration,
    q_values,
    sizes,
)
from hitting.solvers.linear.balance import stationary
from hitting.solvers.linear.linear_system import block_of, extended


class Average(NamedTuple):
    """A pair for each state, the gains and biases, and the likeliest state of each closed class."""

    policy: Array
    gain: Array
    bias: Array
    anchors: list[int]
    scale: float  # the greatest mean of |cost| in a closed class


def least_averages(problem: Decisions, state_of: StateOf) -> Average:
    """The best policy, with the first of equal actions. The problem has no ends."""
    if (problem.cost == -math.inf).any():
        state = state_of(problem.state[(problem.cost == -math.inf).argmax()])
        raise HittingError(
            f"running must be above -inf for an average, but is not at {brief(state)}"
        )
    is_safe = closed_pairs(problem, problem.cost < math.inf)
    is_doomed = problem.first(is_safe) < 0
    is_kept = is_safe.copy()
    is_kept[problem.first_pair[:-1][is_doomed]] = True
    finite = evolve(problem, cost=np.where(is_safe, problem.cost, 0)).only(is_kept)
    with np.errstate(all="ignore"), decimal.localcontext(extended(350)):
        finite = evolve(finite, chance=finite.chance / finite.total(finite.chance)[finite.pair])
        best = _solved(finite, state_of)
    gain = np.where(is_doomed, math.inf, best.gain)
    return best._replace(policy=np.flatnonzero(is_kept)[best.policy], gain=gain)


def _solved(problem: Decisions, state_of: StateOf) -> Average:
    cheapest = problem.first(problem.cost == problem.least(problem.cost)[problem.state])
    best = iterated(problem, cheapest, state_of)
    if problem.is_in_floats and _is_in_doubt(problem, best):
        precise = iterated(problem.in_decimals(), best.policy, state_of)
        best = precise._replace(gain=precise.gain.astype(float), bias=precise.bias.astype(float))
    return _with_first_of_ties(problem, best, state_of)


def iterated(problem: Decisions, policy: Array, state_of: StateOf) -> Average:
    """The policy that no action improves on, from a first one."""
    return policy_iteration(
        evaluated=lambda policy: priced(problem, policy, state_of),
        improved=lambda found: improved(problem, found),
        policy=policy,
    )


def priced(problem: Decisions, policy: Array, state_of: StateOf) -> Average:
    """Both are hitting values: of the closed classes' gains, and of cost − g up to an anchor."""
    states, costs = list(range(problem.size)), problem.cost[policy]
    rows = problem.rows(policy, costs=0 * costs)
    gains, anchors, scale = {}, [], 0.0
    for members, block in components(states, rows):
        inside = set(members)
        if all(inside.issuperset(rows.targets[i]) for i in members):
            shares = stationary(block or block_of(members, rows))
            gains.update(dict.fromkeys(members, native(shares @ costs[members])))
            anchors.append(members[int(shares.argmax())])
            scale = max(scale, float(shares @ np.abs(costs[members])))
    if len(anchors) == 1:
        gains = dict.fromkeys(states, gains[anchors[0]])
    fill_values([i for i in states if i not in gains], rows, gains, state_of)
    gain = np.array([gains[i] for i in states], costs.dtype)

    biases = {i: 0 * gains[i] for i in anchors}
    excess = rows._replace(costs=dict(enumerate((costs - gain).tolist())))
    fill_values([i for i in states if i not in biases], excess, biases, state_of)
    return Average(policy, gain, np.array([biases[i] for i in states], costs.dtype), anchors, scale)


def improved(problem: Decisions, found: Average) -> Array:
    """The policy with lower gains if there is one, and else with lower biases."""
    later, slack = _later_gains(problem, found)
    better = _switched(problem, found.policy, later, slack)
    if (better != found.policy).any():
        return better
    keeps_gain = later <= later[found.policy][problem.state] + slack
    Q = q_values(problem, found.bias)
    return _switched(
        problem,
        found.policy,
        np.where(keeps_gain, Q, Q[found.policy][problem.state]),
        margin(problem, found.bias),
    )


def _later_gains(problem: Decisions, found: Average) -> tuple[Array, Array]:
    """Each pair's P·g, and how much lower it has to be to count as lower."""
    if len(found.anchors) == 1:
        same = np.zeros(len(problem.cost), int)
        return same, same
    return problem.expected(found.gain), margin(evolve(problem, cost=0 * problem.cost), found.gain)


def _switched(problem: Decisions, policy: Array, merit: Array, slack: Array) -> Array:
    least = problem.least(merit)
    best = problem.first(merit == least[problem.state])
    return np.where(least < merit[policy] - slack[best], best, policy)


def _is_in_doubt(problem: Decisions, found: Average) -> bool:
    """Whether rounding may hide a gain.

    No policy's gain is lower by more than the most that any action lowers cost + P·h. But an
    action that seems to keep P·g may lead to a better class, by a chance that is too small to see.
    """
    is_other = np.ones(len(problem.cost), bool)
    is_other[found.policy] = False
    later, slack = _later_gains(problem, found)
    keeps_gain = is_other & (later <= later[found.policy][problem.state] + 100 * slack)
    differs = np.abs(found.gain[problem.target] - found.gain[problem.state[problem.pair]])
    if (keeps_gain[problem.pair] & (differs > ACCURACY * found.scale)).any():
        return True
    Q, size = q_values(problem, found.bias), sizes(problem, found.bias)
    is_close = keeps_gain & (Q[found.policy][problem.state] + 10 * TIE * size >= Q)
    is_free = found.scale == 0 and (problem.cost >= 0).all()
    return not is_free and bool((GAIN * size[is_close] > ACCURACY * found.scale).any())


def _with_first_of_ties(problem: Decisions, best: Average, state_of: StateOf) -> Average:
    later, slack = _later_gains(problem, best)
    Q = q_values(problem, best.bias)
    tie, accuracy = (
        (TIE * sizes(problem, best.bias), ACCURACY * best.scale) if problem.is_in_floats else (0, 0)
    )
    keeps_gain = later <= later[best.policy][problem.state] + slack
    policy = problem.first(keeps_gain & (Q[best.policy][problem.state] + tie >= Q))
    if (policy == best.policy).all():
        return best
    trial = priced(problem, policy, state_of)
    return trial if (trial.gain <= best.gain + accuracy).all() else best
