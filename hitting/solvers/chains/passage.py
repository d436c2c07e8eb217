"""First passage from one start: what is visited on the way, and where it ends."""

import math
from collections.abc import Callable
from threading import RLock
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Weighted, weighted
from hitting.pieces import Pieces
from hitting.solvers.chains.first_step_analysis import beyond_floats
from hitting.solvers.chains.truncation import close, inexact, regions
from hitting.solvers.chains.visits import Visits, expected_visits
from hitting.solvers.graph import MAX_STATES, Graph, Region, graph_of
from hitting.solvers.queries import check_hashable
from hitting.solvers.structures.convolution import Layer, Layers, convolver_of


class Passage(NamedTuple):
    """Expected visits to running states, chances of stopping states, and the chance of neither."""

    visits: Weighted
    ends: Weighted
    never: float


def passages(
    stop_pred: Any, transition: Any, tolerance: float | None, max_states: int
) -> Callable[[Any], Passage]:
    """The function from a start to its passage, by convolution where that works."""
    convolver = convolver_of(stop_pred, transition, tolerance, max_states)
    stop_pred = convolver.stops if convolver else stop_pred
    if convolver and tolerance:  # a limit that suits arrays would let the graph fill the memory
        max_states = min(max_states, MAX_STATES)
    graph: Graph | None = None
    lock = RLock()

    def passage(start: Any) -> Passage:
        nonlocal graph
        check_hashable(start)
        with lock:
            layers = convolver.passage(start) if convolver else None
            if layers:
                return _joined(layers, start)
            graph = graph or graph_of(Pieces(stop_pred, 0, 0, transition), max_states)
            return _solved(graph, start, tolerance)

    return passage


def _joined(layers: Layers, start: Any) -> Passage:
    visits = _in_one_array(layers.visits, like=start)
    if not visits.weights.max(initial=0) < math.inf:
        raise beyond_floats(start)
    return Passage(visits, _in_one_array(layers.ends, like=start), never=0)


def _in_one_array(layers: list[Layer], like: Any) -> Weighted:
    if not layers:
        return Weighted(np.zeros((0, *np.shape(like)), int), np.zeros(0))
    if len(layers) == 1 and layers[0].reading is None:
        return Weighted(layers[0].positions, layers[0].weights)
    readings, positions, weights = zip(*layers, strict=True)
    states = np.concatenate(positions)
    if readings[0] is not None:
        states = np.column_stack([np.repeat(readings, list(map(len, positions))), states])
    return Weighted(states, np.concatenate(weights))


def _solved(graph: Graph, start: Any, tolerance: float | None) -> Passage:
    found = settled_visits(graph, start, tolerance)
    if math.inf in found.passed.values():
        raise beyond_floats(start)
    trapped = {i: math.inf for trap in found.traps for i in trap.members}
    return Passage(
        visits=_named(graph, found.passed, trapped),
        ends=_named(graph, found.ends, {}),
        never=sum(trap.chance for trap in found.traps),
    )


def _named(graph: Graph, weights: dict[int, Any], endless: dict[int, float]) -> Weighted:
    """The weights by state: all floats if one is, apart from the endless ones."""
    found = weighted({graph.states[i]: weight for i, weight in (weights | endless).items()})
    if float in map(type, weights.values()):
        return found
    return found._replace(weights=np.array([*weights.values(), *endless.values()], object))


def settled_visits(graph: Graph, start: Any, tolerance: float | None) -> Visits:
    """The visits on a region that is wide enough for their total to have settled."""

    def attempt(region: Region) -> tuple[Any, Visits]:
        found = expected_visits(region.inner, inexact(graph.rows, region), graph.number(start))
        return sum(found.ends.pop(i, 0) for i in region.frontier), found

    before = math.nan
    for region, found in regions(graph, start, tolerance, attempt):
        if region.frontier:
            total = sum(found.passed.values())
            if close(before, total, tolerance or 0):
                break
            before = total
    return found
