"""Strongly connected components, by Tarjan's algorithm or, for many states, by SciPy's."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, repeat

import numpy as np

from hitting.solvers.graph import Rows
from hitting.solvers.linear.elimination import OUT
from hitting.solvers.linear.linear_system import SMALL, Block, block_of

MANY = 10_000  # from here on, SciPy is worth loading
UNSEEN = 0


def components(inner: list[int], rows: Rows) -> Iterable[tuple[list[int], Block | None]]:
    """The components among `inner`, each after all that it leads to, and its block if at hand."""
    is_dense = len(inner) > SMALL and len(inner) * len(rows.targets[inner[0]]) >= 5 * MANY
    if is_dense or len(inner) >= MANY:
        from hitting.solvers.linear.sparse_lu import component_labels

        whole = block_of(inner, rows)
        source, target = np.asarray(whole.edges.source), np.asarray(whole.edges.target)
        source, target = source[target != OUT], target[target != OUT]
        labels = component_labels(whole.size, source, target)
        if not labels.any():
            return [(inner, whole)]
        if (labels[source] >= labels[target]).all():  # SciPy does so, but does not promise it
            ordered = np.array(inner)[labels.argsort(kind="stable")].tolist()
            ends = np.bincount(labels).cumsum().tolist()
            return ((ordered[a:b], None) for a, b in pairwise([0, *ends]))
    return zip(tarjan(inner, rows), repeat(None))


def tarjan(inner: Sequence[int], rows: Rows) -> Iterator[list[int]]:
    """Tarjan's algorithm. `callers` stands in for the recursion, whose root leads to all."""
    done = len(inner) + 1
    rank = dict.fromkeys(inner, UNSEEN)  # then the place on the stack, from 1, and at last `done`
    stack: list[int] = []
    callers: list[tuple[int, Iterator[int], int]] = []
    i, targets, low_link = -1, iter(inner), 0
    while True:
        for j in targets:
            reached = rank.get(j, done)
            if reached == UNSEEN:
                callers.append((i, targets, low_link))
                stack.append(j)
                rank[j] = len(stack)
                i, targets, low_link = j, iter(rows.targets[j]), rank[j]
                break
            if reached < low_link:
                low_link = reached
        else:
            if not callers:
                return
            if low_link == rank[i]:
                component = stack[low_link - 1 :]
                del stack[low_link - 1 :]
                for j in component:
                    rank[j] = done
                yield component
            i, targets, callers_link = callers.pop()
            if callers_link < low_link:
                low_link = callers_link
