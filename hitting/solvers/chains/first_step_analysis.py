"""First-step analysis on a finite region: v = c + P·v, by components from the end backwards."""

import math
from collections.abc import Callable
from typing import Any

from hitting.checks import brief
from hitting.errors import HittingError
from hitting.solvers.chains.components import components
from hitting.solvers.graph import Rows
from hitting.solvers.linear.linear_system import Block, block_of, solve

StateOf = Callable[[int], Any]  # from a number to the state, for messages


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


def fill_values(inner: list[int], rows: Rows, values: dict[int, Any], state_of: StateOf) -> None:
    """Add the inner states to `values`, which holds every other state that they lead to."""
    for component, block in components(inner, rows):
        first = component[0]
        value = _lone_value(first, rows, values) if len(component) == 1 else None
        if value is not None:
            values[first] = value
        else:
            costs = [rows.costs[i] for i in component]
            found = _solved(block or block_of(component, rows), costs, values, state_of(first))
            values.update(zip(component, found, strict=True))


def _lone_value(i: int, rows: Rows, values: dict[int, Any]) -> Any:
    """The value of a state that is a component by itself; None unless it is left and finite."""
    total, leave = rows.costs[i], 0
    for j, p in rows.edges(i):
        if j != i:
            total += p * values[j]
            leave += p
    if not leave:
        return None
    value = total if leave == 1 else total / leave
    is_finite = value - value == 0  # unlike math.isfinite, for Fractions of any size too
    return value if is_finite else None


def _solved(block: Block, costs: list[Any], values: dict[int, Any], state: Any) -> list[Any]:
    if not block.exits:
        return [_value_of_trap(costs, block.kind, state)] * block.size
    ends = [values[way_out.number] for way_out in block.exits]
    lowest, highest = min(ends), max(ends)
    infinities = {x for x in (min(costs), max(costs), lowest, highest) if abs(x) == math.inf}
    if len(infinities) == 2:
        raise both_infinities(state)
    if infinities:
        return list(infinities) * block.size

    is_average = not any(costs)  # of the ends, so it lies between them whatever the rounding
    if is_average and lowest == highest:
        return [float(lowest) if block.kind is float else lowest] * block.size
    for way_out, end in zip(block.exits, ends, strict=True):
        costs[way_out.place] += way_out.chance * end
    found = solve(block, costs)
    if type(found[0]) is not float:
        return found
    if not all(map(math.isfinite, found)):
        raise beyond_floats(state)
    if is_average and not lowest <= min(found) <= max(found) <= highest:
        return [float(min(max(x, lowest), highest)) for x in found]
    return found


def _value_of_trap(costs: list[Any], kind: type, state: Any) -> Any:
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
