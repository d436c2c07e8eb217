"""The long-run share of time in each state: each closed class, by the chance of ending up in it."""

from typing import Any

from hitting.solvers.chains.truncation import close, inexact, regions
from hitting.solvers.chains.visits import expected_visits
from hitting.solvers.graph import Graph, Region, Rows
from hitting.solvers.linear.balance import stationary

PRECISION = 1e-11  # a share that changes by less has settled, whatever the tolerance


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
