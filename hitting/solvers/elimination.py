"""Eliminating states one by one in Fractions or Decimals, the cheapest first.

A pivot is the sum of the chances of leaving, never 1 minus the chance of staying, so nothing is
subtracted (Grassmann, Taksar and Heyman).
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import truediv
from typing import Any

from hitting.errors import TooLarge

OUT = -1  # the target of an edge that leaves the block
MAX_WORK = 50_000_000

Pivot = tuple[int, Any, dict[int, Any], dict[int, Any]]
"""A state, its chance of leaving, and its edges from and to the states eliminated after it."""


def eliminate(size: int, edges: Iterable[tuple[int, int, Any]], exact: bool) -> list[Pivot]:
    """Factor a block given as (source, target, chance) edges.

    An exact row is kept as whole numbers over one denominator, which saves a gcd an entry.
    """
    rows: list[dict[int, Any]] = [{} for _ in range(size)]
    sources: list[set[int]] = [set() for _ in range(size + 1)]  # the last one is OUT's
    for i, j, p in edges:
        if i != j:
            rows[i][j] = rows[i].get(j, 0) + p
            sources[j].add(i)
    scales = [math.lcm(*(p.denominator for p in row.values())) if exact else 1 for row in rows]
    if exact:
        rows = [{j: int(p * n) for j, p in r.items()} for r, n in zip(rows, scales, strict=True)]
    divide: Any = Fraction if exact else truediv
    heap = sorted((len(rows[k]) * len(sources[k]), k) for k in range(size))
    pivots: list[Pivot] = []
    work = 0
    while heap:
        guess, k = heapq.heappop(heap)
        if (fill := len(rows[k]) * len(sources[k])) > guess:
            heapq.heappush(heap, (fill, k))
            continue
        if (work := work + fill) > MAX_WORK:
            raise TooLarge(
                f"a cycle of {size:,} states is too dense to solve in exact or extended "
                "arithmetic; use fewer states, or floats of a moderate range"
            )
        pivot, leave = rows[k], sum(rows[k].values())
        into = {i: divide(rows[i][k], scales[i]) for i in sources[k]}
        onward = {j: divide(w, leave) for j, w in pivot.items() if j != OUT}
        pivots.append((k, divide(leave, scales[k]), into, onward))
        for i in sources[k]:
            row = rows[i]
            share = row.pop(k)
            if exact:
                row = {j: w * leave for j, w in row.items()}
            else:
                share /= leave
            for j, w in pivot.items():
                if j != i:
                    row[j] = row.get(j, 0) + share * w
            if exact:
                common = math.gcd(scales[i] * leave, *row.values())
                scales[i] = scales[i] * leave // common
                rows[i] = {j: w // common for j, w in row.items()}
        for j in pivot:
            sources[j] |= sources[k]
            sources[j] -= {j, k}
    return pivots


def substitute(pivots: list[Pivot], given: Sequence[Any], forward: bool) -> list[Any]:
    """Values from costs or, `forward`, visits from arrivals."""
    x = list(given)
    for k, leave, into, onward in pivots:
        if x[k]:
            passed = x[k] if forward else x[k] / leave
            for j, p in (onward if forward else into).items():
                x[j] += p * passed
    for k, leave, into, onward in reversed(pivots):
        if forward:
            x[k] = (x[k] + sum(p * x[i] for i, p in into.items())) / leave
        else:
            x[k] = x[k] / leave + sum(p * x[j] for j, p in onward.items())
    return x
