"""The variance of the total, from two hitting values: its mean and its mean square."""

import decimal
import math
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import Any

from hitting.asking import Answer, Ask
from hitting.solvers.blocks import extended
from hitting.solvers.graph import Graph, Region
from hitting.solvers.memo import value_of_answers
from hitting.solvers.truncation import close, escapes, inexact, regions
from hitting.solvers.values import beyond_floats


def variances(ask: Ask, max_states: int) -> Callable[[Any], Any]:
    """State → variance, on a finite chain."""
    ask = cache(ask)
    quick = _moments(ask, max_states)
    precise = _moments(cache(lambda x: _in_decimals(*ask(x))), max_states)

    def variance(state: Any) -> Any:
        found, square = quick(state)
        if not isinstance(found, float) or found >= 1e-4 * square:
            return found
        with decimal.localcontext(extended(350)):  # the subtraction has eaten the digits
            found, square = precise(state)
            return float(found) if found > square * Decimal("1e-330") else 0.0

    return variance


def settled_variance(graph: Graph, state: Any, tolerance: float) -> Any:
    """The variance on a region wide enough for it to have settled."""
    root, before = graph.number(state), math.nan

    def within(region: Region) -> Any:
        rows, edge = inexact(graph.rows, region), set(region.edge)

        def ask(i: int) -> Answer:
            cost, targets, chances = (0, (), ()) if i in edge else rows.get(i) or graph.rows[i]
            return cost, dict(zip(targets, chances, strict=True)) or None

        return variances(ask, graph.max_states)(root)

    for region in regions(graph, state, tolerance, lambda x: escapes(graph.rows, x)[root]):
        if close(before, before := within(region), tolerance):
            break
    return before


def _moments(ask: Ask, max_states: int) -> Callable[[Any], tuple[Any, Any]]:
    """State → (variance, mean square)."""
    mean = value_of_answers(ask, max_states)

    def squared(x: Any) -> Answer:
        cost, row = ask(x)
        term = cost * (cost + 2 * sum([p * mean(y) for y, p in (row or {}).items()]))
        if term - term:
            raise beyond_floats(x)
        return term, row

    square = value_of_answers(squared, max_states)
    return lambda x: (
        (math.inf, math.inf) if abs(mean(x)) == math.inf else (square(x) - mean(x) ** 2, square(x))
    )


def _in_decimals(cost: Any, row: dict[Any, Any] | None) -> Answer:
    if row is not None:
        total = sum(Decimal(float(p)) for p in row.values())
        row = {y: Decimal(float(p)) / total for y, p in row.items()}
    return Decimal(cost if isinstance(cost, int) else float(cost)), row
