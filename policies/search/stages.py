"""Backward induction for the best top-ups of a level that falls at random, stage by stage.

    W(y) = cost(y) + discount · E V′(y − outflow),        V(x) = min over z of  k(z) + W(x + z)

Levels are 0, 1, … One that falls below 0 is put back at 0, for a toll on each unit. A stage with
`exits` is a relaxation: its last level stands for all higher ones too, and 0 for all lower ones.
"""

import math
from collections.abc import Sequence
from functools import reduce
from operator import matmul
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array, convolve
from policies.search.beyond import least_ahead, place_of_least_ahead
from policies.search.top_ups import Stretch, best_top_ups, least_values

MAX_WORK = 4e10  # over all sweeps
MAX_CHANCES = 20_000_000  # in the matrix of a round
DOOMED = -1  # the top-up at a level whose value is infinite, or reaches a limit
FILL = 10  # times the work of eliminating within the band
CALL = 2000  # the work that a call of NumPy counts for


class Exits(NamedTuple):
    """The least that orders cost which end or begin outside the levels."""

    to_top: Array  # from each level, to the last or beyond
    from_below: Array | None  # from 0 or below, to each level; None where 0 is a true floor
    worth: float  # the most that a further unit can lower V′, from the last level up


class Stage(NamedTuple):
    """The chances of an outflow of `least`, `least` + 1, …, and the costs."""

    least: int
    chances: Array
    level_costs: Array
    prices: list[Stretch]
    toll: float = 0
    exits: Exits | None = None

    @property
    def work(self) -> float:
        """Roughly, in multiplications."""
        passes = sum(5 if stretch.length == 1 else 15 for stretch in self.prices)
        levels = len(self.level_costs)
        return levels * len(self.chances) + (levels + CALL) * (passes + 100)


class Stages(NamedTuple):
    """Stages in a row. They are a `Round`, where they repeat."""

    stages: Sequence[Stage]
    each_discount: float

    @property
    def periods(self) -> int:
        return len(self.stages)

    @property
    def discount(self) -> float:
        return self.each_discount ** len(self.stages)

    @property
    def max_sweeps(self) -> float:
        return 100 + MAX_WORK / sum(stage.work for stage in self.stages)

    @property
    def step_cost(self) -> float:
        levels = len(self.stages[0].level_costs)
        band = min(sum(np.count_nonzero(stage.chances) for stage in self.stages), levels)
        work = sum(stage.work for stage in self.stages)
        return FILL * levels * band**2 / work if levels * band <= MAX_CHANCES else math.inf

    def bellman(self, values: Array) -> Array:
        """V before the first stage, from V after the last."""
        for stage in reversed(self.stages):
            W = self._after_top_up(stage, values)
            values = least_values(stage.prices, W)
            if stage.exits:
                _leave(stage.exits, W, values)
        return values

    def greedy(self, values: Array, limit: float = math.inf) -> tuple[Array, list[Array]]:
        """The same, and for each stage the least top-up at each level that attains it."""
        top_ups = []
        for stage in reversed(self.stages):
            W = self._after_top_up(stage, values)
            values, best = best_top_ups(stage.prices, W)
            if stage.exits:
                _leave(stage.exits, W, values, best)
            best[values >= limit] = DOOMED
            top_ups.append(best)
        return values, top_ups[::-1]

    def chances(self, values: Array) -> Any:
        """The matrix of a round under the best top-ups."""
        matrices = []
        for stage in reversed(self.stages):
            earlier, [top_ups] = self._replace(stages=[stage]).greedy(values)
            matrices.append(_chances(stage, top_ups, values))
            values = earlier
        return reduce(matmul, reversed(matrices))

    def _after_top_up(self, stage: Stage, values: Array) -> Array:
        depth = stage.least + len(stage.chances) - 1
        below = values[0] + stage.toll * np.arange(depth, 0, -1)
        extended = np.concatenate([below, values])
        expected = _expected(stage, extended)
        if stage.exits:  # from the top it may as well have been any higher level
            tilt = stage.exits.worth * np.arange(-depth, 1)
            expected[-1:] = _expected(stage, least_ahead(extended[-depth - 1 :] + tilt) - tilt)
        return stage.level_costs + self.each_discount * expected


def _expected(stage: Stage, values: Array) -> Array:
    """For each level from which the greatest outflow stays among the values."""
    values = values[: len(values) - stage.least]
    within = slice(len(stage.chances) - 1, len(values))
    if values.max() < np.inf:
        return np.convolve(values, stage.chances, "valid")
    is_infinite = values == np.inf
    expected = convolve(np.where(is_infinite, 0, values), stage.chances)[within]
    expected[convolve(is_infinite * 1.0, stage.chances)[within] > 0] = np.inf
    return expected


def _leave(exits: Exits, W: Array, values: Array, top_ups: Array | None = None) -> None:
    """Take the exits where they are cheaper, in place."""
    to_top = exits.to_top + W[-1]
    if top_ups is not None:
        np.copyto(top_ups, np.arange(len(W))[::-1], where=to_top < values)
    np.minimum(values, to_top, out=values)
    if exits.from_below is not None:
        costs = exits.from_below + W
        if top_ups is not None and costs.min() < values[0]:
            top_ups[0] = costs.argmin()
        values[0] = min(values[0], costs.min())


def _chances(stage: Stage, top_ups: Array, later_values: Array) -> Any:
    from scipy import sparse

    size, outflows = len(top_ups), np.flatnonzero(stage.chances)
    levels = np.arange(size) + top_ups
    following = np.subtract.outer(levels, stage.least + outflows).clip(0)
    if stage.exits:
        hindsight = place_of_least_ahead(later_values + stage.exits.worth * np.arange(size))
        following[levels == size - 1] = hindsight[following[levels == size - 1]]
    rows = len(outflows) * np.arange(size + 1)
    chances = np.tile(stage.chances[outflows], size)
    return sparse.csr_matrix((chances, following.ravel(), rows), (size, size))
