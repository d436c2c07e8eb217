"""Where a decision problem can stay for ever, and from where it can be sure to get out.

These are questions about its graph alone. They give policy iteration a sound first policy.
"""

import numpy as np

from hitting.arrays import Array
from hitting.solvers.decisions.pairs import Decisions


def _with_ends(problem: Decisions, by_state: Array, by_end: Array | bool) -> Array:
    return np.append(by_state, np.broadcast_to(by_end, len(problem.ends)))


def closed_pairs(problem: Decisions, is_allowed: Array) -> Array:
    """The allowed pairs that never lead to a running state without one."""
    is_allowed = is_allowed.copy()
    left = np.bincount(problem.state[is_allowed], minlength=problem.size)
    if left.all() or not left.any():
        is_stuck = _with_ends(problem, left == 0, False)
        return is_allowed & ~problem.leads_to(is_stuck)
    edges = np.flatnonzero(is_allowed[problem.pair])
    edges = edges[problem.target[edges].argsort(kind="stable")]
    starts = problem.target[edges].searchsorted(np.arange(problem.size + 1)).tolist()
    pairs, state = problem.pair[edges].tolist(), problem.state.tolist()
    stuck = np.flatnonzero(left == 0).tolist()
    for j in stuck:
        for k in pairs[starts[j] : starts[j + 1]]:
            if is_allowed[k]:
                is_allowed[k] = False
                left[state[k]] -= 1
                if not left[state[k]]:
                    stuck.append(state[k])
    return is_allowed


def staying_pairs(problem: Decisions, is_allowed: Array) -> Array:
    """The allowed pairs with which the process can keep from every end for ever."""
    is_end = _with_ends(problem, np.zeros(problem.size, bool), True)
    return closed_pairs(problem, is_allowed & ~problem.leads_to(is_end))


def recurring_pairs(problem: Decisions, is_allowed: Array) -> Array:
    """The allowed pairs that can be taken again and again: those of the end components."""
    while True:
        is_allowed = staying_pairs(problem, is_allowed)
        if not is_allowed.any():
            return is_allowed
        from hitting.solvers.linear.sparse_lu import component_labels

        edges = is_allowed[problem.pair]
        source, target = problem.state[problem.pair[edges]], problem.target[edges]
        labels = component_labels(problem.size, source, target)
        leaving = problem.pair[edges][labels[source] != labels[target]]
        if not len(leaving):
            return is_allowed
        is_allowed[leaving] = False


def first_policy(problem: Decisions) -> tuple[Array, Array]:
    """A policy that costs less than inf wherever any does; and the states where none does.

    Where the process can stay for ever without paying, it does, since improvement step by step
    would never find that. Elsewhere it heads for such states or for an end.
    """
    is_ruin = _with_ends(problem, np.zeros(problem.size, bool), problem.ends == np.inf)
    is_allowed = (problem.cost < np.inf) & ~problem.leads_to(is_ruin)
    is_free = staying_pairs(problem, problem.cost <= 0)
    while True:
        is_allowed = closed_pairs(problem, is_allowed)
        policy = _heading_out(problem, is_allowed, problem.first(is_free))
        is_lost = (policy < 0)[problem.state] & is_allowed
        if not is_lost.any():
            return np.where(policy < 0, problem.first_pair[:-1], policy), policy < 0
        is_allowed &= ~is_lost


def _heading_out(problem: Decisions, is_allowed: Array, policy: Array) -> Array:
    """Give each state that has no pair yet one that can lead nearer to those that have, or -1."""
    is_goal = _with_ends(problem, policy >= 0, True)
    policy = np.where(policy >= 0, policy, problem.first(is_allowed & problem.leads_to(is_goal)))
    if (policy >= 0).all():
        return policy
    from hitting.solvers.linear.sparse_lu import breadth_first_parents

    # Backwards, on a graph of the states, then the pairs, and last a root that leads to the goals.
    n, pairs, goals = problem.size, np.flatnonzero(is_allowed), np.flatnonzero(policy >= 0)
    root = n + len(problem.state)
    edges = is_allowed[problem.pair] & (problem.target < n)
    source = np.concatenate([np.full(len(goals), root), problem.target[edges], n + pairs])
    target = np.concatenate([goals, n + problem.pair[edges], problem.state[pairs]])
    parents = breadth_first_parents(root, source, target)[:n]
    return np.where((policy < 0) & (parents >= 0), parents - n, policy)
