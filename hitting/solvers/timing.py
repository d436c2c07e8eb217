"""The distribution of the number of steps, by pushing probability forward a step at a time."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from hitting.checks import brief
from hitting.errors import TooLarge
from hitting.solvers.blocks import block_of
from hitting.solvers.components import components
from hitting.solvers.elimination import OUT
from hitting.solvers.graph import Graph, Rows
from hitting.solvers.passage import settled_flow

TAIL = 1e-18
MAX_WORK = 5e9  # edges followed in arrays; one followed in Python counts for many


def step_counts(graph: Graph, start: Any, tolerance: float | None) -> dict[Any, Any]:
    """The chance of stopping after each number of steps, with `inf` for never."""
    found, root = settled_flow(graph, start, tolerance)[0], graph.number(start)
    if root in found.ends:
        return {0: 1}
    live, endless = _can_stop(list(found.visits), graph.rows, set(found.ends))
    stopping, never = sum(found.ends.values()), sum(chance for _, _, chance in found.traps)
    rows = graph.rows
    if type(stopping) is float:
        rows = {i: (0, rows[i][1], tuple(map(float, rows[i][2]))) for i in live}
    too_long = TooLarge(
        f"from state {brief(start)} the number of steps has too long a tail to list; use floats "
        "in place of Fractions, or hitting_time and hitting_variance"
    )
    if endless and sum(found.visits[i] for i in live) > graph.max_states:
        raise too_long
    chances: dict[Any, Any] = {}
    work = 0
    for step, (stopped, left, spent) in zip(count(1), _pushed(live, rows, root, set(found.ends))):
        if (work := work + spent) > MAX_WORK or step > graph.max_states:
            raise too_long
        if stopped:
            chances[step] = stopped
        if not left or (endless and left < TAIL * stopping):
            break
    if endless and type(stopping) is not float:  # keep the total exact
        chances[max(chances)] += stopping - sum(chances.values())
    return chances | ({math.inf: never} if never else {})


def _can_stop(inner: list[int], rows: Rows, ends: set[int]) -> tuple[list[int], bool]:
    """The states that can reach an end, and whether there is a cycle among them."""
    live, endless = set(ends), False
    for component, _ in components(inner, rows):
        if any(j in live for i in component for j in rows[i][1]):
            live.update(component)
            endless = endless or len(component) > 1 or component[0] in rows[component[0]][1]
    return [i for i in inner if i in live], endless


def _pushed(
    live: list[int], rows: Rows, root: int, ends: set[int]
) -> Iterator[tuple[Any, Any, int]]:
    """For each step: the chance of stopping, the chance of being live still, and the work."""
    inside = set(live)
    mass: dict[int, Any] = {root: 1} if root in inside else {}
    while not (len(mass) > 6 + len(live) // 50 and type(next(iter(mass.values()))) is float):
        stopped, edges = 0, 0
        before, mass = mass, {}
        for i, m in before.items():
            edges += len(rows[i][1])
            for j, p in zip(*rows[i][1:], strict=True):
                if j in inside:
                    mass[j] = mass.get(j, 0) + m * p
                elif j in ends:
                    stopped += m * p
        left = sum(mass.values())
        bits = getattr(left, "denominator", 0).bit_length()
        yield stopped, left, edges * (50 + bits + bits**2 // 2000)
    block = block_of(live, rows)
    stops, kept = np.zeros(block.size), block.target != OUT
    for k, j, p in block.exits:
        stops[k] += p * (j in ends)
    source, target, chance = block.source[kept], block.target[kept], block.chance[kept]
    vector = np.array([mass.get(i, 0.0) for i in live])
    while True:
        stopped = float(vector @ stops)  # type: ignore[assignment]
        vector = np.bincount(target, vector[source] * chance, block.size)
        yield stopped, float(vector.sum()), len(source) + 1000
