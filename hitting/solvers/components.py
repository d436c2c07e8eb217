"""Strongly connected components."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, repeat

import numpy as np

from hitting.solvers.blocks import Block, block_of
from hitting.solvers.elimination import OUT
from hitting.solvers.graph import Rows

MANY = 10_000  # from here on, SciPy is worth loading


def components(inner: list[int], rows: Rows) -> Iterable[tuple[list[int], Block | None]]:
    """The components among `inner`, each after all that it leads to, and its block if at hand."""
    if len(inner) >= MANY:
        from hitting.solvers.sparse import labelled

        whole = block_of(inner, rows)
        inside = np.asarray(whole.target) != OUT
        source, target = np.asarray(whole.source)[inside], np.asarray(whole.target)[inside]
        labels = labelled(whole.size, source, target)
        if not labels.any():
            return [(inner, whole)]
        if (labels[source] >= labels[target]).all():  # SciPy does so, but does not promise it
            ordered = np.array(inner)[labels.argsort(kind="stable")].tolist()
            ends = np.bincount(labels).cumsum().tolist()
            return ((ordered[a:b], None) for a, b in pairwise([0, *ends]))
    return zip(tarjan(inner, rows), repeat(None))


def tarjan(inner: Sequence[int], rows: Rows) -> Iterator[list[int]]:
    """Tarjan's algorithm, without recursion."""
    done = len(inner) + 1
    rank = dict.fromkeys(inner, 0)  # 0 until visited, then the place on the stack, then `done`
    stack: list[int] = []
    path: list[tuple[int, Iterator[int], int]] = []
    i, targets, low = -1, iter(inner), 0
    while True:
        for j in targets:
            reached = rank.get(j, done)
            if not reached:
                path.append((i, targets, low))
                stack.append(j)
                i, targets = j, iter(rows[j][1])
                low = rank[j] = len(stack)
                break
            if reached < low:
                low = reached
        else:
            if not path:
                return
            if low == rank[i]:
                component = stack[low - 1 :]
                del stack[low - 1 :]
                for j in component:
                    rank[j] = done
                yield component
            i, targets, above = path.pop()
            if above < low:
                low = above
