"""Expected visits on a finite region: n = start + n·P, by components from the start forwards."""

from fractions import Fraction
from typing import Any, NamedTuple

from hitting.solvers.chains.components import components
from hitting.solvers.graph import Rows
from hitting.solvers.linear.linear_system import Block, block_of, solve


class Trap(NamedTuple):
    """A closed class: states that are never left, and the chance of ending up among them."""

    members: list[int]
    block: Block
    chance: Any


class Visits(NamedTuple):
    """The expected visits to the states passed through, the chance of each end, and the traps."""

    passed: dict[int, Any]
    ends: dict[int, Any]
    traps: list[Trap]


def expected_visits(inner: list[int], rows: Rows, root: int) -> Visits:
    """Follow one unit of probability from the root."""
    passed: dict[int, Any] = {}
    arriving: dict[int, Any] = {root: 1}
    traps = []
    for component, block in reversed(list(components(inner, rows))):
        given = [arriving.pop(i, 0) for i in component]
        exits: list[Any] = []
        if len(component) == 1:
            exits = [(0, j, p) for j, p in rows.edges(component[0]) if j != component[0]]
        if exits:
            leave = sum([p for _, _, p in exits])
            found = [given[0] / (leave if type(leave) is float else Fraction(leave))]
        else:
            block = block or block_of(component, rows)
            exits = block.exits
            if not exits:
                traps.append(Trap(component, block, sum(given)))
                continue
            found = solve(block, given, forward=True)
        passed.update(zip(component, found, strict=True))
        for place, j, p in exits:
            arriving[j] = arriving.get(j, 0) + found[place] * p
    return Visits(passed, arriving, traps)
