"""Hitting values on a finite region, component by component from the end backwards."""

import math
from collections.abc import Callable
from typing import Any

from hitting.checks import brief
from hitting.errors import HittingError
from hitting.solvers.blocks import Block, block_of, solve
from hitting.solvers.components import components
from hitting.solvers.graph import Rows


def both_infinities(state: Any) -> HittingError:
    """The error for inf − inf."""
    return HittingError(
        f"state {brief(state)} has no value: it can run up a cost of inf and one of -inf. "
        "Make one of them finite, or pass a discount below 1"
    )


def beyond_floats(state: Any) -> HittingError:
    """The error for a finite result above 1e308."""
    return HittingError(
        f"the result at state {brief(state)} is finite but too large for a float; "
        "give the probabilities and costs as Fractions"
    )


def fill_values(
    inner: list[int], rows: Rows, values: dict[int, Any], name: Callable[[int], Any]
) -> None:
    """Add the inner states to `values`, which holds every other state that they lead to."""
    for component, block in components(inner, rows):
        if len(component) == 1:
            i = component[0]
            total, targets, chances = rows[i]
            leave = 0
            for j, p in zip(targets, chances, strict=True):
                if j != i:
                    total += p * values[j]
                    leave += p
            if leave:
                value = total if leave == 1 else total / leave
                if not value - value:
                    values[i] = value
                    continue
        found = _solved(block or block_of(component, rows), component, rows, values, name)
        values.update(zip(component, found, strict=True))


def _solved(
    block: Block,
    component: list[int],
    rows: Rows,
    values: dict[int, Any],
    name: Callable[[int], Any],
) -> list[Any]:
    state = name(component[0])
    costs = [rows[i][0] for i in component]
    if not block.exits:
        return [_trapped(costs, block.kind, state)] * block.size
    ends = [values[j] for _, j, _ in block.exits]
    extremes = [min(costs), max(costs), min(ends), max(ends)]
    if infinite := {x for x in extremes if abs(x) == math.inf}:
        if len(infinite) > 1:
            raise both_infinities(state)
        return list(infinite) * block.size
    free = not any(costs)
    for (i, _, p), end in zip(block.exits, ends, strict=True):
        costs[i] += p * end
    low, high = extremes[2:]
    if free and low == high:
        return [float(low) if block.kind is float else low] * block.size
    found = solve(block, costs)
    if type(found[0]) is float:
        if not all(map(math.isfinite, found)):
            raise beyond_floats(state)
        if free and not low <= min(found) <= max(found) <= high:  # an average of the ends
            return [float(min(max(x, low), high)) for x in found]
    return found


def _trapped(costs: list[Any], kind: type, state: Any) -> Any:
    """The value of a component that is never left."""
    if min(costs) < 0 < max(costs):
        raise HittingError(
            f"state {brief(state)} never stops and pays costs of both signs for ever, so the "
            "total is undefined. Let it stop, or pass a discount below 1"
        )
    if not any(costs):
        return 0.0 if kind is float else sum(costs)
    infinity = math.inf if max(costs) > 0 else -math.inf
    return infinity if kind is int else kind(infinity)
