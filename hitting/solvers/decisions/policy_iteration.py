"""Howard's policy iteration for the least expected total.

    v(x) = min over a of  Q(x, a),        Q(x, a) = cost(x, a) + E[v(next)]

Price the policy, switch wherever another action has a lower Q, and repeat until none has.
"""

import decimal
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from attrs import evolve

from hitting.arrays import Array
from hitting.checks import brief
from hitting.errors import HittingError
from hitting.solvers.chains.components import components
from hitting.solvers.chains.first_step_analysis import StateOf, fill_values
from hitting.solvers.decisions.end_components import first_policy, recurring_pairs
from hitting.solvers.decisions.pairs import Decisions, is_finite
from hitting.solvers.linear.linear_system import extended

Found = TypeVar("Found")

# Shares of the size of a Q's terms, in floats:
NOISE = 5e-16  # what rounding may hide
GAIN = 2e-14  # a smaller gain is not acted on
TIE = 1e-12  # actions this close are equal, if the values bear that out
CLOSE = 1e-9  # a larger loss is sure to be one
ACCURACY = 4e-10  # allowed for gains that were missed, and again for the choice among ties
DECIMAL_GAIN = decimal.Decimal("1e-320")


class Solution(NamedTuple):
    """A pair for each running state, and the values of all states."""

    policy: Array
    values: Array


def policy_iteration(
    evaluated: Callable[[Array], Found], improved: Callable[[Found], Array], policy: Array
) -> Found:
    """The loop. It ends when no action gains, or when rounding leads back to an earlier policy."""
    seen = set()
    while True:
        found = evaluated(policy)
        seen.add(hash(policy.tobytes()))
        policy = improved(found)
        if hash(policy.tobytes()) in seen:
            return found


def least_totals(problem: Decisions, discount: Any, state_of: StateOf) -> Solution:
    """The best policy, with the first of equal actions."""
    with np.errstate(all="ignore"), decimal.localcontext(extended(350)):
        problem = _in_jumps(problem, discount)
        policy, is_hopeless = first_policy(problem)
        _check_hopeless(problem, is_hopeless, state_of)
        best = iterated(problem, policy, state_of)
        if problem.is_in_floats and _may_have_missed_gains(problem, best):
            precise = iterated(problem.in_decimals(), best.policy, state_of)
            best = Solution(precise.policy, precise.values.astype(float))
        return _with_first_of_ties(problem, best, state_of)


def iterated(problem: Decisions, policy: Array, state_of: StateOf) -> Solution:
    """The policy that no action improves on, from a first one."""
    return policy_iteration(
        evaluated=lambda policy: Solution(policy, priced(problem, policy, state_of)),
        improved=lambda found: improved(problem, *found),
        policy=policy,
    )


def priced(problem: Decisions, policy: Array, state_of: StateOf) -> Array:
    """The policy's hitting values, by the solver behind `hitting_value`."""
    values = dict(enumerate(problem.ends.tolist(), problem.size))
    fill_values(list(range(problem.size)), problem.rows(policy), values, state_of)
    return np.array([values[i] for i in range(len(values))], problem.ends.dtype)


def improved(problem: Decisions, policy: Array, values: Array) -> Array:
    """The policy that takes the least Q wherever that is a gain."""
    Q = q_values(problem, values)
    least = problem.least(Q)
    best = problem.first(least[problem.state] == Q)
    gains = least < Q[policy] - margin(problem, values)[best]
    better = np.where(gains, best, policy)
    if 0 < 50 * gains.sum() < problem.size:
        _pass_gains_on(
            problem, better, np.append(np.where(gains, least, Q[policy]), problem.ends), gains
        )
    return better


def q_values(problem: Decisions, values: Array) -> Array:
    """An action that can run up both inf and -inf has no value, and is not taken."""
    Q: Array = problem.cost + problem.expected(values)
    is_undefined = Q != Q
    Q[is_undefined] = decimal.Decimal("inf") if _is_in_decimals(problem) else math.inf
    return Q


def sizes(problem: Decisions, values: Array) -> Array:
    """The size of each Q's terms, where it is finite."""
    size = np.abs(problem.cost) + problem.expected(np.abs(values))
    return np.where(is_finite(size), size, 0)


def margin(problem: Decisions, values: Array) -> Array:
    """How much lower each Q has to be to count as lower; in Fractions, 0."""
    if problem.is_in_floats:
        return GAIN * sizes(problem, values)
    if _is_in_decimals(problem):
        return DECIMAL_GAIN * sizes(problem, values)  # type: ignore[no-any-return]
    return np.zeros(len(problem.cost), int)


def _is_in_decimals(problem: Decisions) -> bool:
    return isinstance(problem.chance[0], decimal.Decimal)


def _pass_gains_on(problem: Decisions, policy: Array, values: Array, gains: Array) -> None:
    """A switch may tip the states that lead there. Following that saves a round for each."""
    order = problem.target.argsort(kind="stable")
    starts = problem.target[order].searchsorted(np.arange(problem.size + 1))
    margins, first_edge = margin(problem, values), problem.first_edge
    queue, has_switched = np.flatnonzero(gains).tolist(), gains.copy()
    for j in queue:
        for k in problem.pair[order[starts[j] : starts[j + 1]]].tolist():
            i, edges = problem.state[k], slice(first_edge[k], first_edge[k + 1])
            if not has_switched[i] and k != policy[i]:
                Q = problem.cost[k] + problem.chance[edges] @ values[problem.target[edges]]
                own = slice(first_edge[policy[i]], first_edge[policy[i] + 1])
                now = problem.cost[policy[i]] + problem.chance[own] @ values[problem.target[own]]
                if now - max(margins[k], margins[policy[i]]) > Q:
                    policy[i], values[i], has_switched[i] = k, Q, True
                    queue.append(i)


def _in_jumps(problem: Decisions, discount: Any) -> Decisions:
    """The problem as seen when the state changes, with one more end, of value 0.

    Discounting is a chance of going there. So is staying put for ever, at its cost for all time.
    """
    moves = problem.target != problem.state[problem.pair]
    discount = float(discount) if problem.is_in_floats else discount
    total = problem.total(problem.chance)
    onward = problem.chance * moves * discount
    quitting = total * (1 - discount)
    leave = problem.total(onward) + quitting
    is_stuck = leave == 0
    cost = problem.cost * total
    cost[is_stuck & (cost > 0)], cost[is_stuck & (cost < 0)] = math.inf, -math.inf
    quitting[is_stuck] = leave[is_stuck] = total[is_stuck]

    ends, pairs = problem.first_edge[1:], np.arange(len(cost))
    pair = np.insert(problem.pair, ends, pairs)
    target = np.insert(problem.target, ends, problem.size + len(problem.ends))
    chance = np.insert(onward, ends, quitting) / leave[pair]
    kept = chance > 0
    zero = np.zeros(1, problem.ends.dtype)
    return evolve(
        problem,
        cost=cost / leave,
        pair=pair[kept],
        target=target[kept],
        chance=chance[kept],
        ends=np.append(problem.ends, zero),
    )


def _check_hopeless(problem: Decisions, is_hopeless: Array, state_of: StateOf) -> None:
    """A state that can neither stop nor stay for free costs inf, unless it can earn on the way."""
    if not (is_hopeless[problem.state] & (problem.cost < 0)).any():
        return
    is_recurring = recurring_pairs(problem, is_hopeless[problem.state] & is_finite(problem.cost))
    earning = np.flatnonzero(is_recurring & (problem.cost < 0))
    if len(earning):
        raise HittingError(
            f"state {brief(state_of(problem.state[earning[0]]))} never stops and pays costs of "
            "both signs for ever, so the total is undefined. Let it stop, or pass a discount "
            "below 1"
        )


def _may_have_missed_gains(problem: Decisions, best: Solution) -> bool:
    """A gain too small to see may be had very often. Bound the most that all such add up to.

    That is a decision problem too: among the actions that come close, earn the most doubt. Free
    moves within an end component earn none, since all its states have one value.
    """
    Q, size = q_values(problem, best.values), sizes(problem, best.values)
    gain = Q[best.policy][problem.state] - Q
    is_chosen = np.zeros(len(Q), bool)
    is_chosen[best.policy] = True
    is_close = (gain >= -CLOSE * size) & is_finite(Q) & ~is_chosen
    doubt = np.where(is_close, gain + NOISE * size, 0)
    if not (doubt > 0).any():
        return False
    doubt[recurring_pairs(problem, (problem.cost == 0) & (is_close | is_chosen))] = 0
    is_kept = is_close | is_chosen
    doubts = evolve(problem, cost=-doubt.clip(0), ends=np.zeros(len(problem.ends))).only(is_kept)
    most = -iterated(doubts, (is_kept.cumsum() - 1)[best.policy], int).values[: problem.size]
    return bool((most > ACCURACY * size[best.policy])[is_finite(Q[best.policy])].any())


def _with_first_of_ties(problem: Decisions, best: Solution, state_of: StateOf) -> Solution:
    """Prefer the first of equal actions, unless together they would never stop, or cost more."""
    Q, values = q_values(problem, best.values), best.values[: problem.size]
    size = sizes(problem, best.values) if problem.is_in_floats else np.zeros(len(Q), int)
    slack = TIE * size if problem.is_in_floats else size
    policy = problem.first(Q[best.policy][problem.state] + slack >= Q)
    allowed = values + ACCURACY * size[best.policy] if problem.is_in_floats else values
    while (policy != best.policy).any():
        is_changed = policy != best.policy
        undone = _trapping_changes(problem, policy, is_changed, values)
        if not undone:
            trial = priced(problem, policy, state_of)
            is_worse = ~(trial[: problem.size] <= allowed)
            if not (is_worse & is_changed).any():
                return best if is_worse.any() else Solution(policy, trial)
            undone = np.flatnonzero(is_worse & is_changed).tolist()
        policy[undone] = best.policy[undone]
    return best


def _trapping_changes(
    problem: Decisions, policy: Array, is_changed: Array, values: Array
) -> list[int]:
    """One changed state from each closed class whose value would not be the best."""
    rows = problem.rows(policy)
    found = []
    for members, _ in components(list(range(problem.size)), rows):
        inside = set(members)
        if len(members) > 1 and all(inside.issuperset(rows.targets[i]) for i in members):
            costs, value = problem.cost[policy[members]], values[members[0]]
            is_as_good = value == math.inf or ((costs <= 0).all() and (value == 0 or costs.any()))
            changed = [i for i in members if is_changed[i]]
            if changed and not is_as_good:
                found.append(max(changed))
    return found
