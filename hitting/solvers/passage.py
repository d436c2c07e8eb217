"""Where a chain goes from one start: until it stops, or in the long run."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array
from hitting.asking import Ask, asking
from hitting.solvers.blocks import Block
from hitting.solvers.flow import Flow, flow, shares
from hitting.solvers.glide import Layer, glide, states_of
from hitting.solvers.graph import Graph, Region, Rows
from hitting.solvers.truncation import close, inexact, regions
from hitting.solvers.values import beyond_floats


class Weighted(NamedTuple):
    """States, and a weight for each."""

    states: Sequence[Any]
    weights: Array


class Passage(NamedTuple):
    """Expected visits to running states, chances of stopping states, and what never stops."""

    visits: Weighted
    ends: Weighted
    trapped: list[Any]
    never: Any
    finite: bool  # no edge was cut off


def passages(
    stop_pred: Any, transition: Any, tolerance: float | None, max_states: int
) -> Callable[[Any], Passage]:
    """The function from a start to its passage, by convolution where that works."""
    graph = Graph(asking(stop_pred, 0, 0, transition), max_states)

    def passage(start: Any) -> Passage:
        if not tolerance and (layers := glide(stop_pred, transition, start, None, max_states)):
            return Passage(_joined(layers[0]), _joined(layers[1]), [], 0, True)
        return solved_passage(graph, start, tolerance)

    return passage


def _joined(layers: list[Layer]) -> Weighted:
    states = [state for tick, positions, _ in layers for state in states_of(tick, positions)]
    return Weighted(states, np.concatenate([layer.weights for layer in layers]))


def solved_passage(graph: Graph, start: Any, tolerance: float | None) -> Passage:
    """The passage on any chain."""
    found, finite = settled_flow(graph, start, tolerance)
    if math.inf in found.visits.values():
        raise beyond_floats(start)
    return Passage(
        _weighted(graph, found.visits, found.visits.values()),
        _weighted(graph, found.ends, found.ends.values()),
        [graph.states[i] for trap, _, _ in found.traps for i in trap],
        sum(chance for _, _, chance in found.traps),
        finite,
    )


def settled_flow(graph: Graph, start: Any, tolerance: float | None) -> tuple[Flow, bool]:
    """The flow on a region wide enough for the total visits to have settled; and if that is all."""
    root, before = graph.number(start), math.nan
    found = Flow({}, {}, [])

    def leaving(region: Region) -> Any:
        nonlocal found
        found = flow(region.inner, inexact(graph.rows, region), root)
        return sum(found.ends.pop(i, 0) for i in region.edge)

    for region in regions(graph, start, tolerance, leaving):
        if not region.edge:
            leaving(region)
        elif close(before, before := sum(found.visits.values()), tolerance or 0):
            break
    return found, not region.edge


class ClosedClass(NamedTuple):
    """The chance of ending up in it, and its states with their shares of time, costs and edges."""

    chance: Any
    states: Sequence[Any]
    shares: Array
    costs: list[Any]
    block: Block


def long_run(
    ask: Ask,
    start: Any,
    tolerance: float | None,
    max_states: int,
    size: Callable[[Any], float],
    unsettled: Callable[[list[Any]], None],
) -> tuple[list[ClosedClass], bool]:
    """Where a chain that never stops spends its time, and whether all of it was explored.

    With a tolerance, a step out of the explored region goes one step back instead, and the region
    is widened until such steps, and the change in the mean `size` of a state, are negligible.
    `unsettled` sees the states on the edge each time that they are not, and may raise.
    """
    graph = Graph(ask, max_states)
    root, before = graph.number(start), math.nan
    classes: list[ClosedClass] = []

    def leaving(region: Region) -> float:
        rows, leaks = _walled(inexact(graph.rows, region), region)
        found = flow(region.inner, rows, root)
        classes.clear()
        for trap, block, chance in found.traps:
            states, weights = _weighted(graph, trap, shares(block))
            classes.append(ClosedClass(chance, states, weights, [rows[i][0] for i in trap], block))
            if leaks:
                found.visits.update(zip(trap, chance * weights, strict=True))
        leak = float(sum(found.visits[i] * p for i, p in leaks.items()))
        if leak > (tolerance or 0):
            unsettled([graph.states[i] for i in region.edge])
        return leak

    for region in regions(graph, start, tolerance, leaving):
        if not region.edge:
            leaving(region)
            return classes, True
        now = sum(c.chance * (c.shares @ np.array(list(map(size, c.states)))) for c in classes)
        if close(before, before := now, tolerance or 0):
            break
    return classes, False


def _walled(rows: Rows, region: Region) -> tuple[Rows, dict[int, Any]]:
    """Staying put would not do: the ragged edge of a region would hold on to what gets there."""
    if not region.edge:
        return rows, {}
    edge, walled, leaks = set(region.edge), dict(rows), {}
    parents = {region.inner[0]: region.inner[0]}
    for i in region.inner:
        cost, targets, chances = rows[i]
        for j in targets:
            parents.setdefault(j, i)
        if not edge.isdisjoint(targets):
            walled[i] = cost, tuple(parents[i] if j in edge else j for j in targets), chances
            leaks[i] = sum(p for j, p in zip(targets, chances, strict=True) if j in edge)
    return walled, leaks


def _weighted(graph: Graph, numbers: Iterable[int], weights: Iterable[Any]) -> Weighted:
    listed = list(weights)
    kind = float if float in map(type, listed) else object
    return Weighted(list(map(graph.states.__getitem__, numbers)), np.array(listed, kind))
