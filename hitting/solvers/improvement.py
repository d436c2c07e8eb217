"""Policy iteration for optimal stopping, component by component from the end backwards."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Callable
from typing import Any

from hitting.errors import HittingError
from hitting.solvers.components import components
from hitting.solvers.graph import Graph, Region, Row, Rows
from hitting.solvers.memo import memoized
from hitting.solvers.truncation import escapes, inexact, settled
from hitting.solvers.values import fill_values

Name = Callable[[int], Any]
TIE = 1e-10  # in a cycle of floats, a step's gain below this share of its terms proves nothing


def choices(
    graph: Graph, stopping: Callable[[Any], Any], tolerance: float | None
) -> Callable[[Any], tuple[Any, bool]]:
    """The memoized function from a state to its least cost and whether to stop there."""
    memo: dict[Any, tuple[Any, bool]] = {}
    final: dict[Any, Any] = {}  # the values that no cut-off has touched
    name, going = graph.states.__getitem__, set[int]()

    def solve(region: Region) -> dict[int, Any]:
        rows = inexact(graph.rows, region)
        going.clear()
        values = {i: final[name(i)] if name(i) in final else graph.rows[i][0] for i in region.ends}
        for i in region.edge:  # as if it stopped; the chance of getting there is checked apart
            values[i] = 0 if abs(cost := stopping(name(i))) == math.inf else cost
        for component, _ in components(region.inner, rows):
            values.update([(i, stopping(name(i))) for i in component])
            going.update(_improve(component, rows, values, name))
        return {i: values[i] for i in region.inner + region.ends}

    def escape(region: Region) -> dict[int, Any]:
        solve(region)
        stops = [i for i in region.inner if i not in going]
        return escapes(graph.rows, region._replace(inner=list(going), ends=region.ends + stops))

    def fill(root: Any) -> None:
        found, whole = settled(graph, root, tolerance, solve, escape, final)
        memo.update({name(i): (v, i not in going) for i, v in found.items() if name(i) not in memo})
        if whole:
            final.update(zip(map(name, found), found.values(), strict=True))

    return memoized(memo, fill)


def _improve(component: list[int], rows: Rows, values: dict[int, Any], name: Name) -> set[int]:
    """Turn a component's stopping costs in `values` into least costs; return where to go on.

    It starts by stopping wherever that is allowed and goes on wherever that gains, so the set only
    grows. One step's value bounds the true one, so a switch may tip the states that lead there.
    """
    going = {i for i in component if values[i] == math.inf}
    free, sources = set(component) - going, defaultdict(list)
    for i in component:
        for j in rows[i][1]:
            sources[j].append(i)
    costs = [rows[i][0] for i in component]
    if sources.keys() <= set(component) and min(costs) >= 0:
        best = min(component, key=values.__getitem__)  # in a trap, only never stopping beats this
        never = values[best] > 0 == max(costs)
        going, free = (set(component), set()) if never else (going, free - {best})
    margin = TIE if len(component) > 1 else 1e-15
    while True:
        fill_values(list(going), rows, values, name)
        before, queue, ties = len(going), list(free - going), {}
        for i in queue:
            if i in free and i not in going:
                onward, size = _onward(i, rows[i], values)
                if onward < values[i] - margin * size if size else onward < values[i]:
                    values[i] = onward
                    going.add(i)
                    queue += sources[i]
                elif size and len(component) > 1 and onward <= values[i] + margin * size:
                    ties[i] = size
        if len(going) == before:
            if not (better := _winners(ties, going, rows, values, name)):
                return going
            going |= better


def _onward(i: int, row: Row, values: dict[int, Any]) -> tuple[Any, float]:
    """The cost of going on until the state changes, and its terms' size if it is a finite float."""
    cost, targets, chances = row
    edges = [(p * values[j], p) for j, p in zip(targets, chances, strict=True) if j != i]
    if not edges:
        return cost and math.copysign(math.inf, cost), 0
    total, leave = cost + sum(term for term, _ in edges), sum(p for _, p in edges)
    onward = total if leave == 1 else total / leave
    if type(onward) is not float or not math.isfinite(onward):
        return onward, 0
    return onward, (abs(cost) + sum(abs(term) for term, _ in edges)) / leave


def _winners(
    ties: dict[int, float], going: set[int], rows: Rows, values: dict[int, Any], name: Name
) -> set[int]:
    """The tied states that gain after all, since a gain too small to see is had very often.

    All go on, and the worst loser stops again until none loses.
    """
    while ties:
        trial: Any = ChainMap({}, values)
        try:
            fill_values([*going, *ties], rows, trial, name)
        except HittingError:  # together they would never stop
            del ties[min(ties, key=values.__getitem__)]
            continue
        gains = {i: (values[i] - trial[i]) / size for i, size in ties.items()}
        if gains[worst := min(gains, key=gains.__getitem__)] >= -TIE:
            return {i for i, gain in gains.items() if gain > TIE}
        del ties[worst]
    return set()
