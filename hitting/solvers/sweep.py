"""The hand-written recursion, without recursing: the quick path for a chain without cycles."""

import sys
from typing import Any

from hitting.solvers.graph import Graph, too_many

ROOM = 600_000_000  # bytes for the path; a deeper chain goes on in the graph, which packs tighter


def sweep(root: Any, graph: Graph, memo: dict[Any, Any]) -> bool:
    """Fill the memo depth first, and tell whether that reached the root.

    It gives up at a cycle, an infinite value or a state that the graph has seen, and leaves the
    graph all the answers that it has not used up.
    """
    ask, seen, known = graph.ask, graph.numbers, memo.get
    rows: dict[Any, Any] = {}  # the states that wait for their successors: the present path
    costs: dict[Any, Any] = {}
    stack, asked = [root], 0
    try:
        while stack:
            x = stack[-1]
            if x in memo:
                stack.pop()
                continue
            if waited := x in rows:
                cost, row = costs[x], rows[x]
            elif seen and x in seen:
                return False
            else:
                if (asked := asked + 1) > graph.max_states:
                    raise too_many(root, graph.max_states)
                cost, row = ask(x)
                if row is None:
                    memo[x] = cost
                    continue
            total, leave, ready, usable = cost, 0, True, True
            for y, p in row.items():
                if (v := known(y)) is not None:
                    total += p * v
                    leave += p
                elif y != x:  # staying put only lengthens the wait: see the division
                    ready, usable = False, usable and y not in rows
                    stack.append(y)
            if ready and leave:
                v = total if leave == 1 else total / leave
                if not v - v:
                    memo[x] = v
                    stack.pop()
                    if waited:
                        del rows[x], costs[x]
                    continue
            costs[x], rows[x] = cost, row.copy()
            if ready or not usable or (not asked & 255 and _weight(x, row) * len(rows) > ROOM):
                return False
        return True
    finally:
        stack.clear()
        while rows:
            x, row = rows.popitem()
            graph.record(x, (costs.pop(x), row))


def _weight(state: Any, row: dict[Any, Any]) -> int:
    return 400 + (70 + sys.getsizeof(state)) * len(row)
