"""Widening the explored region of an unbounded chain until its edge no longer matters."""

from collections.abc import Callable, Container, Iterator
from fractions import Fraction
from typing import Any

from hitting.checks import brief
from hitting.errors import TooLarge
from hitting.solvers.graph import Graph, Region, Rows, too_many
from hitting.solvers.values import fill_values

FIRST_SIZE = 512


def regions(
    graph: Graph,
    root: Any,
    tolerance: float | None,
    leaving: Callable[[Region], Any],
    known: Container[Any] = (),
) -> Iterator[Region]:
    """Ever wider regions that are left with a negligible chance, or else the whole chain.

    The caller stops when its result has settled; if it never does, this raises.
    """
    size, before, stalled = FIRST_SIZE if tolerance else None, 1.0, False
    while True:
        region = graph.reach(root, size, known)
        if not region.edge:
            yield region
            return
        if not (tolerance and size):
            raise too_many(root, graph.max_states)
        chance = before if region.full and stalled else float(leaving(region))
        if chance <= tolerance:
            yield region
        if region.full:
            raise TooLarge(
                f"from state {brief(root)} the result does not settle to tolerance={tolerance:g} "
                f"within max_states={graph.max_states:,} (chance of leaving the explored states: "
                f"{chance:.2g}). The chain may drift away or have an infinite mean; if not, "
                "raise max_states or the tolerance"
            )
        stalled = len(region.inner) > 50_000 and chance > max(before / 100, tolerance)
        size *= 2 if chance < before / 10 or len(region.inner) < 4000 else 8
        before = chance


def inexact(rows: Rows, region: Region) -> Rows:
    """A cut-off region's rows with floats for Fractions, since its results cannot be exact."""
    if not region.edge or not any(type(rows[i][2][0]) in (int, Fraction) for i in region.inner):
        return rows
    return {i: (rows[i][0], rows[i][1], tuple(map(float, rows[i][2]))) for i in region.inner}


def escapes(rows: Rows, region: Region) -> dict[int, Any]:
    """Each state's chance of reaching the edge."""
    rows = inexact(rows, region)
    chances = dict.fromkeys(region.ends, 0) | dict.fromkeys(region.edge, 1)
    fill_values(region.inner, {i: (0, *rows[i][1:]) for i in region.inner}, chances, int)
    return chances


def close(a: Any, b: Any, tolerance: float) -> bool:
    """Whether two results differ by at most the tolerance, relatively."""
    return bool(a == b or abs(a - b) / max(abs(a), abs(b)) <= tolerance)


def settled(
    graph: Graph,
    root: Any,
    tolerance: float | None,
    solve: Callable[[Region], dict[int, Any]],
    escape: Callable[[Region], dict[int, Any]],
    known: Container[Any],
) -> tuple[dict[int, Any], bool]:
    """The values of the root and of all that pass the same two tests; and if nothing was cut."""
    before: dict[int, Any] = {}
    chances: dict[int, Any] = {}

    def leaving(region: Region) -> Any:
        chances.update(escape(region))
        return chances[graph.number(root)]

    for region in regions(graph, root, tolerance, leaving, known):
        now = solve(region)
        if not (region.edge and tolerance):
            break
        good = {
            i: now[i]
            for i, value in before.items()
            if chances[i] <= tolerance and close(now[i], value, tolerance)
        }
        if graph.number(root) in good:
            return good, False
        before = now
    return now, True
