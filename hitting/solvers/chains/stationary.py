"""Stationary distributions: π = π·P on each closed class.

The share of time in a state is in proportion to its expected visits between two returns to any one
state, the anchor. That takes one solve without subtraction, and periodicity does no harm.
"""

import math
from typing import Any

import numpy as np

from hitting.arrays import Array
from hitting.solvers.chains.truncation import close, inexact, regions
from hitting.solvers.chains.visits import expected_visits
from hitting.solvers.graph import Graph, Region, Rows
from hitting.solvers.linear.elimination import OUT
from hitting.solvers.linear.linear_system import SMALL, TINY, Block, Edges, solve, solve_in_floats

PRECISION = 1e-11  # a share that changes by less has settled, whatever the tolerance


def stationary(closed: Block) -> Array:
    """The stationary distribution of a block that is never left."""
    anchor = _likely_state(closed) if closed.kind is float and closed.size > TINY else 0
    visits = None
    if closed.kind is float and closed.size > SMALL:  # then Decimals would take long
        visits = _between_returns(closed, anchor, solve_in_floats)
        anchor = anchor if visits else _far_likely_state(closed)
    visits = visits or _between_returns(closed, anchor)
    while math.inf in visits:  # the anchor is over 1e308 times rarer than that state
        visits = _between_returns(closed, visits.index(math.inf))
    weights = np.array(visits, float if closed.kind is float else object)
    weights /= weights.max()
    return weights / weights.sum()  # type: ignore[no-any-return]


def _between_returns(closed: Block, anchor: int, solver: Any = solve) -> Any:
    target = closed.edges.target
    if isinstance(target, list):
        target = [OUT if j == anchor else j for j in target]
    else:
        target = np.where(target == anchor, OUT, target)
    start = [0] * closed.size
    start[anchor] = 1
    return solver(closed._replace(edges=closed.edges._replace(target=target)), start, forward=True)


def _likely_state(closed: Block) -> int:
    """A state that is returned to soon, which keeps the equations from being stiff."""
    source, target, chance = closed.edges
    mass: Any = np.ones(closed.size)
    for _ in range(10):
        mass = np.bincount(target, mass[source] * chance, closed.size)
    return int(mass.argmax())


def _far_likely_state(closed: Block) -> int:
    """The same where the chain drifts a long way: the state most visited in a million steps."""
    source, target, chance = closed.edges
    states = np.arange(closed.size)
    edges = Edges(
        source=np.append(source, states),
        target=np.append(target, np.full(closed.size, OUT)),
        chance=np.append(chance, np.full(closed.size, 1e-6)),
    )
    return int(np.argmax(solve(closed._replace(edges=edges), [1.0] * closed.size, forward=True)))


def settled_shares(graph: Graph, start: Any, tolerance: float | None) -> dict[Any, Any]:
    """The shares of time; in an unbounded chain, those that settle, once the rest is slight.

    A step out of a region is turned back, and a region counts once such steps are negligible.
    """

    def attempt(region: Region) -> tuple[float, dict[int, Any]]:
        rows, leaks = _turned_back(inexact(graph.rows, region), region)
        found = expected_visits(region.inner, rows, graph.number(start))
        shares: dict[int, Any] = {}
        for members, block, chance in found.traps:
            shares.update(
                zip(members, [chance * p for p in stationary(block).tolist()], strict=True)
            )
        leak = sum((shares[i] if i in shares else found.passed[i]) * p for i, p in leaks.items())
        return float(leak), shares

    before: dict[int, Any] = {}
    for region, now in regions(graph, start, tolerance, attempt):
        if tolerance and region.frontier:
            precision = max(tolerance, PRECISION)
            settled = {i: p for i, p in now.items() if close(p, before.get(i, 0), precision)}
            if sum(p for i, p in now.items() if i not in settled) <= tolerance:
                now = settled
                break
        before = now
    return {graph.states[i]: share for i, share in now.items()}


def _turned_back(rows: Rows, region: Region) -> tuple[Rows, dict[int, Any]]:
    """The rows with each step to the frontier turned back, and each state's chance of that."""
    if not region.frontier:
        return rows, {}
    frontier, targets, leaks = set(region.frontier), dict(rows.targets), {}
    for i, back in halfway_back(rows, region).items():
        targets[i] = tuple(back if j in frontier else j for j in rows.targets[i])
        leaks[i] = sum(p for j, p in rows.edges(i) if j in frontier)
    return rows._replace(targets=targets), leaks


def halfway_back(rows: Rows, region: Region) -> dict[int, int]:
    """For each state that leads to the frontier, the one half of the way back to the start.

    Any nearer, and the rim of the region could hold on to what gets there; any further, and it
    could leave its closed class.
    """
    frontier, root = set(region.frontier), region.inner[0]
    parents, depths, found = {root: root}, {root: 0}, {}
    for i in region.inner:
        for j in rows.targets[i]:
            if j not in parents:
                parents[j], depths[j] = i, depths[i] + 1
        if not frontier.isdisjoint(rows.targets[i]):
            found[i] = i
            for _ in range(depths[i] // 2):
                found[i] = parents[found[i]]
    return found
