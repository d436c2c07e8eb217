"""Backward induction, depth first: the hand-written recursion, for a chain without cycles.

    v(x) = (running(x) + Σ P(x, y)·v(y)) / Σ P(x, y),    both sums over y ≠ x

Staying put only lengthens the wait, which the division accounts for.
"""

import sys
from typing import Any

from hitting.solvers.graph import SAMPLE, Graph, too_many
from hitting.solvers.queries import Answer

ROOM = 600_000_000  # bytes for the path; a deeper chain goes on in the graph, which packs tighter


def backward_induction(root: Any, graph: Graph, memo: dict[Any, Any]) -> bool:
    """Fill the memo, and tell whether that reached the root.

    It gives up at a cycle, an infinite value or a state that the graph has seen, and leaves the
    graph all the answers that it has not used up.
    """
    path: dict[Any, Answer] = {}  # the states that wait for their successors
    try:
        return _descend(root, graph, memo, path)
    finally:
        while path:
            state, answer = path.popitem()
            graph.record(graph.number(state), answer)


def _descend(root: Any, graph: Graph, memo: dict[Any, Any], path: dict[Any, Any]) -> bool:
    stack = [root]
    asked = 0
    while stack:
        x = stack[-1]
        if x in memo:
            stack.pop()
            continue
        if x in path:
            cost, row = path[x]
        elif x in graph.numbers:
            return False
        else:
            asked += 1
            if asked > graph.max_states:
                raise too_many(root, graph.max_states)
            cost, row = graph.ask(x)
        value, unknown = (cost, ()) if row is None else _one_step(x, cost, row, memo)
        if value is not None:
            memo[x] = value
            path.pop(x, None)
            continue
        path[x] = cost, row.copy()
        is_too_deep = asked % SAMPLE == 0 and _bytes(x, row) * len(path) > ROOM
        if not unknown or is_too_deep or not path.keys().isdisjoint(unknown):
            return False
        stack += unknown
    return True


def _one_step(x: Any, cost: Any, row: dict[Any, Any], memo: dict[Any, Any]) -> tuple[Any, Any]:
    """The value, or None if it is infinite or has to wait; and the successors that it waits for."""
    total, leave = cost, 0
    unknown = []
    for y, p in row.items():
        later = memo.get(y)
        if later is not None:
            total += p * later
            leave += p
        elif y != x:
            unknown.append(y)
    if unknown or not leave:
        return None, unknown
    value = total if leave == 1 else total / leave
    is_finite = value - value == 0  # unlike math.isfinite, for Fractions of any size too
    return (value if is_finite else None), unknown


def _bytes(state: Any, row: dict[Any, Any]) -> int:
    return 400 + (70 + sys.getsizeof(state)) * len(row)
