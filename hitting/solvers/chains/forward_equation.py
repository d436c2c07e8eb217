"""The distribution of the number of steps, by the forward equation: mass(n + 1) = mass(n)·P."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from hitting.checks import brief
from hitting.errors import TooLarge
from hitting.solvers.chains.components import components
from hitting.solvers.chains.passage import settled_visits
from hitting.solvers.graph import Graph, Rows, too_many
from hitting.solvers.linear.elimination import OUT
from hitting.solvers.linear.linear_system import block_of, solve

TAIL = 1e-18
MAX_WORK = 5e9  # edges followed in arrays
PYTHON_EDGE = 50  # what an edge that is followed in Python counts for


class Tick(NamedTuple):
    """The chances of stopping at this step, of being trapped at it, and of neither so far."""

    stopped: Any
    trapped: Any
    left: Any
    work: float


def step_counts(graph: Graph, start: Any, tolerance: float | None) -> dict[Any, Any]:
    """The chance of stopping after each number of steps, with `inf` for never."""
    found, root = settled_visits(graph, start, tolerance), graph.number(start)
    if root in found.ends:
        return {0: 1}
    stopping = sum(found.ends.values())
    never = sum(trap.chance for trap in found.traps)
    is_exact = type(stopping) is not float
    live, loops = _able_to_stop(list(found.passed), graph.rows, set(found.ends))
    rows = graph.rows if is_exact else _in_floats(graph.rows, live)
    tail = max((_tail_length(loop, rows, found.passed, stopping) for loop in loops), default=0)
    if tail > graph.max_states or _work_ahead(tail, live, rows, is_exact) > MAX_WORK:
        raise _too_long(start, is_exact)

    chances: dict[Any, Any] = {}
    for n, step in _within_limits(_steps(live, rows, root, set(found.ends)), graph, start):
        if step.stopped:
            chances[n] = step.stopped
        if not step.left or (loops and step.left < TAIL * stopping):
            break
    if loops and is_exact:  # keep the total exact
        chances[max(chances)] += stopping - sum(chances.values())
    if never:
        chances[math.inf] = never
    return chances


def step_counts_until(graph: Graph, start: Any, horizon: int) -> dict[int, Any]:
    """The distribution of min(steps, horizon). Only what lies within the horizon is explored."""
    root = graph.number(start)
    if not horizon or not graph.successors(root):
        return {0: 1}
    live, ends, frontier = _within(graph, start, horizon - 1)
    is_exact = all(type(graph.rows.chances[i][0]) is not float for i in live)
    rows = graph.rows if is_exact else _in_floats(graph.rows, live)
    if not frontier:
        live, _ = _able_to_stop(live, rows, ends)
    chances: dict[int, Any] = {}
    left: Any = 1 if is_exact else 1.0
    trapped = 0
    steps = islice(_steps(live, rows, root, ends), horizon - 1 if live else 0)
    for n, step in _within_limits(steps, graph, start):
        chances[n], left = step.stopped, step.left
        trapped += step.trapped
        if not left:
            break
    return chances | {horizon: left + trapped}


def _within(graph: Graph, start: Any, steps: int) -> tuple[list[int], set[int], list[int]]:
    """The running and the stopping states that so many steps can reach, and the last new ones."""
    layer = [graph.number(start)]
    live, seen = list(layer), set(layer)
    for _ in range(steps):
        new = dict.fromkeys(j for i in layer for j in graph.successors(i) if j not in seen)
        seen.update(new)
        if len(seen) > graph.max_states:
            raise too_many(start, graph.max_states)
        layer = [j for j in new if graph.successors(j)]
        live += layer
        if not layer:
            break
    return live, seen.difference(live), layer


def _in_floats(rows: Rows, live: list[int]) -> Rows:
    """The rows as float proportions, so that many steps neither gain mass nor lose it."""

    @lru_cache(64)
    def proportions(chances: tuple[Any, ...]) -> tuple[float, ...]:
        total = math.fsum(chances)
        return tuple([p / total for p in chances])

    return rows._replace(chances={i: proportions(tuple(rows.chances[i])) for i in live})


def _able_to_stop(
    inner: list[int], rows: Rows, ends: set[int]
) -> tuple[list[int], list[list[int]]]:
    """The states that can reach an end, and the components among them that hold a cycle."""
    able, loops = set(ends), []
    for component, _ in components(inner, rows):
        if any(j in able for i in component for j in rows.targets[i]):
            able.update(component)
            if len(component) > 1 or component[0] in rows.targets[component[0]]:
                loops.append(component)
    return [i for i in inner if i in able], loops


def _tail_length(loop: list[int], rows: Rows, visits: dict[int, Any], stopping: Any) -> float:
    """About the steps until the mass in a component is negligible.

    It decays by a factor e in no fewer steps than the least ratio of N²·1 to N·1 (Collatz and
    Wielandt), with N the component's fundamental matrix.
    """
    if len(loop) == 1:
        leave = sum([p for j, p in rows.edges(loop[0]) if j != loop[0]])
        times = [float(1 / max(leave, 1e-100))]
        squares = [times[0] ** 2]
    else:
        block = block_of(loop, rows)
        times = [min(time, 1e100) for time in solve(block, [1.0] * block.size)]
        squares = solve(block, times)
    decay = min(square / time for square, time in zip(squares, times, strict=True))
    mass = float(sum(visits[i] for i in loop) / stopping) / max(times)
    return math.log(max(mass / TAIL, 1)) * (decay - 1)


def _work_ahead(steps: float, live: list[int], rows: Rows, is_exact: bool) -> float:
    """A low estimate. Exact numbers grow with every step, by the bits of a denominator."""
    if not is_exact:
        return steps * len(live)
    denominators = [max(p.denominator for p in rows.chances[i]) for i in live]
    bits = steps * sum(map(math.log2, denominators)) / max(len(live), 1)
    return steps * sum(len(rows.targets[i]) for i in live) * _work_of_an_edge(bits / 2)


def _work_of_an_edge(bits: float) -> float:
    return PYTHON_EDGE + bits + bits**2 / 2000


def _within_limits(steps: Iterator[Tick], graph: Graph, start: Any) -> Iterator[tuple[int, Tick]]:
    work = 0.0
    for n, step in enumerate(steps, 1):
        work += step.work
        if work > MAX_WORK or n > graph.max_states:
            raise _too_long(start, is_exact=type(step.left) is not float)
        yield n, step


def _too_long(start: Any, is_exact: bool) -> TooLarge:
    in_floats = " floats in place of Fractions," if is_exact else ""
    return TooLarge(
        f"from state {brief(start)} the number of steps has too long a tail to list; use a nearer "
        f"horizon, such as horizon=1000 for the law of min(steps, 1000),{in_floats} or "
        "hitting_time and hitting_variance"
    )


def _steps(live: list[int], rows: Rows, root: int, ends: set[int]) -> Iterator[Tick]:
    """The steps one by one: in a dict while the mass is exact or on few states, then in arrays."""
    inside = set(live)
    mass: dict[int, Any] = {root: 1} if root in inside else {}
    few = 6 + len(live) // 50
    while len(mass) <= few or type(next(iter(mass.values()))) is not float:
        stopped = trapped = 0
        before, mass = mass, {}
        for i, weight in before.items():
            for j, p in rows.edges(i):
                if j in inside:
                    mass[j] = mass.get(j, 0) + weight * p
                elif j in ends:
                    stopped += weight * p
                else:
                    trapped += weight * p
        left = sum(mass.values())
        bits = getattr(left, "denominator", 0).bit_length()
        edges = sum(len(rows.targets[i]) for i in before)
        yield Tick(stopped, trapped, left, edges * _work_of_an_edge(bits))
    yield from _steps_in_arrays(live, rows, np.array([mass.get(i, 0.0) for i in live]), ends)


def _steps_in_arrays(live: list[int], rows: Rows, mass: Any, ends: set[int]) -> Iterator[Tick]:
    block = block_of(live, rows)
    stops, traps = np.zeros((2, block.size))
    for place, number, chance in block.exits:
        (stops if number in ends else traps)[place] += chance
    source, target, chance = block.edges.where(block.edges.target != OUT)
    while True:
        stopped, trapped = float(mass @ stops), float(mass @ traps)
        mass = np.bincount(target, mass[source] * chance, block.size)
        yield Tick(stopped, trapped, float(mass.sum()), len(source) + 1000)
