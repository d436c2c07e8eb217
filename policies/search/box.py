"""The best top-ups of a delay line with a floor, on a box of its states.

    V′(level, a, …, y) = cost(level) + min over z of  k(z) + Σ P(level, left)·V(left + a, …, y, z)

One small matrix works on the level, and the other axes only shift. V is held as [level, y, …, a],
the latest amount first, so that z is a leading axis.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from hitting import Pmf
from hitting.arrays import Array
from hitting.pmf import whole_arrays
from policies.search.beyond import least_ahead, place_of_least_ahead

MAX_PAIRS = 120_000_000  # of a state and a top-up
MAX_LEVELS = 2000
MAX_WORK = 2e10  # pairs, over all sweeps
SWEEP_WORK = 5e4  # what the smallest sweep counts for
MAX_SOLVED = 20_000  # states in a linear system


def share_of_limit(levels: int, amounts: int, delay: int) -> float:
    """How large a box is, before anything is laid out."""
    pairs = levels * min(amounts, MAX_PAIRS) ** min(delay, 30)
    return max(pairs / MAX_PAIRS, levels**2 * amounts / MAX_PAIRS, (levels / MAX_LEVELS) ** 2)


@frozen(eq=False, slots=False)
class Box:
    """A `Round` of one period. What would lift the level above the last is thrown away, for free.

    A relaxation is `open_above`: its last level stands for all higher ones. If it is also
    `open_ended`, its last amount stands for all larger ones. Which of those it was is left to
    hindsight.
    """

    outflow: Pmf[int]
    level_costs: Array  # from level 0
    amounts: Array  # rising, from 0
    amount_costs: Array
    delay: int  # 1 or more
    open_above: bool = False
    open_ended: bool = False

    periods = 1
    discount = 1

    @property
    def shape(self) -> tuple[int, ...]:
        """Of V."""
        return len(self.level_costs), *[len(self.amounts)] * (self.delay - 1)

    @property
    def max_sweeps(self) -> float:
        return MAX_WORK / (math.prod(self.shape) * len(self.amounts) + SWEEP_WORK)

    @property
    def step_cost(self) -> float:
        states = math.prod(self.shape)
        return states / 100 if states <= MAX_SOLVED else math.inf

    def bellman(self, values: Array) -> Array:
        """One step of the recursion."""
        least = np.stack([Q.min(1) for Q in self._q_values(values)], axis=-1)
        least += self.level_costs[:, None, None]
        return least.reshape(self.shape)

    def greedy(self, values: Array, slack: float) -> Array:
        """In each state, the place of the least amount that is within the slack of the best."""
        places = [
            (Q.min(1, keepdims=True) + slack >= Q).argmax(1).astype(np.uint16)
            for Q in self._q_values(values)
        ]
        return np.stack(places, axis=-1).reshape(self.shape)

    def chances(self, values: Array) -> Any:
        """The matrix of the best top-ups."""
        from scipy import sparse

        level, *coming = np.indices(self.shape).reshape(self.delay, -1, 1)
        *later, due = self.greedy(values, slack=0).reshape(-1, 1), *coming
        outflows, chances = whole_arrays("outflow", self.outflow)
        top = len(values) - 1
        following = ((level - outflows).clip(0) + self.amounts[due]).clip(max=top)
        is_large = self.open_ended & (due == len(self.amounts) - 1)
        is_open = is_large | (self.open_above & (level == top))
        following = np.where(is_open, place_of_least_ahead(values)[following, *later], following)
        places = np.ravel_multi_index((following, *later), self.shape)
        rows = len(outflows) * np.arange(values.size + 1)
        entries = np.tile(chances, values.size), places.ravel(), rows
        return sparse.csr_matrix(entries, (values.size, values.size))

    @cached_property
    def _matrices(self) -> list[Array]:
        """For each amount that is due, the chances from level to level."""
        n = len(self.level_costs)
        outflows, chances = whole_arrays("outflow", self.outflow)
        left = (np.arange(n)[:, None] - outflows).clip(0)
        cells = (n * np.arange(n)[:, None] + (left + a).clip(max=n - 1) for a in self.amounts)
        return [
            np.bincount(each.ravel(), np.tile(chances, n), n * n).reshape(n, n) for each in cells
        ]

    def _q_values(self, values: Array) -> Iterator[Array]:
        """Indexed [level, z, …]: one for each amount that may be due next, or one for all."""
        levels, sizes = len(self.level_costs), len(self.amounts)
        expected = self._expected(values.reshape(levels, -1))
        if self.delay == 1:  # then the top-up itself is due next
            expected = iter([np.stack(list(expected), axis=1)])
        for each in expected:
            Q = each.reshape(levels, sizes, -1)
            if self.amount_costs.any():
                Q += self.amount_costs[:, None]
            yield Q

    def _expected(self, values: Array) -> Iterator[Array]:
        """E V, for each amount that is due."""
        times = np.matmul if values.max() < np.inf else _times_infinite
        hindsight = least_ahead(values) if self.open_above else values
        for matrix in self._matrices:
            is_open = self.open_ended and matrix is self._matrices[-1]
            expected = times(matrix, hindsight if is_open else values)
            if self.open_above:
                expected[-1] = times(matrix[-1], hindsight)
            yield expected


def _times_infinite(chances: Array, values: Array) -> Array:
    """What has no chance costs nothing."""
    is_infinite = values == np.inf
    return np.where(chances @ is_infinite > 0, np.inf, chances @ np.where(is_infinite, 0, values))
