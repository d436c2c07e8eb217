"""Truncation: widening the explored region of an unbounded chain until its frontier is harmless."""

import math
from collections.abc import Callable, Container, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, TypeVar

from hitting.checks import brief
from hitting.errors import TooLarge
from hitting.solvers.chains.first_step_analysis import fill_values
from hitting.solvers.graph import Graph, Region, Rows, too_many

FIRST_SIZE = 512
ENOUGH_FOR_ZERO = 100_000  # states
Found = TypeVar("Found")


def regions(
    graph: Graph,
    root: Any,
    tolerance: float | None,
    attempt: Callable[[Region], tuple[Any, Found]],
    known: Container[Any] = (),
) -> Iterator[tuple[Region, Found]]:
    """Ever wider regions that are left with a negligible chance, or else the whole chain.

    `attempt` gives that chance, and whatever it found on the way, which comes with the region.
    The caller stops when its result has settled; if it never does, this raises.
    """
    size = FIRST_SIZE if tolerance else None
    chance, has_stalled = 1.0, False
    while True:
        region = graph.reach(root, size, known)
        if not region.frontier:
            yield region, attempt(region)[1]
            return
        if not (tolerance and size):
            raise too_many(root, graph.max_states)
        before = chance
        if not (region.is_full and has_stalled):  # else the largest solve would be in vain
            chance, found = attempt(region)
            if chance <= tolerance:
                yield region, found
        has_levelled_off = chance > tolerance and close(chance, before, 1e-3)
        frontier = [graph.states[i] for i in region.frontier] if has_levelled_off else []
        if region.is_full or (frontier and graph.gets_away(frontier)):
            raise _unsettled(root, tolerance, graph.max_states, float(chance))
        has_stalled = len(region.inner) > 50_000 and chance > max(before / 100, tolerance)
        is_promising = chance < before / 10 or len(region.inner) < 4000
        size *= 2 if is_promising else 8


def _unsettled(root: Any, tolerance: float, max_states: int, chance: float) -> TooLarge:
    return TooLarge(
        f"from state {brief(root)} the result does not settle to tolerance={tolerance:g} "
        f"within max_states={max_states:,} (chance of leaving the explored states: "
        f"{chance:.2g}). If the chain drifts away, as in ruin with good odds, stop it at a far "
        "barrier too, as in hitting_probability({0, 1000}, transition, target={0}). It may also "
        "have an infinite mean; if neither, raise max_states or the tolerance"
    )


def inexact(rows: Rows, region: Region) -> Rows:
    """A cut-off region's rows with floats for Fractions, since its results cannot be exact."""
    if region.frontier and any(type(rows.chances[i][0]) in (int, Fraction) for i in region.inner):
        return rows._replace(chances={i: tuple(map(float, rows.chances[i])) for i in region.inner})
    return rows


def escapes(rows: Rows, region: Region) -> dict[int, Any]:
    """Each state's chance of reaching the frontier."""
    if not region.frontier:
        return dict.fromkeys(region.inner + region.ends, 0)
    free = inexact(rows, region)._replace(costs=dict.fromkeys(region.inner, 0))
    chances = dict.fromkeys(region.ends, 0) | dict.fromkeys(region.frontier, 1)
    fill_values(region.inner, free, chances, int)
    return chances


def close(a: Any, b: Any, tolerance: float) -> bool:
    """Whether two results differ by at most the tolerance, relatively."""
    return bool(a == b or abs(a - b) / max(abs(a), abs(b)) <= tolerance)


def stake_of(values: dict[int, Any], region: Region) -> Any:
    """The largest finite payment at any of a region's ends."""
    return max((abs(values[i]) for i in region.ends if abs(values[i]) < math.inf), default=0)


def is_outweighed(value: Any, escape: Any, stake: Any, region: Region, tolerance: float) -> bool:
    """Whether a value is large enough for a chance of `escape` not to matter.

    Whoever escapes may yet be paid the `stake`, the largest payment on stopping seen so far. A
    value of 0 says nothing about that. It counts only once the chance has underflowed, or nothing
    at all is paid in a very large region.
    """
    if value == 0:
        return bool(escape == 0 or len(region.inner) >= ENOUGH_FOR_ZERO)
    return bool(escape * stake <= tolerance * abs(value))


class RegionSolver(Protocol):
    """Values on any region of a graph."""

    def solve(self, region: Region) -> dict[int, Any]: ...

    def escapes(self, region: Region) -> dict[int, Any]: ...


class Settled(NamedTuple):
    """The values that can be trusted, and whether that is because nothing was cut off."""

    values: dict[int, Any]
    is_whole: bool


def settled(
    graph: Graph, root: Any, tolerance: float | None, solver: RegionSolver, known: Container[Any]
) -> Settled:
    """The values of the root and of every other state that passes the same tests."""
    start = graph.number(root)

    def attempt(region: Region) -> tuple[Any, dict[int, Any]]:
        if not region.frontier:
            return 0, {}
        chances = solver.escapes(region)
        return chances[start], chances

    before: dict[int, Any] = {}
    for region, chances in regions(graph, root, tolerance, attempt, known):
        now = solver.solve(region)
        if region.frontier and tolerance:
            trusted = _trusted(before, now, chances, region, tolerance)
            if start in trusted:
                return Settled(trusted, is_whole=False)
        before = now
    return Settled(before, is_whole=True)


def _trusted(
    before: dict[int, Any],
    now: dict[int, Any],
    chances: dict[int, Any],
    region: Region,
    tolerance: float,
) -> dict[int, Any]:
    """The values that have stopped changing, and that seldom lead to the frontier."""
    can_cancel = min(now.values()) < 0 < max(now.values())  # then a small value is no warning
    stake = stake_of(now, region)
    return {
        i: now[i]
        for i, earlier in before.items()
        if chances[i] <= tolerance
        and close(now[i], earlier, tolerance)
        and (can_cancel or is_outweighed(now[i], chances[i], stake, region, tolerance))
    }
