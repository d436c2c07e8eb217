"""Policy iteration for optimal stopping, component by component from the end backwards."""

import math
from collections.abc import Callable
from typing import Any

from hitting.solvers.components import components
from hitting.solvers.graph import Graph, Region, Row, Rows, too_many
from hitting.solvers.memo import memoized
from hitting.solvers.truncation import escapes, inexact, settled
from hitting.solvers.values import fill_values

Name = Callable[[int], Any]


def choices(
    graph: Graph, stopping: Callable[[Any], Any], tolerance: float | None
) -> Callable[[Any], tuple[Any, bool]]:
    """The memoized function from a state to its least cost and whether to stop there."""
    memo: dict[Any, tuple[Any, bool]] = {}
    name, going = graph.states.__getitem__, set[int]()
    values: dict[int, Any] = {}

    def solve(region: Region) -> dict[int, Any]:
        rows = inexact(graph.rows, region)
        values.clear()
        going.clear()
        for i in region.ends:
            values[i] = memo[name(i)][0] if name(i) in memo else graph.rows[i][0]
        for i in region.edge:  # as if it stopped; the chance of getting there is checked apart
            values[i] = 0 if abs(cost := stopping(name(i))) == math.inf else cost
        for component, _ in components(region.inner, rows):
            values.update((i, stopping(name(i))) for i in component)
            going.update(_improve(component, rows, values, name))
        return {i: values[i] for i in region.inner + region.ends}

    def escape(region: Region) -> dict[int, Any]:
        solve(region)
        stops = [i for i in region.inner if i not in going]
        return escapes(graph.rows, region._replace(inner=list(going), ends=region.ends + stops))

    def fill(root: Any) -> None:
        if tolerance:
            found = settled(graph, root, tolerance, solve, escape)
        elif (region := graph.reach(root, known=memo)).edge:
            raise too_many(root, graph.max_states)
        else:
            found = solve(region)
        memo.update({name(i): (v, i not in going) for i, v in found.items() if name(i) not in memo})

    return memoized(memo, fill)


def _improve(component: list[int], rows: Rows, values: dict[int, Any], name: Name) -> set[int]:
    """Turn a component's stopping costs in `values` into least costs; return where to go on.

    It starts by stopping wherever that is allowed, and goes on wherever that gains, so the set
    only grows. The inner loop iterates on the gain over the last rule, not on the cost, so that
    a gain of 1e-30 a step is not lost beside a cost of 1.
    """
    around = {j for i in component for j in rows[i][1]}.union(component)
    going = {i for i in component if values[i] == math.inf}
    free = set(component) - going
    if len(around) == len(component) and min(costs := [rows[i][0] for i in component]) >= 0:
        best = min(component, key=values.__getitem__)  # in a trap, only never stopping beats this
        going, free = (around, set()) if values[best] > 0 == max(costs) else (going, free - {best})
    sources: dict[int, list[int]] = {j: [] for j in around}
    for i in free:
        for j in rows[i][1]:
            sources[j].append(i)
    while True:
        fill_values(list(going), rows, values, name)
        gaining = {i: (0, *rows[i][1:]) for i in going if abs(values[i]) != math.inf}
        steps = {i: _advantage(i, rows, values, going) for i in free - going}
        gains, before = dict.fromkeys(around, 0), len(going)
        while better := _switched(steps, rows, gains, sources):
            gaining |= better
            going.update(better)
            if steps:
                fill_values(list(gaining), gaining, gains, name)
        if len(going) == before:
            return going


def _advantage(i: int, rows: Rows, values: dict[int, Any], going: set[int]) -> Any:
    """What one more step, and then the present rule, saves on stopping now."""
    cost, targets, chances = rows[i]
    terms = [
        p * (_net([values[i], -values[j]]) if j in going else values[i] - values[j])
        for j, p in zip(targets, chances, strict=True)
    ]
    total = _net([-cost, *terms])
    return total if total == total else -math.inf


def _switched(
    steps: dict[int, Any], rows: Rows, gains: dict[int, Any], sources: dict[int, list[int]]
) -> dict[int, Row]:
    """Take out of `steps` the states that gain by going on, and give their rows of gains.

    One step's gain is a lower bound, which may already tip the states that lead there.
    """
    better, queue = {}, list(steps)
    for i in queue:
        if i in steps:
            _, targets, chances = rows[i]
            gain = _net([steps[i], *(p * gains[j] for j, p in zip(targets, chances, strict=True))])
            if gain > 0:
                better[i], gains[i] = (steps.pop(i), targets, chances), gain
                queue += sources[i]
    return better


def _net(terms: list[Any]) -> Any:
    """The sum, or 0 where it is only rounding."""
    total = sum(terms)
    noise = type(total) is float and abs(total) < 1e-14 * sum(map(abs, terms)) < math.inf
    return 0.0 if noise else total
