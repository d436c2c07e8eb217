"""First passage from one start: what is visited on the way, and where it ends."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from hitting.solvers.chains.first_step_analysis import beyond_floats
from hitting.solvers.chains.truncation import close, inexact, regions
from hitting.solvers.chains.visits import Visits, expected_visits
from hitting.solvers.graph import Graph, Region
from hitting.solvers.queries import chain_query
from hitting.solvers.structures.convolution import Layer, Unsuited, convolver_of, states_at


class Passage(NamedTuple):
    """Expected visits to running states, chances of stopping states, and the chance of neither."""

    visits: dict[Any, Any]
    ends: dict[Any, Any]
    never: Any


def passages(
    stop_pred: Any, transition: Any, tolerance: float | None, max_states: int
) -> Callable[[Any], Passage]:
    """The function from a start to its passage, by convolution where that works."""
    graph = Graph(chain_query(stop_pred, 0, 0, transition), max_states)
    convolver = None if tolerance else convolver_of(stop_pred, transition, None, max_states)

    def passage(start: Any) -> Passage:
        if convolver is None:
            return _solved(graph, start, tolerance)
        try:
            layers = convolver.passage(start)
        except Unsuited:
            return _solved(graph, start, tolerance)
        return Passage(_by_state(layers.visits), _by_state(layers.ends), never=0)

    return passage


def _by_state(layers: list[Layer]) -> dict[Any, float]:
    total: dict[Any, float] = {}
    for reading, positions, weights in layers:
        for state, weight in zip(states_at(reading, positions), weights.tolist(), strict=True):
            total[state] = total.get(state, 0) + weight
    return total


def _solved(graph: Graph, start: Any, tolerance: float | None) -> Passage:
    found = settled_visits(graph, start, tolerance)
    if math.inf in found.passed.values():
        raise beyond_floats(start)
    trapped = {graph.states[i]: math.inf for trap in found.traps for i in trap.members}
    return Passage(
        visits=_named(graph, found.passed) | trapped,
        ends=_named(graph, found.ends),
        never=sum(trap.chance for trap in found.traps),
    )


def _named(graph: Graph, weights: dict[int, Any]) -> dict[Any, Any]:
    """The weights by state, all floats if one is."""
    if float in map(type, weights.values()):
        return {graph.states[i]: float(weight) for i, weight in weights.items()}
    return {graph.states[i]: weight for i, weight in weights.items()}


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
