"""A memoized value function, and the order in which the solvers are tried."""

from collections.abc import Callable, Hashable
from functools import partial
from threading import RLock
from typing import Any

from hitting.asking import Ask, asking
from hitting.checks import brief
from hitting.pieces import walk_in
from hitting.pmf import is_exact
from hitting.solvers.graph import Graph, Region
from hitting.solvers.sweep import sweep
from hitting.solvers.tape import taped
from hitting.solvers.truncation import escapes, inexact, settled
from hitting.solvers.values import fill_values


def memoized(memo: dict[Any, Any], fill: Callable[[Any], object]) -> Callable[[Any], Any]:
    """The function that reads the memo, after `fill` has added the state if it was missing."""
    lock = RLock()

    def value(state: Hashable) -> Any:
        try:
            found = memo.get(state)
        except TypeError:
            raise TypeError(
                f"a state must be hashable (a tuple, not a list), got {brief(state)}"
            ) from None
        if found is None:
            with lock:
                fill(state)
            return memo[state]
        return found

    return value


def value_of_pieces(
    pieces: tuple[Any, Any, Any, Any], discount: Any, tolerance: float | None, max_states: int
) -> Callable[[Any], Any]:
    """The value function of (stop_pred, running, stopping, transition)."""
    stop_pred, running, stopping, transition = pieces
    walk = walk_in(transition)
    if float in (type(running), type(discount)) or (walk and not is_exact(walk.steps)):
        pieces = stop_pred, running, _in_floats(stopping), transition
    memo: dict[Any, Any] = {}
    fill = _filler(Graph(asking(*pieces, discount), max_states), memo, tolerance)
    if not tolerance and (quick := taped(pieces, discount, memo, max_states)):
        return memoized(memo, lambda state: quick(state) or fill(state))
    return memoized(memo, fill)


def _in_floats(stopping: Any) -> Any:
    """Where the model is known to be in floats, a stopping state's value is a float too."""
    if not callable(stopping):
        return float(stopping)
    return lambda x: float(cost) if type(cost := stopping(x)) is int else cost


def value_of_answers(ask: Ask, max_states: int) -> Callable[[Any], Any]:
    """The value function of a finite chain whose answers need no checking."""
    memo: dict[Any, Any] = {}
    return memoized(memo, _filler(Graph(ask, max_states), memo, None))


def _filler(graph: Graph, memo: dict[Any, Any], tolerance: float | None) -> Callable[[Any], None]:
    name, rows = graph.states.__getitem__, graph.rows
    final = {} if tolerance else memo  # only these are built upon, so that errors cannot add up

    def solve(region: Region) -> dict[int, Any]:
        values = {i: final[name(i)] if name(i) in final else rows[i][0] for i in region.ends}
        values.update(dict.fromkeys(region.edge, 0))
        fill_values(region.inner, inexact(rows, region), values, name)
        for i in region.edge:
            del values[i]
        return values

    def fill(root: Any) -> None:
        if not tolerance and sweep(root, graph, memo):
            return
        values, whole = settled(graph, root, tolerance, solve, partial(escapes, rows), final)
        if tolerance:
            memo.update({name(i): v for i, v in values.items() if name(i) not in memo})
        if whole:
            final.update(zip(map(name, values), values.values(), strict=True))

    return fill
