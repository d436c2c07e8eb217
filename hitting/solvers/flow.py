"""Expected visits on a finite region, component by component from the start forwards."""

import math
from fractions import Fraction
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from hitting.solvers.blocks import SMALL, Block, block_of, solve
from hitting.solvers.components import components
from hitting.solvers.elimination import OUT
from hitting.solvers.graph import Rows


class Flow(NamedTuple):
    """Visits to the states passed through; the chances of each end, and of each trap."""

    visits: dict[int, Any]
    ends: dict[int, Any]
    traps: list[tuple[list[int], Block, Any]]


def flow(inner: list[int], rows: Rows, root: int) -> Flow:
    """Follow one unit of probability from the root."""
    visits: dict[int, Any] = {}
    arriving: dict[int, Any] = {root: 1}
    traps = []
    for component, block in reversed(list(components(inner, rows))):
        if len(component) == 1:
            i = component[0]
            exits = [(0, j, p) for j, p in zip(*rows[i][1:], strict=True) if j != i]
        if len(component) == 1 and exits:
            leave = sum([p for _, _, p in exits])
            found = [arriving.pop(i) / (leave if type(leave) is float else Fraction(leave))]
        else:
            block = block or block_of(component, rows)
            exits, given = block.exits, list(map(arriving.pop, component, repeat(0)))
            if not exits:
                traps.append((component, block, sum(given)))
                continue
            found = solve(block, given, forward=True)
        visits.update(zip(component, found, strict=True))
        for k, j, p in exits:
            arriving[j] = arriving.get(j, 0) + found[k] * p
    return Flow(visits, arriving, traps)


def shares(trap: Block) -> list[Any]:
    """The long-run share of time in each state of a trap: visits between two returns to one."""
    anchor = _likely(trap) if trap.kind is float and trap.size > SMALL else 0
    visits = _between_returns(trap, anchor)
    if math.inf in visits:  # the anchor is over 1e308 times rarer than some other state
        visits = _between_returns(trap, visits.index(math.inf))
    total = sum(visits)
    return [v / total for v in visits]


def _between_returns(trap: Block, anchor: int) -> list[Any]:
    if isinstance(trap.target, list):
        target: Any = [OUT if j == anchor else j for j in trap.target]
    else:
        target = np.where(trap.target == anchor, OUT, trap.target)
    start = [0] * trap.size
    start[anchor] = 1
    return solve(trap._replace(target=target), start, forward=True)


def _likely(trap: Block) -> int:
    """A state that is returned to soon, which keeps the equations from being stiff."""
    mass: Any = np.ones(trap.size)
    for _ in range(10):
        mass = np.bincount(trap.target, mass[trap.source] * trap.chance, trap.size)
    return int(mass.argmax())
