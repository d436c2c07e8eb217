"""Where the screen looks: the likely values of each parameter, a grid over them, and neighbours."""

import math
from collections.abc import Collection
from itertools import product
from typing import NamedTuple

from policies.search.landscape import (
    LEVELS,
    PERIODS,
    Point,
    neighbourhood,
    opposite,
    shift_of,
)
from policies.search.problem import Problem


class Region(NamedTuple):
    """Quantities share one step. A period, whose span may be far shorter, gets its part of that."""

    names: tuple[str, ...]
    start: Point
    spans: tuple[range, ...]
    ways: list[Point]  # to the neighbours, in steps
    demand: int = 0  # of a period

    def steps(self, step: int) -> Point:
        """For each parameter. Powers of two keep a finer grid on the points of a coarser."""
        longest = max(map(len, self.spans))
        return tuple(
            max(step >> (longest // len(span) - 1).bit_length(), 1) if name in PERIODS else step
            for name, span in zip(self.names, self.spans, strict=True)
        )

    def grid(self, most: int) -> tuple[int, list[Point]]:
        """The least step that leaves no more points than that, and those. The start is first."""
        step = 1
        while True:
            each = zip(self.start, self.spans, self.steps(step), strict=True)
            axes = [span[(value - span.start) % own :: own] for value, span, own in each]
            if math.prod(map(len, axes)) <= most:
                return step, [self.start, *product(*axes)]
            step *= 2

    def directions(self, step: int) -> list[Point]:
        """From a point to its neighbours. A longer period may take a level higher by its demand."""
        steps = self.steps(step)
        found = [tuple(a * b for a, b in zip(way, steps, strict=True)) for way in self.ways]
        if set(self.names) in ({"T", "S"}, {"R", "S"}):
            longer = steps[1 - self.names.index("S")]
            ridge = tuple(longer * (self.demand if name == "S" else 1) for name in self.names)
            found += [ridge, opposite(ridge)]
        return found


def region_of(
    problem: Problem, guess: dict[str, int], fixed: Collection[str], reach: int, grain: int
) -> Region:
    """The levels count in 1/`grain` of a unit."""
    may_wait = problem.is_system or problem.item.shortage == "backlog"

    def span(name: str) -> range:
        value = guess[name]
        if name in PERIODS:
            return range(1, 2 * abs(value) + 4)
        if name not in LEVELS:
            return range(min(value, 1), 2 * abs(value) + reach)
        lowest = -reach if may_wait else -1  # under lost sales, next to no stock may be best
        width = max(value - guess.get("s", value), 0)
        return range(min(lowest, 2 * value), value + abs(value) // 4 + width // 2 + reach + 1)

    names = tuple(guess)
    return Region(
        names=names,
        start=tuple(guess.values()),
        spans=tuple(map(span, names)),
        ways=neighbourhood(len(names), shift_of(names, fixed)),
        demand=round(problem.mean_demand * problem.unit * grain),
    )


def listed(count: int) -> Region:
    """The places in a list, none of which is the neighbour of another."""
    return Region(("place",), (0,), (range(count),), ways=[])
