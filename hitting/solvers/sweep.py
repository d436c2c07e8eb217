"""The hand-written recursion, without recursing: the quick path for a chain without cycles."""

import sys
from typing import Any

from hitting.asking import Answer
from hitting.solvers.graph import Graph, too_many

ROOM = 700_000_000  # bytes for the path; a deeper chain goes on in the graph, which packs tighter


def sweep(root: Any, graph: Graph, memo: dict[Any, Any]) -> bool:
    """Fill the memo depth first, and tell whether that reached the root.

    It gives up at a cycle, an infinite value or a state that the graph has seen, and leaves the
    graph all the answers that it has not used up.
    """
    ask, seen, known = graph.ask, graph.numbers, memo.get
    path: dict[Any, Answer] = {}
    frames: list[Any] = []
    edges: Any = iter(((root, 1),))
    x = total = leave = asked = 0
    try:
        while True:
            for y, p in edges:
                v = known(y)
                if v is None:
                    if y in path:
                        if y == x:
                            continue  # staying put only lengthens the wait: see the division
                        return False
                    if seen and y in seen:
                        return False
                    if (asked := asked + 1) > graph.max_states:
                        raise too_many(root, graph.max_states)
                    v, row = answer = ask(y)
                    if row is not None:
                        path[y] = answer
                        if not asked & 255 and _weight(y, row) * len(path) > ROOM:
                            return False
                        frames.append((x, edges, total, leave, p))
                        x, edges, total, leave = y, iter(row.items()), v, 0
                        break
                    memo[y] = v
                total += p * v
                leave += p
            else:
                if not frames:
                    return True
                if not leave:
                    return False
                v = total if leave == 1 else total / leave
                if v - v:
                    return False
                memo[x] = v
                del path[x]
                x, edges, total, leave, p = frames.pop()
                total += p * v
                leave += p
    finally:
        frames.clear()
        while path:
            graph.record(*path.popitem())


def _weight(state: Any, row: dict[Any, Any]) -> int:
    return 500 + (60 + sys.getsizeof(state)) * len(row)
