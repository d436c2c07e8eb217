"""Gaussian elimination in Fractions or Decimals, one state at a time, the least fill first.

A pivot is the sum of the chances of leaving, never 1 minus the chance of staying, so nothing is
subtracted (Grassmann, Taksar and Heyman).
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import define

from hitting.errors import TooLarge

OUT = -1  # the target of an edge that leaves the block
MAX_WORK = 50_000_000


class Pivot(NamedTuple):
    """An eliminated state, and its edges from and to the states that were eliminated after it."""

    state: int
    leave: Any  # its chance of moving
    into: dict[int, Any]
    onward: dict[int, Any]  # given that it moves


@define
class _Row:
    """The chance of moving to j is `weights[j] / scale`.

    An exact row holds whole numbers over one denominator, which saves a gcd for each entry.
    """

    weights: dict[int, Any]
    scale: Any
    exact: bool

    def ratio(self, top: Any, bottom: Any) -> Any:
        return Fraction(top, bottom) if self.exact else top / bottom

    def bypass(self, own: int, k: int, pivot: "_Row", leave: Any) -> None:
        """Send the traffic to state k straight on to where k's row leads."""
        weights = self.weights
        share = weights.pop(k)
        if self.exact:
            weights = {j: w * leave for j, w in weights.items()}
        else:
            share /= leave
        for j, w in pivot.weights.items():
            if j != own:
                weights[j] = weights.get(j, 0) + share * w
        if self.exact:
            common = math.gcd(self.scale * leave, *weights.values())
            self.scale = self.scale * leave // common
            self.weights = {j: w // common for j, w in weights.items()}


def _row(chances: dict[int, Any], exact: bool) -> _Row:
    if not exact:
        return _Row(chances, 1, exact)
    scale = math.lcm(*(p.denominator for p in chances.values()))
    return _Row({j: int(p * scale) for j, p in chances.items()}, scale, exact)


def eliminate(size: int, edges: Iterable[tuple[int, int, Any]], exact: bool) -> list[Pivot]:
    """Factor a block that is given as (source, target, chance) edges."""
    chances: list[dict[int, Any]] = [{} for _ in range(size)]
    sources: list[set[int]] = [set() for _ in range(size + 1)]  # the last one is OUT's
    for i, j, p in edges:
        if i != j:
            chances[i][j] = chances[i].get(j, 0) + p
            sources[j].add(i)
    rows = [_row(each, exact) for each in chances]

    def fill(k: int) -> int:
        return len(rows[k].weights) * len(sources[k])

    heap = sorted((fill(k), k) for k in range(size))
    pivots = []
    work = 0
    while heap:
        expected, k = heapq.heappop(heap)
        if fill(k) > expected:
            heapq.heappush(heap, (fill(k), k))
            continue
        work += fill(k)
        if work > MAX_WORK:
            raise TooLarge(
                f"a cycle of {size:,} states is too dense to solve in exact or extended "
                "arithmetic; use fewer states, or floats of a moderate range"
            )
        pivots.append(_remove(k, rows, sources))
    return pivots


def _remove(k: int, rows: list[_Row], sources: list[set[int]]) -> Pivot:
    row = rows[k]
    leave = sum(row.weights.values())
    pivot = Pivot(
        state=k,
        leave=row.ratio(leave, row.scale),
        into={i: row.ratio(rows[i].weights[k], rows[i].scale) for i in sources[k]},
        onward={j: row.ratio(w, leave) for j, w in row.weights.items() if j != OUT},
    )
    for i in sources[k]:
        rows[i].bypass(i, k, row, leave)
    for j in row.weights:
        sources[j] |= sources[k]
        sources[j] -= {j, k}
    return pivot


def substitute(pivots: list[Pivot], given: Sequence[Any], forward: bool) -> list[Any]:
    """Values from costs or, `forward`, visits from arrivals."""
    return _visits(pivots, list(given)) if forward else _values(pivots, list(given))


def _values(pivots: list[Pivot], x: list[Any]) -> list[Any]:
    for k, leave, into, _ in pivots:
        x[k] /= leave
        if x[k]:
            for i, p in into.items():
                x[i] += p * x[k]
    for k, _, _, onward in reversed(pivots):
        x[k] += sum(p * x[j] for j, p in onward.items())
    return x


def _visits(pivots: list[Pivot], x: list[Any]) -> list[Any]:
    for k, _, _, onward in pivots:
        if x[k]:
            for j, p in onward.items():
                x[j] += p * x[k]
    for k, leave, into, _ in reversed(pivots):
        x[k] = (x[k] + sum(p * x[i] for i, p in into.items())) / leave
    return x
