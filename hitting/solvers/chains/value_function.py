"""A memoized value function, and the order in which its methods are tried.

1. A shortcut for the transition: `walk_values` or `matrix_values`. It may decline a state.
2. `backward_induction`, as long as no cycle turns up.
3. `first_step_analysis` on the explored graph, which `truncation` widens if it is unbounded.
"""

from collections.abc import Callable, Hashable
from threading import RLock
from typing import Any

from attrs import frozen

from hitting.checks import Number
from hitting.pieces import Pieces, is_in_floats
from hitting.solvers.chains.backward_induction import backward_induction
from hitting.solvers.chains.first_step_analysis import fill_values
from hitting.solvers.chains.truncation import escapes, inexact, settled
from hitting.solvers.graph import Graph, Region, graph_of
from hitting.solvers.queries import Ask, check_hashable
from hitting.solvers.structures.matrix import matrix_values
from hitting.solvers.structures.walk_values import walk_values


def memoized(memo: dict[Any, Any], fill: Callable[[Any], object]) -> Callable[[Any], Any]:
    """The function that reads the memo, after `fill` has added the state if it was missing."""
    lock = RLock()

    def value(state: Hashable) -> Any:
        try:
            found = memo.get(state)
        except TypeError:
            check_hashable(state)
            raise
        if found is None:
            with lock:
                fill(state)
            return memo[state]
        return found

    return value


def cached(f: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A function of the state that remembers its answers, one at a time."""
    memo: dict[Any, Any] = {}
    return memoized(memo, lambda state: memo.update({state: f(state)}))


def value_of_pieces(
    pieces: Pieces[Any], discount: Number, tolerance: float | None, max_states: int
) -> Callable[[Any], Any]:
    """The value function of the four pieces."""
    memo: dict[Any, Any] = {}
    shortcut = None
    if not tolerance:
        shortcut = walk_values(pieces, discount, max_states) or matrix_values(
            pieces, discount, memo
        )
    pieces = shortcut.pieces if shortcut else pieces
    if float in (type(pieces.running), type(discount)) or is_in_floats(pieces.transition):
        pieces = pieces._replace(stopping=_in_floats(pieces.stopping))
    graph = graph_of(pieces, max_states, discount)
    general = _Values(graph, memo, {} if tolerance else memo, tolerance)

    def fill(state: Any) -> None:
        found = shortcut(state) if shortcut else None
        if found is None:
            general.fill(state)
        else:
            memo.update(found)

    return memoized(memo, fill)


def _in_floats(stopping: Any) -> Any:
    """Where the model is known to be in floats, a stopping state's value is a float too."""
    if not callable(stopping):
        return float(stopping)

    def in_floats(state: Any) -> Any:
        cost = stopping(state)
        return float(cost) if type(cost) is int else cost

    return in_floats


def value_of_answers(ask: Ask, max_states: int) -> Callable[[Any], Any]:
    """The value function of a finite chain whose answers need no checking."""
    memo: dict[Any, Any] = {}
    return memoized(memo, _Values(Graph(ask, max_states), memo, memo, None).fill)


@frozen
class _Values:
    graph: Graph
    memo: dict[Any, Any]
    final: dict[Any, Any]  # untouched by truncation; only these are built upon, lest errors add up
    tolerance: float | None

    def fill(self, root: Any) -> None:
        if not self.tolerance and backward_induction(root, self.graph, self.memo):
            return
        values, is_whole = settled(self.graph, root, self.tolerance, self, self.final)
        by_state = {self.graph.states[i]: value for i, value in values.items()}
        if is_whole:
            self.final.update(by_state)
        if self.tolerance:
            for state, value in by_state.items():
                self.memo.setdefault(state, value)

    def solve(self, region: Region) -> dict[int, Any]:
        states, rows = self.graph.states, self.graph.rows
        values = {i: self.final.get(states[i], rows.costs.get(i)) for i in region.ends}
        values.update(dict.fromkeys(region.frontier, 0))
        fill_values(region.inner, inexact(rows, region), values, states.__getitem__)
        for i in region.frontier:
            del values[i]
        return values

    def escapes(self, region: Region) -> dict[int, Any]:
        return escapes(self.graph.rows, region)
