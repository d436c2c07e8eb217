"""The variance of the total W, from two hitting values: its mean v and its mean square.

E[W² | x] = c(x)·(c(x) + 2·E[v(next)]) + E[W² | next]
"""

import decimal
import math
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from hitting.solvers.chains.first_step_analysis import beyond_floats
from hitting.solvers.chains.truncation import (
    close,
    escapes,
    inexact,
    is_outweighed,
    regions,
    stake_of,
)
from hitting.solvers.chains.value_function import value_of_answers
from hitting.solvers.graph import Graph, Region
from hitting.solvers.linear.linear_system import extended
from hitting.solvers.queries import Answer, Ask


class Moments(NamedTuple):
    """Of the total paid from one state."""

    variance: Any
    mean_square: Any


def variances(ask: Ask, max_states: int) -> Callable[[Any], Any]:
    """State → variance, on a finite chain."""
    ask = cache(ask)
    quick = _moments(ask, max_states)
    precise = _moments(cache(lambda x: _in_decimals(*ask(x))), max_states)

    def variance(state: Any) -> Any:
        found = quick(state)
        if not isinstance(found.variance, float) or found.variance >= 1e-4 * found.mean_square:
            return found.variance
        with decimal.localcontext(extended(350)):  # the subtraction has eaten the digits
            found = precise(state)
            is_noise = found.variance <= found.mean_square * Decimal("1e-330")
            return 0.0 if is_noise else float(found.variance)

    return variance


def settled_variance(graph: Graph, state: Any, tolerance: float) -> Any:
    """The variance on a region that is wide enough for it to have settled."""
    root = graph.number(state)

    def attempt(region: Region) -> tuple[Any, Any]:
        escape = escapes(graph.rows, region)[root]
        return escape, escape

    before = math.nan
    for region, escape in regions(graph, state, tolerance, attempt):
        now = variances(_cut_off(graph, region), graph.max_states)(root)
        stake = float(stake_of(graph.rows.costs, region))
        if close(before, now, tolerance) and is_outweighed(
            now, escape, stake * stake, region, tolerance
        ):
            break
        before = now
    return now


def _cut_off(graph: Graph, region: Region) -> Ask:
    """The chain on the states' numbers, which stops at the frontier and pays nothing there."""
    rows, frontier = inexact(graph.rows, region), set(region.frontier)

    def ask(i: int) -> Answer:
        if i in frontier:
            return 0, None
        return rows.costs[i], dict(rows.edges(i)) if rows.targets[i] else None

    return ask


def _moments(ask: Ask, max_states: int) -> Callable[[Any], Moments]:
    mean = value_of_answers(ask, max_states)

    def ask_squared(x: Any) -> Answer:
        cost, row = ask(x)
        later = sum([p * mean(y) for y, p in row.items()]) if row else 0
        term = cost * (cost + 2 * later)
        if term != term or abs(term) == math.inf:
            raise beyond_floats(x)
        return term, row

    mean_square = value_of_answers(ask_squared, max_states)

    def moments(x: Any) -> Moments:
        if abs(mean(x)) == math.inf:
            return Moments(math.inf, math.inf)
        return Moments(mean_square(x) - mean(x) ** 2, mean_square(x))

    return moments


def _in_decimals(cost: Any, row: dict[Any, Any] | None) -> Answer:
    if row is not None:
        total = sum(Decimal(float(p)) for p in row.values())
        row = {y: Decimal(float(p)) / total for y, p in row.items()}
    return Decimal(cost if isinstance(cost, int) else float(cost)), row
